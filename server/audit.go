package server

import (
	"bufio"
	"cmp"
	"encoding/json"
	"net/http"
	"time"

	"github.com/das-console/das/internal/audit"
	"github.com/das-console/das/internal/fault"
	"github.com/das-console/das/internal/store"
	"github.com/das-console/das/ui"
)

// queryTime reads Unix seconds, or a date in UTC. A date that ends a range includes its whole day.
func (c *call) queryTime(name string, ends bool) (int64, error) {
	day, err := time.Parse(time.DateOnly, c.QueryParam(name))
	if err != nil {
		return c.queryInt(name)
	}
	if ends {
		day = day.AddDate(0, 0, 1)
	}
	return day.Unix(), nil
}

func (s *server) auditFilter(c *call) (audit.Filter, error) {
	since, badSince := c.queryTime("since", false)
	until, badUntil := c.queryTime("until", true)
	return audit.Filter{
		UserID: s.userParam(c), Type: store.EventType(c.QueryParam("type")), Search: c.QueryParam("q"),
		Since: since, Until: until, Cursor: c.QueryParam("cursor"),
	}, cmp.Or(badSince, badUntil)
}

func (s *server) auditEvents(c *call, limit int) ([]store.Event, string, error) {
	filter, err := s.auditFilter(c)
	if err != nil {
		return nil, "", err
	}
	return s.Trail.List(c.ctx(), c.id.User, filter, limit)
}

func (s *server) listEvents(c *call) error {
	limit, err := c.limit()
	if err != nil {
		return err
	}
	events, next, err := s.auditEvents(c, limit)
	if err != nil {
		return err
	}
	return c.json(listBody("events", events, next))
}

func (s *server) auditPage(c *call) error {
	events, next, err := s.auditEvents(c, pageSize)
	if err != nil {
		return err
	}
	hours, err := s.Trail.LastDay(c.ctx(), c.id.User)
	if err != nil {
		return err
	}
	return c.page(http.StatusOK, ui.AuditPage(ui.Audit{
		Frame: s.frame(c, "Audit"), Admin: c.id.IsAdmin(), Retention: s.Config.AuditRetention, Filter: c.QueryParams(), Pager: c.pager("/audit", next),
		CSV: c.linkWith("/audit/export", "format", "csv"), JSONLines: c.linkWith("/audit/export", "format", "jsonl"),
		Types: mapped(store.EventTypes, func(t store.EventType) string { return string(t) }),
		Hours: mapped(hours, func(h audit.Hour) ui.Hour { return ui.Hour(h) }),
		Events: mapped(events, func(e store.Event) ui.Event {
			return ui.Event{
				At: e.At, Type: string(e.Type), Email: e.Email, Actor: e.Actor, Address: e.Address, Reason: e.Reason, Count: e.Count,
				Refusal: e.Type == store.EventSignInFailed || e.Type == store.EventLockOut,
			}
		}),
	}))
}

func (s *server) auditExport(c *call) error {
	filter, err := s.auditFilter(c)
	if err != nil {
		return err
	}
	out := bufio.NewWriter(c.Response())
	write := func(e store.Event) error { return json.NewEncoder(out).Encode(e) }
	format, contentType := cmp.Or(c.QueryParam("format"), "jsonl"), "application/jsonl"
	if format == "csv" {
		contentType = "text/csv; charset=utf-8"
		_, _ = out.WriteString(audit.CSVHeader) // into the empty buffer
		write = func(e store.Event) error { _, err := out.WriteString(audit.CSVLine(e)); return err }
	} else if format != "jsonl" {
		return fault.New(fault.BadRequest, "The format must be jsonl or csv.")
	}
	c.header().Set("Content-Type", contentType)
	c.header().Set("Content-Disposition", `attachment; filename="das-audit.`+format+`"`)
	if err = s.Trail.Each(c.ctx(), c.id.User, filter, write); err == nil {
		err = out.Flush()
	}
	if err != nil && c.Response().Committed {
		panic(http.ErrAbortHandler) // a download that was cut short must not look whole
	}
	if err != nil {
		c.header().Del("Content-Disposition")
		c.header().Del("Content-Type")
	}
	return err
}
