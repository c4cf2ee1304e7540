//go:build !(linux || darwin || dragonfly || freebsd || netbsd || openbsd)

package atomicfile

import (
	"os"
	"runtime"
	"time"
)

func hold(string) (unlock func()) { return func() {} }

// removeUnheld relies on Windows not removing an open file. A minute covers the time
// from closing one to renaming it.
func removeUnheld(path string, age time.Duration) {
	if age > abandonedAfter || runtime.GOOS == "windows" && age > time.Minute {
		os.Remove(path)
	}
}
