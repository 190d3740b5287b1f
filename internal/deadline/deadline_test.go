package deadline

import (
	"testing"
	"time"
)

func TestADeadlineReachesTheConnectionOnlyWhileItIsNear(t *testing.T) {
	var l Listener
	var applied time.Time
	c := &conn{read: noted{listener: &l, apply: func(at time.Time) error { applied = at; return nil }}, write: noted{listener: &l}}
	l.conns.Store(c, nil)
	now, none := time.Unix(1_800_000_000, 0), time.Time{}
	expect := func(step string, want time.Time) {
		if !applied.Equal(want) {
			t.Errorf("%s: the connection has %v, want %v", step, applied, want)
		}
	}
	l.look(now)
	due := now.Add(5 * time.Second)
	_ = c.SetReadDeadline(due)
	expect("far off", none)
	l.look(due.Add(-interval))
	expect("at the last look before it", due)
	_ = c.SetReadDeadline(due.Add(time.Minute))
	expect("moved on", none)
	_ = c.SetReadDeadline(time.Unix(1, 0))
	expect("in the past, as net/http aborts a read", time.Unix(1, 0))
	_ = c.SetReadDeadline(none)
	expect("cleared", none)
}
