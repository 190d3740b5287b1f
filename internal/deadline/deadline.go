// Package deadline makes a connection's timeouts cheap. net/http moves them four times a request,
// each time through the runtime's timers, though nearly none is ever reached. Here a deadline is
// only noted, and is handed to the connection once it comes near. It then strikes on time.
package deadline

import (
	"context"
	"errors"
	"net"
	"sync"
	"sync/atomic"
	"time"
)

const (
	interval = 500 * time.Millisecond
	// lead is longer than interval, so that no deadline passes between two looks.
	lead = 2 * interval
)

// Listener accepts connections whose deadlines it looks after.
type Listener struct {
	*net.TCPListener
	// horizon is the time before which a deadline is near.
	horizon atomic.Pointer[time.Time]
	conns   sync.Map
}

// Watch looks after the connections until ctx ends, which should be after they have closed.
func Watch(ctx context.Context, tcp *net.TCPListener) *Listener {
	l := &Listener{TCPListener: tcp}
	l.look(time.Now())
	go func() {
		ticker := time.NewTicker(interval)
		defer ticker.Stop()
		for {
			select {
			case <-ctx.Done():
				return
			case <-ticker.C:
				l.look(time.Now())
			}
		}
	}()
	return l
}

func (l *Listener) look(now time.Time) {
	l.horizon.Store(new(now.Add(lead)))
	for c := range l.conns.Range {
		c.(*conn).read.review()
		c.(*conn).write.review()
	}
}

// Accept implements net.Listener.
func (l *Listener) Accept() (net.Conn, error) {
	tcp, err := l.AcceptTCP()
	if err != nil {
		return nil, err
	}
	c := &conn{TCPConn: tcp, read: noted{listener: l, apply: tcp.SetReadDeadline}, write: noted{listener: l, apply: tcp.SetWriteDeadline}}
	l.conns.Store(c, nil)
	return c, nil
}

type conn struct {
	*net.TCPConn
	read, write noted
}

func (c *conn) SetReadDeadline(t time.Time) error  { return c.read.set(t) }
func (c *conn) SetWriteDeadline(t time.Time) error { return c.write.set(t) }
func (c *conn) SetDeadline(t time.Time) error      { return errors.Join(c.read.set(t), c.write.set(t)) }

func (c *conn) Close() error {
	c.read.listener.conns.Delete(c)
	return c.TCPConn.Close()
}

// noted is one direction's deadline.
type noted struct {
	listener *Listener
	apply    func(time.Time) error

	mu sync.Mutex
	at time.Time
	// applied says that the connection has a deadline.
	applied bool
}

func (n *noted) set(at time.Time) error {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.at = at
	return n.settle()
}

func (n *noted) review() {
	n.mu.Lock()
	defer n.mu.Unlock()
	_ = n.settle() // it fails only for a connection that has closed
}

func (n *noted) settle() error {
	was := n.applied
	switch n.applied = !n.at.IsZero() && n.at.Before(*n.listener.horizon.Load()); {
	case n.applied:
		return n.apply(n.at)
	case was:
		return n.apply(time.Time{})
	}
	return nil
}
