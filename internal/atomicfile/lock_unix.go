//go:build linux || darwin || dragonfly || freebsd || netbsd || openbsd

package atomicfile

import (
	"os"
	"syscall"
	"time"
)

// hold takes a shared lock, which the system drops if the process is killed. It has a
// descriptor of its own, so that it lasts from closing the file to renaming it.
func hold(path string) (unlock func()) {
	file, err := os.Open(path)
	if err != nil {
		return func() {}
	}
	for syscall.Flock(int(file.Fd()), syscall.LOCK_SH) == syscall.EINTR {
	}
	return func() { file.Close() }
}

// removeUnheld leaves a recent file where the file system has no locks.
func removeUnheld(path string, age time.Duration) {
	file, err := os.OpenFile(path, os.O_RDWR, 0)
	if err == nil {
		defer file.Close()
		err = syscall.Flock(int(file.Fd()), syscall.LOCK_EX|syscall.LOCK_NB)
	}
	if err == nil || age > abandonedAfter && err != syscall.EWOULDBLOCK {
		os.Remove(path)
	}
}
