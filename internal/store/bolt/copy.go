package bolt

import (
	"context"
	"encoding/json"
	"io"

	"go.etcd.io/bbolt"

	"github.com/das-console/das/internal/store"
)

// Backup writes the database as it was at one moment, while reads and writes go on.
func (s *Store) Backup(_ context.Context, to io.Writer) error {
	return s.view(func(tx *bbolt.Tx) error {
		_, err := tx.WriteTo(to)
		return err
	})
}

// Export hands over everything in the database. Indexes and tallies follow from it.
func (s *Store) Export(ctx context.Context, sink store.Sink) error {
	decoders := map[string]func(key, value []byte) (store.Item, error){
		string(tokensBucket): func(key, value []byte) (store.Item, error) {
			token, err := store.DecodeToken(string(value))
			return store.Item{Hash: store.Hash(key), Token: &token}, err
		},
		string(sessionsBucket): func(_, value []byte) (store.Item, error) {
			session, err := store.DecodeSession(string(value))
			return store.Item{Session: &session}, err
		},
		string(eventsBucket): func(_, value []byte) (store.Item, error) {
			item := store.Item{Event: &store.Event{}}
			return item, json.Unmarshal(value, item.Event)
		},
		string(recordsBucket): func(key, value []byte) (store.Item, error) {
			return store.Item{Record: new(decodeRecord(store.ParseKey(string(key)), value))}, nil
		},
	}
	return s.view(func(tx *bbolt.Tx) error {
		for bucket, decode := range decoders {
			err := tx.Bucket([]byte(bucket)).ForEach(func(key, value []byte) error {
				item, err := decode(key, value)
				if err != nil {
					return err
				}
				return sink(ctx, item)
			})
			if err != nil {
				return err
			}
		}
		return nil
	})
}
