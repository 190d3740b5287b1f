//go:build !unix

package roster

import (
	"errors"
	"io/fs"
	"os"
)

// directoryWritable tries it, as access lists cannot be read off a file mode.
func directoryWritable(path string) error {
	probe, err := os.CreateTemp(path, ".das.*.tmp")
	if err != nil {
		return err
	}
	return errors.Join(probe.Close(), os.Remove(probe.Name()))
}

// keepOwner has nothing to do where a new file inherits its directory's access list.
func keepOwner(*os.File, fs.FileInfo) {}
