package storetest

import (
	"testing"

	"github.com/das-console/das/internal/store"
)

// RunCounters tests the failure counts behind rate limits.
func RunCounters(t *testing.T, counters store.Counters) {
	s, key := suite{T: t}, newHash()
	failures := func(key store.Hash, now int64) store.Counter {
		counter, err := counters.Failures(t.Context(), key, now)
		s.ok(err)
		return counter
	}
	count := func(now int64) error {
		_, err := counters.CountFailure(t.Context(), key, now, 60)
		return err
	}
	counted := race(func() error { return count(start) })
	s.ok(count(start + 59))
	s.same("within the window", failures(key, start+59), store.Counter{Count: counted + 1, Until: start + 60})
	s.same("another key", failures(newHash(), start), store.Counter{})
	s.same("after the window", failures(key, start+60), store.Counter{})
	s.ok(count(start + 60))
	s.same("the next window", failures(key, start+60), store.Counter{Count: 1, Until: start + 120})
}
