// Package store holds the records that DAS keeps, and the interfaces that every store implements.
// Package storetest is their conformance suite. Times are Unix seconds throughout.
//
// Each method is atomic, and a write returns only once it is durable. An Event given to a method
// is written with the change or not at all; the zero Event stands for none.
package store

import (
	"context"
	"crypto/rand"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"math"
	"sync/atomic"
	"time"
)

// Answers that are no failure of the store.
var (
	ErrNotFound = errors.New("no such record")
	// ErrStale means that another call ended or rotated the record first.
	ErrStale = errors.New("the record has ended or moved on")
)

// Store is everything that a backend provides. Rules packages ask only for their part.
type Store interface {
	Sessions
	Events
	Records
	// Ping reports whether the store can answer.
	Ping(ctx context.Context) error
	Close() error
}

// idSequence orders ids made at the same instant, as under a stopped or coarse clock.
var idSequence atomic.Uint32

// NewID returns a unique id of 32 hex digits. Ids sort by time, so lists need no index for it.
// They are not secrets.
func NewID(now time.Time) string {
	var id [16]byte
	binary.BigEndian.PutUint64(id[:], uint64(now.UnixNano()))
	binary.BigEndian.PutUint32(id[8:], idSequence.Add(1))
	rand.Read(id[12:])
	return hex.EncodeToString(id[:])
}

// FirstIDAt sorts before every id made at or after the given second, and after all earlier ones.
func FirstIDAt(second int64) string {
	second = min(max(second, 0), math.MaxInt64/int64(time.Second))
	return hex.EncodeToString(binary.BigEndian.AppendUint64(nil, uint64(second)*uint64(time.Second)))
}
