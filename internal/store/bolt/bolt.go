// Package bolt is the store in one bbolt file.
package bolt

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"strconv"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"
)

// FormatVersion is the layout that this release writes, and the newest that it opens.
const FormatVersion = 1

// lockWait covers a restart in which the old process is still closing.
const lockWait = 750 * time.Millisecond

// ErrLocked means that another process has the file open.
var ErrLocked = errors.New("the database is held by another process")

var (
	metaBucket         = []byte("meta")
	tokensBucket       = []byte("tokens")        // token hash → Token
	sessionsBucket     = []byte("sessions")      // session id → Session
	userSessionsBucket = []byte("user_sessions") // prefix of a user, or of everyone, + session id, until revoked
	eventsBucket       = []byte("events")        // event id → Event
	eventIndexBucket   = []byte("event_index")   // user or type prefix + event id
	talliesBucket      = []byte("event_tallies") // hour + type → count
	recordsBucket      = []byte("records")       // table/group/name → expiry + JSON

	dataBuckets = [][]byte{tokensBucket, sessionsBucket, userSessionsBucket, eventsBucket, eventIndexBucket, talliesBucket, recordsBucket}

	formatKey = []byte("format")
)

// Store implements store.Store.
type Store struct {
	db      *bbolt.DB
	readers readers

	writes  chan write
	closing chan struct{}
	writer  sync.WaitGroup
	closed  sync.Once
	// diskFailed is set while the last commit has failed.
	diskFailed atomic.Bool
}

// Options are the ways in which a store may differ from the default.
type Options struct {
	// Throwaway skips syncing to disk, for a database that is deleted on exit.
	Throwaway bool
}

// Open opens or creates the database. A damaged or newer one is refused and left as it is.
func Open(path string, options Options) (*Store, error) {
	s := &Store{writes: make(chan write), closing: make(chan struct{})}
	err := guard(func() (err error) {
		s.db, err = bbolt.Open(path, 0o600, &bbolt.Options{
			Timeout: lockWait, FreelistType: bbolt.FreelistMapType, NoStatistics: true, NoSync: options.Throwaway, NoGrowSync: options.Throwaway,
		})
		if err != nil {
			return err
		}
		return s.prepare()
	})
	if err != nil {
		if s.db != nil {
			_ = s.db.Close()
		}
		return nil, explainOpenError(path, err)
	}
	s.writer.Go(s.commitLoop)
	return s, nil
}

var errNewer = errors.New("upgrade DAS, or choose another DAS_DATA_DIR")

func explainOpenError(path string, err error) error {
	switch {
	case errors.Is(err, bolterrors.ErrTimeout):
		return ErrLocked
	case errors.Is(err, errNewer), errors.As(err, new(syscall.Errno)):
		return fmt.Errorf("cannot open %s: %w", path, err)
	default:
		if errors.As(err, new(unreadable)) {
			err = errors.New("a page is unreadable")
		}
		return fmt.Errorf("%s is damaged or is not a DAS database (%w); restore a backup, or move it away to start empty", path, err)
	}
}

// prepare checks the format, and writes only if buckets are missing.
func (s *Store) prepare() error {
	complete := true
	err := s.db.View(func(tx *bbolt.Tx) error {
		for _, name := range dataBuckets {
			complete = complete && tx.Bucket(name) != nil
		}
		return checkFormat(tx)
	})
	if err != nil || complete {
		return err
	}
	return s.db.Update(func(tx *bbolt.Tx) error {
		for _, name := range append([][]byte{metaBucket}, dataBuckets...) {
			if _, err := tx.CreateBucketIfNotExists(name); err != nil {
				return err
			}
		}
		return tx.Bucket(metaBucket).Put(formatKey, []byte(strconv.Itoa(FormatVersion)))
	})
}

func checkFormat(tx *bbolt.Tx) error {
	if first, _ := tx.Cursor().First(); first == nil {
		return nil // a new file
	}
	var stored []byte
	if meta := tx.Bucket(metaBucket); meta != nil {
		stored = meta.Get(formatKey)
	}
	version, err := strconv.Atoi(string(stored))
	if err != nil {
		return errors.New("it has no format version")
	}
	if version > FormatVersion {
		return fmt.Errorf("it has format %d and this DAS reads up to %d; %w", version, FormatVersion, errNewer)
	}
	return nil
}

type unreadable struct{ cause any }

func (u unreadable) Error() string { return fmt.Sprint("unreadable page: ", u.cause) }

// guard turns the panics and memory faults with which bbolt meets a damaged page into errors.
func guard(run func() error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if cause := recover(); cause != nil {
			err = unreadable{cause}
		}
	}()
	return run()
}

func (s *Store) view(read func(*bbolt.Tx) error) error {
	return guard(func() error { return s.db.View(read) })
}

// Ping reads, or after a failed commit tries another, so that readiness follows the disk.
func (s *Store) Ping(ctx context.Context) error {
	if s.diskFailed.Load() {
		return s.update(ctx, checkFormat)
	}
	return s.view(checkFormat)
}

// Close finishes the commit under way and releases the file.
func (s *Store) Close() error {
	s.closed.Do(func() {
		close(s.closing)
		s.writer.Wait()
		s.readers.advance()
	})
	return s.db.Close()
}
