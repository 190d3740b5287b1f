package redis

import (
	"context"
	"encoding/hex"
	"strings"

	goredis "github.com/redis/go-redis/v9"

	"github.com/das-console/das/internal/store"
)

// lookupScript returns each token and its session, as one snapshot in one round trip.
var lookupScript = goredis.NewScript(`
local found = {}
for i, token in ipairs(redis.call("MGET", unpack(KEYS))) do
  found[2 * i - 1] = token or ""
  found[2 * i] = token and redis.call("GET", ARGV[1] .. string.sub(token, 1, string.find(token, ":", 1, true) - 1)) or ""
end
return found`)

type lookup struct {
	key, token, session string
	done                chan error
}

// FindToken implements store.Sessions. Nothing is cached: each lookup is sent after it was asked for,
// so it sees every logout that any instance has answered.
func (s *Store) FindToken(ctx context.Context, hash store.Hash) (store.Token, store.Session, error) {
	l := &lookup{key: tokenKey + hex.EncodeToString(hash[:]), done: make(chan error, 1)}
	var err error
	select {
	case s.lookups <- l:
		err = <-l.done
	case <-s.closing:
		err = goredis.ErrClosed
	case <-ctx.Done():
		err = ctx.Err()
	}
	if err != nil {
		return store.Token{}, store.Session{}, err
	}
	return decodePair(l.token, l.session)
}

func decodePair(storedToken, storedSession string) (store.Token, store.Session, error) {
	session, err := decodeSession(storedSession)
	if err != nil {
		return store.Token{}, session, err
	}
	_, encoded, _ := strings.Cut(storedToken, ":")
	token, err := store.DecodeToken(encoded)
	return token, session, err
}

// lookupLoop has no timer: the lookups that queue up during one round trip share the next.
func (s *Store) lookupLoop() {
	for {
		select {
		case <-s.closing:
			return
		case first := <-s.lookups:
			if err := s.answer(s.gather(first)); err != nil {
				// Those that waited behind a failure would otherwise wait out one failure for each chunk.
				for waiting := s.gather(); len(waiting) > 0; waiting = s.gather() {
					finish(waiting, err)
				}
			}
		}
	}
}

func (s *Store) gather(group ...*lookup) []*lookup {
	for len(group) < chunk {
		select {
		case l := <-s.lookups:
			group = append(group, l)
		default:
			return group
		}
	}
	return group
}

func (s *Store) answer(group []*lookup) error {
	keys := make([]string, len(group))
	for i, l := range group {
		keys[i] = l.key
	}
	found, err := lookupScript.Run(context.Background(), s.client, keys, sessionKey).StringSlice()
	if err == nil {
		for i, l := range group {
			l.token, l.session = found[2*i], found[2*i+1]
		}
	}
	finish(group, err)
	return err
}

func finish(group []*lookup, err error) {
	for _, l := range group {
		l.done <- err
	}
}
