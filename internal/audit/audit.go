// Package audit records who did what, and decides who may read it.
package audit

import (
	"context"
	"sync"
	"time"

	"github.com/das-console/das/internal/fault"
	"github.com/das-console/das/internal/store"
)

const (
	// mergeWindow is how long repeats of a failure add to one event.
	mergeWindow = 5 * time.Minute
	// maxMerging is how many different failures are kept apart at a time. The rest share one event a type.
	maxMerging = 200
)

// Trail is the audit trail.
type Trail struct {
	store     store.Events
	now       func() time.Time
	retention time.Duration

	flushing sync.Mutex // so that an older count is never written over a newer one
	mu       sync.Mutex
	merging  map[store.Event]store.Event // by the event without id, time and count
	unsaved  map[string]store.Event      // by id
}

// New returns a trail that keeps events for the retention time.
func New(events store.Events, now func() time.Time, retention time.Duration) *Trail {
	return &Trail{
		store: events, now: now, retention: retention,
		merging: map[store.Event]store.Event{}, unsaved: map[string]store.Event{},
	}
}

// Stamp completes an event, for a store method to write together with its change.
func (t *Trail) Stamp(event store.Event) store.Event {
	now := t.now()
	event.ID, event.At, event.Count = store.NewID(now), now.Unix(), 1
	return event
}

// Record writes events about a change that was made outside the store.
func (t *Trail) Record(ctx context.Context, events ...store.Event) error {
	if len(events) == 0 {
		return nil
	}
	stamped := make([]store.Event, len(events))
	for i, event := range events {
		stamped[i] = t.Stamp(event)
	}
	return fault.Store(t.store.PutEvents(ctx, stamped))
}

// Merge notes a refusal in memory, for Flush to write. Anyone can cause refusals, so they must
// cost neither a sync each nor unbounded space.
func (t *Trail) Merge(kind store.Event) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if _, known := t.merging[kind]; !known && len(t.merging) >= maxMerging {
		kind = store.Event{Type: kind.Type, Reason: "a flood, from many addresses or for many users"}
	}
	event, known := t.merging[kind]
	if known && t.stillMerging(event) {
		event.Count++
	} else {
		event = t.Stamp(kind)
	}
	t.merging[kind], t.unsaved[event.ID] = event, event
}

func (t *Trail) stillMerging(event store.Event) bool {
	return t.now().Sub(time.Unix(event.At, 0)) < mergeWindow
}

// Flush writes the refusals noted since the last call. If it fails, they wait for the next.
func (t *Trail) Flush(ctx context.Context) error {
	t.flushing.Lock()
	defer t.flushing.Unlock()
	events := t.pending()
	if len(events) == 0 {
		return nil
	}
	if err := t.store.PutEvents(ctx, events); err != nil {
		return fault.Store(err)
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, event := range events {
		if t.unsaved[event.ID] == event {
			delete(t.unsaved, event.ID)
		}
	}
	return nil
}

func (t *Trail) pending() (events []store.Event) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for kind, event := range t.merging {
		if _, waiting := t.unsaved[event.ID]; !waiting && !t.stillMerging(event) {
			delete(t.merging, kind)
		}
	}
	for _, event := range t.unsaved {
		events = append(events, event)
	}
	return events
}

// Sweep deletes the events that are past retention.
func (t *Trail) Sweep(ctx context.Context) error {
	return t.store.SweepEvents(ctx, t.oldest())
}

func (t *Trail) oldest() int64 { return t.now().Add(-t.retention).Unix() }
