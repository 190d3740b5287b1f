//go:build unix

package roster

import (
	"io/fs"
	"os"
	"syscall"

	"golang.org/x/sys/unix"
)

func directoryWritable(path string) error { return unix.Access(path, unix.W_OK) }

// keepOwner does what this process is allowed to: only root can give a file to another user.
func keepOwner(file *os.File, was fs.FileInfo) {
	stat, ok := was.Sys().(*syscall.Stat_t)
	if ok && file.Chown(int(stat.Uid), int(stat.Gid)) != nil {
		_ = file.Chown(-1, int(stat.Gid))
	}
}
