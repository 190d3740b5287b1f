package bolt

import (
	"bytes"
	"context"
	"crypto/sha256"
	"iter"

	"go.etcd.io/bbolt"
)

// chunk bounds housekeeping transactions, so that sign-ins get their turn in between.
const chunk = 1000

// indexKey starts with a hash of fixed length, so that no owner's prefix begins another's.
func indexKey(owner, id string) []byte {
	sum := sha256.Sum256([]byte(owner))
	return append(sum[:16], id...)
}

// backwards yields the entries under prefix whose remaining key is below before, highest first.
// An empty before means all of them.
//
// It is for read transactions only. Deletes leave empty pages until the commit, and on those
// bbolt's Prev stops early and its Last may never return.
func backwards(bucket *bbolt.Bucket, prefix []byte, before string) iter.Seq2[[]byte, []byte] {
	if bucket.Writable() {
		panic("a backward scan in a write transaction")
	}
	if before == "" {
		before = "\xff"
	}
	return func(yield func(id, value []byte) bool) {
		cursor := bucket.Cursor()
		key, _ := cursor.Seek(append(bytes.Clone(prefix), before...))
		var value []byte
		if key == nil {
			key, value = cursor.Last()
		} else {
			key, value = cursor.Prev()
		}
		for key != nil && bytes.HasPrefix(key, prefix) && yield(key[len(prefix):], value) {
			key, value = cursor.Prev()
		}
	}
}

// sweeper deletes the entries of a bucket that are due. It finds them in read transactions and
// deletes them afterwards, because deleting under a cursor skips entries.
type sweeper struct {
	bucket []byte
	// until, if set, is the first key that cannot be due.
	until []byte
	// due, if set, picks among the entries. It is asked again in the deleting transaction.
	due func(tx *bbolt.Tx, value []byte) bool
	// unindex, if set, removes what refers to the entry.
	unindex func(tx *bbolt.Tx, value []byte) error
}

func (s *Store) sweep(ctx context.Context, w sweeper) error {
	for next := []byte{}; next != nil; {
		var keys [][]byte
		err := s.view(func(tx *bbolt.Tx) error {
			keys, next = w.find(tx, next)
			return ctx.Err()
		})
		if err == nil && len(keys) > 0 {
			err = s.update(ctx, func(tx *bbolt.Tx) error { return w.delete(tx, keys) })
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (w sweeper) find(tx *bbolt.Tx, from []byte) (keys [][]byte, next []byte) {
	cursor, seen := tx.Bucket(w.bucket).Cursor(), 0
	for key, value := cursor.Seek(from); key != nil; key, value = cursor.Next() {
		if w.until != nil && bytes.Compare(key, w.until) >= 0 {
			break
		}
		if seen++; seen > chunk {
			return keys, bytes.Clone(key)
		}
		if w.due == nil || w.due(tx, value) {
			keys = append(keys, bytes.Clone(key))
		}
	}
	return keys, nil
}

func (w sweeper) delete(tx *bbolt.Tx, keys [][]byte) error {
	bucket := tx.Bucket(w.bucket)
	for _, key := range keys {
		value := bucket.Get(key)
		if value == nil || (w.due != nil && !w.due(tx, value)) {
			continue
		}
		if w.unindex != nil {
			if err := w.unindex(tx, value); err != nil {
				return err
			}
		}
		if err := bucket.Delete(key); err != nil {
			return err
		}
	}
	return nil
}
