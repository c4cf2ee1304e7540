package atomicfile

import (
	"crypto/sha256"
	"fmt"
	"iter"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"time"
)

// abandonedAfter is the age at which a temporary file is stale, whoever wrote it.
const abandonedAfter = 24 * time.Hour

// host starts the random part of a temporary name, as a lock may not reach other machines.
var host = sync.OnceValue(func() string {
	name, _ := os.Hostname()
	return fmt.Sprintf("%.3x", sha256.Sum256([]byte(name)))
})

// createLocked creates a temporary file that is marked as in use until unlock is called.
func createLocked(dir, name string) (file *os.File, unlock func(), err error) {
	for range 5 {
		temp := dir + fmt.Sprintf(".%s.%s%010x.tmp", name, host(), rand.Uint64()>>24)
		file, err = os.OpenFile(temp, os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o666)
		if err != nil {
			return nil, nil, err
		}
		unlock = hold(temp)
		if _, err = os.Stat(temp); err == nil {
			return file, unlock, nil
		}
		unlock() // a sweep came between the two steps
		file.Close()
	}
	return nil, nil, err
}

var swept sync.Map // directories, which may be too large to list for each file

func sweepOnce(dir string) {
	dir, _ = filepath.Abs(dir)
	if _, done := swept.LoadOrStore(dir, true); !done {
		sweep(dir)
	}
}

// sweep removes the temporary files whose writers are gone: at once those of this
// machine that nobody holds, and others when they are old.
func sweep(path string) {
	for name := range Names(path) {
		destination, temporary := Destination(name)
		if !temporary {
			continue
		}
		temp := filepath.Join(path, name)
		info, err := os.Lstat(temp)
		if err != nil || !info.Mode().IsRegular() {
			continue
		}
		age := time.Since(info.ModTime())
		if age > abandonedAfter || strings.HasPrefix(name, "."+destination+"."+host()) {
			removeUnheld(temp, age)
		}
	}
}

// Names lists a directory a few entries at a time, as it may be huge.
func Names(path string) iter.Seq[string] {
	return func(yield func(string) bool) {
		dir, err := os.Open(path)
		if err != nil {
			return
		}
		defer dir.Close()
		for err == nil {
			var names []string
			names, err = dir.Readdirnames(256)
			for _, name := range names {
				if !yield(name) {
					return
				}
			}
		}
	}
}
