package bolt

import (
	"context"

	"go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"
)

const largestGroup = 256

type write struct {
	apply func(*bbolt.Tx) error
	done  chan error
}

// update returns once apply's changes are on disk. Apply may run twice, and only the last run counts.
func (s *Store) update(ctx context.Context, apply func(*bbolt.Tx) error) error {
	w := write{apply, make(chan error, 1)}
	select {
	case s.writes <- w:
		return <-w.done
	case <-s.closing:
		return bolterrors.ErrDatabaseNotOpen
	case <-ctx.Done():
		return ctx.Err()
	}
}

// commitLoop is a group commit with no timer: the writes that queue up during one sync share the
// next. bbolt's own Batch would make a lone writer wait 10 ms.
func (s *Store) commitLoop() {
	for {
		select {
		case <-s.closing:
			return
		case first := <-s.writes:
			s.commit(s.gather(first))
		}
	}
}

func (s *Store) gather(first write) []write {
	group := []write{first}
	for len(group) < largestGroup {
		select {
		case w := <-s.writes:
			group = append(group, w)
		default:
			return group
		}
	}
	return group
}

func (s *Store) commit(group []write) {
	applied := false
	err := guard(func() error {
		s.readers.advance()
		defer s.readers.advance()
		return s.db.Update(func(tx *bbolt.Tx) error {
			for _, w := range group {
				if err := w.apply(tx); err != nil {
					return err
				}
			}
			applied = true
			return nil
		})
	})
	if applied {
		s.diskFailed.Store(err != nil)
	} else if len(group) > 1 {
		// One write refused and rolled the rest back with it, so each goes alone.
		for i := range group {
			s.commit(group[i : i+1])
		}
		return
	}
	for _, w := range group {
		w.done <- err
	}
}
