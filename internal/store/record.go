package store

import (
	"context"
	"net/url"
	"strings"
)

// Key names a record. Records with the same table and a group that is not empty can be listed together.
type Key struct{ Table, Group, Name string }

// Path is the key as stores spell it. The group is escaped, so that no group's prefix begins another's.
func (k Key) Path() string { return k.Table + "/" + url.PathEscape(k.Group) + "/" + k.Name }

// ParseKey reads what Path wrote.
func ParseKey(path string) Key {
	table, rest, _ := strings.Cut(path, "/")
	escaped, name, _ := strings.Cut(rest, "/")
	group, _ := url.PathUnescape(escaped)
	return Key{table, group, name}
}

// Record is one small document: a note, a user's credentials, a one-time code.
type Record struct {
	Key
	// Value is nil for a record that does not exist.
	Value []byte
	// ExpiresAt is when the store may drop the record, or 0 for never.
	ExpiresAt int64
}

// Batch is a compare-and-set over several records.
type Batch struct {
	// Expect holds records as they were read.
	Expect []Record
	// Write stores each record, or deletes it if its Value is nil.
	Write  []Record
	Events []Event
}

// Records keeps everything but sessions and events. Rules use it through Table and Transact, which
// makes "once only" the same single operation in every store.
type Records interface {
	// GetRecord returns a record with a nil Value if there is none.
	GetRecord(ctx context.Context, key Key) (Record, error)
	// ListRecords returns a group in any order.
	ListRecords(ctx context.Context, table, group string) ([]Record, error)
	// CommitRecords applies the batch, or returns ErrStale if an expected value has changed.
	CommitRecords(ctx context.Context, batch Batch) error
	// SweepRecords deletes the records that expired before the given time.
	SweepRecords(ctx context.Context, before int64) error
}
