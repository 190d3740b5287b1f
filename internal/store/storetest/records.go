package storetest

import (
	"errors"
	"slices"

	"github.com/das-console/das/internal/store"
)

const (
	words   = store.Table[string]("words")
	numbers = store.Table[int]("numbers")
)

var recordCases = map[string]func(suite){
	"records are listed by group":         recordsAreListedByGroup,
	"a stale batch writes nothing":        staleBatchWritesNothing,
	"a record is redeemed once":           recordIsRedeemedOnce,
	"racing updates lose nothing":         racingUpdatesLoseNothing,
	"expired records are gone, and swept": expiredRecordsAreGone,
}

func (s suite) transact(now int64, change func(*store.Tx)) {
	s.Helper()
	s.ok(store.Transact(s.Context(), s, now, func(tx *store.Tx) error { change(tx); return nil }))
}

func (s suite) wordsIn(group string, now int64) (found []string) {
	s.Helper()
	s.transact(now, func(tx *store.Tx) { found = words.List(tx, group) })
	slices.Sort(found)
	return found
}

func recordsAreListedByGroup(s suite) {
	s.transact(start, func(tx *store.Tx) {
		words.Put(tx, "a", "1", "ก", 0)
		words.Put(tx, "a", "b/:1", "two", 0)
		words.Put(tx, "a", "3", "deleted", 0)
		words.Put(tx, "a/b", ":1", "other group", 0)
		numbers.Put(tx, "a", "1", 7, 0)
	})
	s.transact(start, func(tx *store.Tx) { words.Delete(tx, "a", "3") })
	s = s.reopened()
	s.same("group", s.wordsIn("a", start), []string{"two", "ก"})
	s.same("other group", s.wordsIn("a/b", start), []string{"other group"})
	s.same("no group", s.wordsIn("c", start), []string{})
}

func staleBatchWritesNothing(s suite) {
	s.transact(start, func(tx *store.Tx) { words.Put(tx, "g", "taken", "first", 0) })
	err := s.CommitRecords(s.Context(), store.Batch{
		Expect: []store.Record{{Key: store.Key{Table: string(words), Group: "g", Name: "taken"}}},
		Write:  []store.Record{{Key: store.Key{Table: string(words), Group: "g", Name: "new"}, Value: []byte(`"second"`)}},
		Events: []store.Event{newEvent(store.EventKey, "", start)},
	})
	s.same("stale", errors.Is(err, store.ErrStale), true)
	s.same("records", s.wordsIn("g", start), []string{"first"})
	s.same("events", s.events(store.EventQuery{}), []store.Event{})
}

func recordIsRedeemedOnce(s suite) {
	s.transact(start, func(tx *store.Tx) { words.Put(tx, "", "code", "unused", start+60) })
	wins := race(func() error {
		return store.Transact(s.Context(), s, start, func(tx *store.Tx) error {
			if _, found := words.Get(tx, "", "code"); !found {
				return store.ErrNotFound
			}
			words.Delete(tx, "", "code")
			tx.Audit(newEvent(store.EventKey, "", start))
			return nil
		})
	})
	s.same("winners and events", []int{wins, len(s.events(store.EventQuery{}))}, []int{1, 1})
}

func racingUpdatesLoseNothing(s suite) {
	updates := race(func() error {
		s.transact(start, func(tx *store.Tx) {
			n, _ := numbers.Get(tx, "", "n")
			numbers.Put(tx, "", "n", n+1, 0)
		})
		return nil
	})
	s.transact(start, func(tx *store.Tx) {
		n, _ := numbers.Get(tx, "", "n")
		s.same("sum", n, updates)
	})
}

func expiredRecordsAreGone(s suite) {
	s.transact(start, func(tx *store.Tx) {
		words.Put(tx, "g", "1", "brief", start+10)
		words.Put(tx, "g", "2", "lasting", 0)
	})
	s.same("before", s.wordsIn("g", start+9), []string{"brief", "lasting"})
	s.same("at expiry", s.wordsIn("g", start+10), []string{"lasting"})
	s.ok(s.SweepRecords(s.Context(), start+11))
	s.same("after the sweep", s.wordsIn("g", start), []string{"lasting"})
}
