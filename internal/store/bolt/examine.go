package bolt

import (
	"errors"
	"io/fs"
	"os"
	"time"

	"go.etcd.io/bbolt"
)

// Examine says why Open would refuse the file, without writing to it. One that is missing, or that
// a running DAS holds, is fine.
func Examine(path string) error {
	if info, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) || (err == nil && info.Size() == 0) {
		return nil
	}
	err := guard(func() error {
		db, err := bbolt.Open(path, 0o600, &bbolt.Options{ReadOnly: true, PreLoadFreelist: true, Timeout: time.Millisecond})
		if err != nil {
			return err
		}
		defer db.Close()
		return db.View(checkFormat)
	})
	if err == nil || errors.Is(explainOpenError(path, err), ErrLocked) {
		return nil
	}
	return explainOpenError(path, err)
}
