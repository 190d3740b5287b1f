package bolt

import (
	"context"
	"encoding/binary"
	"encoding/json"
	"errors"

	"go.etcd.io/bbolt"

	"github.com/das-console/das/internal/store"
)

// PutEvents implements store.Events.
func (s *Store) PutEvents(ctx context.Context, events []store.Event) error {
	return s.update(ctx, func(tx *bbolt.Tx) (err error) {
		for _, event := range events {
			err = errors.Join(err, putEvent(tx, event))
		}
		return err
	})
}

// ListEvents implements store.Events.
func (s *Store) ListEvents(_ context.Context, query store.EventQuery) (events []store.Event, err error) {
	err = s.view(func(tx *bbolt.Tx) error {
		all := tx.Bucket(eventsBucket)
		ids := backwards(all, nil, query.Before)
		if query.UserID != "" {
			ids = backwards(tx.Bucket(eventIndexBucket), userEventKey(query.UserID, ""), query.Before)
		} else if query.Type != "" {
			ids = backwards(tx.Bucket(eventIndexBucket), typeEventKey(query.Type, ""), query.Before)
		}
		oldest := store.FirstIDAt(query.Since)
		for id := range ids {
			if len(events) == query.Limit || string(id) < oldest {
				break
			}
			var event store.Event
			if err := json.Unmarshal(all.Get(id), &event); err != nil {
				return err
			}
			if query.Type == "" || event.Type == query.Type {
				events = append(events, event)
			}
		}
		return nil
	})
	return events, err
}

// TallyEvents implements store.Events.
func (s *Store) TallyEvents(_ context.Context, since int64) (tallies []store.Tally, err error) {
	err = s.view(func(tx *bbolt.Tx) error {
		cursor := tx.Bucket(talliesBucket).Cursor()
		for key, value := cursor.Seek(tallyKey(since, "")); key != nil; key, value = cursor.Next() {
			count, _ := binary.Varint(value)
			tallies = append(tallies, store.Tally{Hour: int64(binary.BigEndian.Uint64(key)), Type: store.EventType(key[8:]), Count: int(count)})
		}
		return nil
	})
	return tallies, err
}

// SweepEvents implements store.Events.
func (s *Store) SweepEvents(ctx context.Context, before int64) error {
	events := sweeper{bucket: eventsBucket, until: []byte(store.FirstIDAt(before)), unindex: func(tx *bbolt.Tx, value []byte) error {
		var event store.Event
		index := tx.Bucket(eventIndexBucket)
		if err := json.Unmarshal(value, &event); err != nil {
			return err
		}
		return errors.Join(index.Delete(userEventKey(event.UserID, event.ID)), index.Delete(typeEventKey(event.Type, event.ID)))
	}}
	tallies := sweeper{bucket: talliesBucket, until: tallyKey(store.Event{At: before}.Hour(), "")}
	return errors.Join(s.sweep(ctx, events), s.sweep(ctx, tallies))
}

func putEvent(tx *bbolt.Tx, event store.Event) error {
	if event.ID == "" {
		return nil
	}
	events, index, tallies := appendMostly(tx, eventsBucket), tx.Bucket(eventIndexBucket), tx.Bucket(talliesBucket)
	var was store.Event
	if data := events.Get([]byte(event.ID)); data != nil {
		if err := json.Unmarshal(data, &was); err != nil {
			return err
		}
	}
	data, err := json.Marshal(event)
	if event.UserID != "" {
		err = errors.Join(err, index.Put(userEventKey(event.UserID, event.ID), nil))
	}
	key := tallyKey(event.Hour(), event.Type)
	count, _ := binary.Varint(tallies.Get(key))
	return errors.Join(err,
		events.Put([]byte(event.ID), data),
		index.Put(typeEventKey(event.Type, event.ID), nil),
		tallies.Put(key, binary.AppendVarint(nil, count+int64(event.Count-was.Count))))
}

func userEventKey(userID, id string) []byte { return indexKey("user "+userID, id) }

func typeEventKey(kind store.EventType, id string) []byte { return indexKey("type "+string(kind), id) }

func tallyKey(hour int64, kind store.EventType) []byte {
	return append(binary.BigEndian.AppendUint64(nil, uint64(max(hour, 0))), kind...)
}
