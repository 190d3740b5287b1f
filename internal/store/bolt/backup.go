package bolt

import (
	"context"
	"io"

	"go.etcd.io/bbolt"
)

// Backup writes the database as it was at one moment, while reads and writes go on.
func (s *Store) Backup(_ context.Context, to io.Writer) error {
	return s.view(func(tx *bbolt.Tx) error {
		_, err := tx.WriteTo(to)
		return err
	})
}
