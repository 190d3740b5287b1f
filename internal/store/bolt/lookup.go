package bolt

import (
	"bytes"
	"context"
	"sync"

	"go.etcd.io/bbolt"

	"github.com/das-console/das/internal/store"
)

// reader is a read transaction with its cursors. Opening those costs about as much as a lookup, so
// readers are kept from one request to the next for as long as nothing is written.
type reader struct {
	tx               *bbolt.Tx
	tokens, sessions *bbolt.Cursor
	epoch            uint64
}

// readers holds the idle ones. None outlasts the start of a commit, so none can miss a logout.
type readers struct {
	mu sync.Mutex
	// epoch rises at the start and the end of each commit, and so is odd during one.
	epoch uint64
	idle  []*reader
}

// advance also lets go of the idle readers, which would keep a commit from growing the file.
func (p *readers) advance() {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, r := range p.idle {
		_ = r.tx.Rollback()
	}
	p.epoch, p.idle = p.epoch+1, nil
}

func (p *readers) take() *reader {
	p.mu.Lock()
	defer p.mu.Unlock()
	if len(p.idle) == 0 {
		return &reader{epoch: p.epoch}
	}
	r := p.idle[len(p.idle)-1]
	p.idle = p.idle[:len(p.idle)-1]
	return r
}

func (p *readers) give(r *reader) {
	p.mu.Lock()
	keep := r.sessions != nil && r.epoch == p.epoch && p.epoch%2 == 0
	if keep {
		p.idle = append(p.idle, r)
	}
	p.mu.Unlock()
	if !keep && r.tx != nil {
		_ = r.tx.Rollback()
	}
}

// FindToken implements store.Sessions.
func (s *Store) FindToken(_ context.Context, hash store.Hash) (token store.Token, session store.Session, err error) {
	r := s.readers.take()
	defer s.readers.give(r)
	err = guard(func() (err error) {
		if r.tx == nil {
			if r.tx, err = s.db.Begin(false); err != nil {
				return err
			}
			r.tokens, r.sessions = r.tx.Bucket(tokensBucket).Cursor(), r.tx.Bucket(sessionsBucket).Cursor()
		}
		token, session, err = getToken(r.tokens, r.sessions, hash)
		return err
	})
	return token, session, err
}

func getToken(tokens, sessions *bbolt.Cursor, hash store.Hash) (token store.Token, session store.Session, err error) {
	key, data := tokens.Seek(hash[:])
	if !bytes.Equal(key, hash[:]) {
		return token, session, store.ErrNotFound
	}
	if token, err = store.DecodeToken(string(data)); err != nil {
		return token, session, err
	}
	if key, data = sessions.Seek([]byte(token.SessionID)); string(key) != token.SessionID {
		return token, session, store.ErrNotFound
	}
	session, err = store.DecodeSession(string(data))
	return token, session, err
}
