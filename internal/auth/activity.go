package auth

import (
	"context"
	"maps"
	"strings"
	"sync"

	"github.com/das-console/das/internal/store"
)

// displayResolution is how exact "last seen" is, in seconds, when no idle timeout depends on it.
const displayResolution = 300

// activity gathers last-seen times in memory, so that verifying never writes.
type activity struct {
	mu      sync.RWMutex
	unsaved map[string]int64
	// saved is the previous batch. A request that read the store just before that batch landed
	// still finds its time here.
	saved map[string]int64

	flushing sync.Mutex
}

func (a *activity) lastSeen(session store.Session) int64 {
	a.mu.RLock()
	defer a.mu.RUnlock()
	return max(session.LastSeen, a.unsaved[session.ID], a.saved[session.ID])
}

// mostForDisplay bounds the memory and the writes of one flush where no idle timeout depends on
// them. A session that finds no room is noted by one of its next requests.
const mostForDisplay = 10_000

func (a *activity) note(sessionID string, at int64, needed bool) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if !needed && len(a.unsaved) >= mostForDisplay {
		return
	}
	if a.unsaved == nil {
		a.unsaved = map[string]int64{}
	}
	// The id is a slice of the whole stored record, which the map would otherwise keep alive.
	a.unsaved[strings.Clone(sessionID)] = max(at, a.unsaved[sessionID])
}

func (s *Service) touch(session *store.Session, now int64) {
	if since := now - session.LastSeen; since >= displayResolution || (since > 0 && s.Policy.IdleTimeout > 0) {
		s.activity.note(session.ID, now, s.Policy.IdleTimeout > 0)
		session.LastSeen = now
	}
}

// FlushActivity writes the last-seen times gathered since the last call. If it fails, they wait for the next.
func (s *Service) FlushActivity(ctx context.Context) error {
	a := &s.activity
	a.flushing.Lock()
	defer a.flushing.Unlock()
	a.mu.Lock()
	batch := a.unsaved
	a.unsaved, a.saved = nil, batch
	a.mu.Unlock()

	err := s.Store.TouchSessions(ctx, batch)
	if err != nil {
		a.mu.Lock()
		defer a.mu.Unlock()
		maps.Copy(batch, a.unsaved)
		a.unsaved, a.saved = batch, nil
	}
	return err
}
