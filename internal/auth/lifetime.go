package auth

import (
	"time"

	"github.com/das-console/das/internal/store"
	"github.com/das-console/das/roster"
)

// Ceiling is the longest that a token of a user on this track may live. Track 0 has none.
func (p Policy) Ceiling(track int) (time.Duration, bool) {
	if ceiling, listed := p.TrackTTLs[track]; listed {
		return ceiling, true
	}
	return UnknownTrackCeiling, track != 0
}

// capOf is when the session ends, however often it is refreshed.
func (p Policy) capOf(session store.Session) int64 { return session.CreatedAt + seconds(p.MaxAge) }

// expiry is when a token ends under today's settings and the user's present track. No token outlives
// its session's newest one, so a session that is listed as ended has no token that works.
func (p Policy) expiry(t store.Token, session store.Session, user roster.User) int64 {
	end := min(t.ExpiresAt, session.Newest.ExpiresAt, p.capOf(session))
	if ceiling, ok := p.Ceiling(user.Track); ok {
		end = min(end, t.IssuedAt+seconds(ceiling))
	}
	return end
}

// freshExpiry is when a token issued now would end.
func (p Policy) freshExpiry(session store.Session, user roster.User, now int64) int64 {
	session.Newest = store.Token{IssuedAt: now, ExpiresAt: now + seconds(p.TTL)}
	return p.expiry(session.Newest, session, user)
}

func (p Policy) idle(session store.Session, now int64) bool {
	return p.IdleTimeout > 0 && now >= session.LastSeen+seconds(p.IdleTimeout)
}

// Remaining is how long a session has left if its user does nothing more.
type Remaining struct {
	Left time.Duration
	// Extendable says that activity would add to Left.
	Extendable bool
}

// Remaining tells the console what to count down to.
func (s *Service) Remaining(id Identity) Remaining {
	end := id.ExpiresAt
	if s.Policy.IdleTimeout > 0 {
		end = min(end, id.Session.LastSeen+seconds(s.Policy.IdleTimeout))
	}
	return Remaining{Left: time.Duration(end-s.Now().Unix()) * time.Second, Extendable: end < s.Policy.capOf(id.Session)}
}
