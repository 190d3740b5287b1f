package redis

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/das-console/das/internal/store"
)

// PutEvents implements store.Events.
func (s *Store) PutEvents(ctx context.Context, events []store.Event) error {
	ids := make([]string, len(events))
	for i, event := range events {
		ids[i] = event.ID
	}
	return s.update(ctx, func(c *change) error {
		stored, err := s.getEvents(ctx, c, ids)
		for i, was := range stored {
			err = errors.Join(err, c.putEvent(events[i], was.Count))
		}
		return err
	})
}

// ListEvents implements store.Events.
func (s *Store) ListEvents(ctx context.Context, query store.EventQuery) (events []store.Event, err error) {
	index := allEvents
	if query.UserID != "" {
		index = userEventIndex + query.UserID
	} else if query.Type != "" {
		index = typeEventIndex + string(query.Type)
	}
	for before := query.Before; len(events) < query.Limit; {
		ids, err := s.newest(ctx, index, before, store.FirstIDAt(query.Since), min(max(query.Limit, 50), 1000))
		if err != nil || len(ids) == 0 {
			return events, err
		}
		found, err := s.getEvents(ctx, nil, ids)
		if err != nil {
			return nil, err
		}
		before = ids[len(ids)-1]
		events = append(events, slices.DeleteFunc(found, func(e store.Event) bool { return e.ID == "" || (query.Type != "" && e.Type != query.Type) })...)
	}
	return events[:query.Limit], nil
}

// TallyEvents implements store.Events.
func (s *Store) TallyEvents(ctx context.Context, since int64) (tallies []store.Tally, err error) {
	counts, err := s.client.HGetAll(ctx, eventTallies).Result()
	for field, count := range counts {
		hour, kind, _ := strings.Cut(field, ":")
		if tally := (store.Tally{Hour: number(hour), Type: store.EventType(kind), Count: int(number(count))}); tally.Hour >= since {
			tallies = append(tallies, tally)
		}
	}
	return tallies, err
}

// number reads what this package wrote, and gives 0 for nothing.
func number(text string) int64 {
	n, _ := strconv.ParseInt(text, 10, 64)
	return n
}

func tallyField(hour int64, kind store.EventType) string { return fmt.Sprintf("%d:%s", hour, kind) }

// SweepEvents implements store.Events.
func (s *Store) SweepEvents(ctx context.Context, before int64) error {
	for more := true; more; {
		err := s.update(ctx, func(c *change) error {
			ids, unlisted := s.newest(ctx, allEvents, store.FirstIDAt(before), "", chunk)
			events, err := s.getEvents(ctx, nil, ids)
			for i, event := range events {
				c.do("DEL", eventKey+ids[i])
				for _, index := range indexesOf(event) {
					c.do("ZREM", index, ids[i])
				}
			}
			more = len(ids) == chunk
			return errors.Join(unlisted, err)
		})
		if err != nil {
			return err
		}
	}
	return s.update(ctx, func(c *change) error {
		tallies, err := s.TallyEvents(ctx, 0)
		for _, tally := range tallies {
			if tally.Hour < (store.Event{At: before}).Hour() {
				c.do("HDEL", eventTallies, tallyField(tally.Hour, tally.Type))
			}
		}
		return err
	})
}

func indexesOf(event store.Event) []string {
	indexes := []string{allEvents, typeEventIndex + string(event.Type)}
	if event.UserID != "" {
		indexes = append(indexes, userEventIndex+event.UserID)
	}
	return indexes
}

// putEvent is told how much of the event's count is in the tallies already.
func (c *change) putEvent(event store.Event, counted int) error {
	if event.ID == "" {
		return nil
	}
	data, err := json.Marshal(event)
	c.do("SET", eventKey+event.ID, data)
	for _, index := range indexesOf(event) {
		c.do("ZADD", index, 0, event.ID)
	}
	c.do("HINCRBY", eventTallies, tallyField(event.Hour(), event.Type), event.Count-counted)
	return err
}

// getEvents gives the zero Event for one that is not there.
func (s *Store) getEvents(ctx context.Context, c *change, ids []string) ([]store.Event, error) {
	stored, err := s.read(ctx, c, eventKey, ids...)
	events := make([]store.Event, len(stored))
	for i, data := range stored {
		if data != "" {
			err = errors.Join(err, json.Unmarshal([]byte(data), &events[i]))
		}
	}
	return events, err
}
