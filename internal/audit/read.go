package audit

import (
	"context"
	"slices"

	"github.com/das-console/das/internal/fault"
	"github.com/das-console/das/internal/human"
	"github.com/das-console/das/internal/store"
	"github.com/das-console/das/roster"
)

// Filter selects events. Its zero value selects all that the viewer may see.
type Filter struct {
	UserID       string
	Type         store.EventType
	Search       string
	Since, Until int64 // Until is exclusive
	Cursor       string
}

// List returns up to limit events, newest first, and the cursor of the next page or "".
// An admin sees everyone's, and anyone else their own.
func (t *Trail) List(ctx context.Context, viewer roster.User, filter Filter, limit int) ([]store.Event, string, error) {
	if filter.Type != "" && !slices.Contains(store.EventTypes, filter.Type) {
		return nil, "", fault.New(fault.BadRequest, "There is no such type of event. The types are %v.", store.EventTypes)
	}
	_ = t.Flush(ctx) // the stored events are worth showing even if the disk takes no more
	query := store.EventQuery{UserID: filter.UserID, Type: filter.Type, Since: max(filter.Since, t.oldest())}
	if viewer.Role != roster.RoleAdmin {
		query.UserID = viewer.ID
	}
	if until := store.FirstIDAt(filter.Until); filter.Until != 0 && (filter.Cursor == "" || until < filter.Cursor) {
		filter.Cursor = until
	}
	events, next, err := store.Page(filter.Cursor, limit,
		func(before string, n int) ([]store.Event, error) {
			query.Before, query.Limit = before, n
			return t.store.ListEvents(ctx, query)
		},
		func(e store.Event) (string, bool) {
			return e.ID, visible(viewer, e) && human.Matches(filter.Search, e.Email, e.UserID, e.Actor, e.Address, e.Reason, e.SessionID)
		})
	return events, next, fault.Store(err)
}

// visible also compares the email, so that a later holder of an id does not read its past.
func visible(viewer roster.User, event store.Event) bool {
	return viewer.Role == roster.RoleAdmin || event.Email == viewer.Email
}

// Hour is one bar of the chart.
type Hour struct {
	Start             int64
	SignIns, Failures int
}

// LastDay counts the sign-ins and failures that the viewer may see, for each of the last 24 hours.
func (t *Trail) LastDay(ctx context.Context, viewer roster.User) ([]Hour, error) {
	hours := make([]Hour, 24)
	first := store.Event{At: t.now().Unix()}.Hour() - 23*3600
	for i := range hours {
		hours[i].Start = first + int64(i)*3600
	}
	tallies, err := t.tallies(ctx, viewer, first)
	for _, tally := range tallies {
		switch i := (tally.Hour - first) / 3600; {
		case i >= int64(len(hours)):
		case tally.Type == store.EventSignIn:
			hours[i].SignIns += tally.Count
		case tally.Type == store.EventSignInFailed:
			hours[i].Failures += tally.Count
		}
	}
	return hours, fault.Store(err)
}

func (t *Trail) tallies(ctx context.Context, viewer roster.User, since int64) ([]store.Tally, error) {
	if viewer.Role == roster.RoleAdmin {
		return t.store.TallyEvents(ctx, since)
	}
	const mostCharted = 10_000
	events, err := t.store.ListEvents(ctx, store.EventQuery{UserID: viewer.ID, Since: since, Limit: mostCharted})
	var tallies []store.Tally
	for _, event := range events {
		if visible(viewer, event) {
			tallies = append(tallies, store.Tally{Hour: event.Hour(), Type: event.Type, Count: event.Count})
		}
	}
	return tallies, err
}
