package storetest

import (
	"cmp"
	"slices"

	"github.com/das-console/das/internal/store"
)

var eventCases = map[string]func(suite){
	"events are filtered and paged":    eventsAreFiltered,
	"a merged event is counted once":   mergedEventsAreCountedOnce,
	"sweeping keeps the recent events": sweepKeepsRecentEvents,
}

func (s suite) events(query store.EventQuery) []store.Event {
	s.Helper()
	query.Limit = cmp.Or(query.Limit, 100)
	events, err := s.ListEvents(s.Context(), query)
	s.ok(err)
	return append([]store.Event{}, events...)
}

func (s suite) tallies(since int64) []store.Tally {
	s.Helper()
	tallies, err := s.TallyEvents(s.Context(), since)
	s.ok(err)
	slices.SortFunc(tallies, func(a, b store.Tally) int { return cmp.Or(cmp.Compare(a.Hour, b.Hour), cmp.Compare(a.Type, b.Type)) })
	return tallies
}

func eventsAreFiltered(s suite) {
	e := []store.Event{
		newEvent(store.EventSignIn, "a", start), newEvent(store.EventKey, "", start),
		newEvent(store.EventSignIn, "b", start+1), newEvent(store.EventLogout, "a", start+2),
	}
	s.ok(s.PutEvents(s.Context(), e))
	s = s.reopened()
	s.same("first page", s.events(store.EventQuery{Limit: 2}), []store.Event{e[3], e[2]})
	s.same("second page", s.events(store.EventQuery{Before: e[2].ID}), []store.Event{e[1], e[0]})
	s.same("by user", s.events(store.EventQuery{UserID: "a"}), []store.Event{e[3], e[0]})
	s.same("by type", s.events(store.EventQuery{Type: store.EventSignIn}), []store.Event{e[2], e[0]})
	s.same("by both", s.events(store.EventQuery{UserID: "a", Type: store.EventSignIn, Limit: 1}), []store.Event{e[0]})
	s.same("by time", s.events(store.EventQuery{Since: start + 1, Before: store.FirstIDAt(start + 2)}), []store.Event{e[2]})
}

func mergedEventsAreCountedOnce(s suite) {
	event, later := newEvent(store.EventSignInFailed, "a", start), newEvent(store.EventSignIn, "a", start+3600)
	for _, event.Count = range []int{1, 7, 7} {
		s.ok(s.PutEvents(s.Context(), []store.Event{event, later}))
	}
	s.same("events", s.events(store.EventQuery{UserID: "a"}), []store.Event{later, event})
	want := []store.Tally{{Hour: event.Hour(), Type: event.Type, Count: 7}, {Hour: later.Hour(), Type: later.Type, Count: 1}}
	s.same("tallies", s.tallies(event.Hour()), want)
	s.same("later tallies", s.tallies(later.Hour()), want[1:])
}

func sweepKeepsRecentEvents(s suite) {
	old, recent := newEvent(store.EventSignIn, "a", start-7200), newEvent(store.EventSignIn, "a", start)
	s.ok(s.PutEvents(s.Context(), []store.Event{old, recent}))
	s.ok(s.SweepEvents(s.Context(), start))
	for _, query := range []store.EventQuery{{}, {UserID: "a"}, {Type: store.EventSignIn}} {
		s.same("events", s.events(query), []store.Event{recent})
	}
	s.same("tallies", s.tallies(old.Hour()), []store.Tally{{Hour: recent.Hour(), Type: recent.Type, Count: 1}})
}
