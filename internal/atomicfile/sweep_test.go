//go:build linux || darwin

package atomicfile

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

func TestOnlyAbandonedFilesAreSwept(t *testing.T) {
	dir := t.TempDir()
	live, err := Create(filepath.Join(dir, "live"))
	if err != nil {
		t.Fatal(err)
	}
	defer live.Discard()
	elsewhere := strings.Map(func(r rune) rune { return '0' + (r+1)%2 }, host())
	stays := map[string]bool{
		".killed." + host() + "0123456789.tmp": false, ".old." + elsewhere + "0123456789.tmp": false,
		".remote." + elsewhere + "0123456789.tmp": true, ".old.tmp": true,
	}
	old := time.Now().Add(-2 * abandonedAfter)
	for name := range stays {
		err = errors.Join(err, os.WriteFile(filepath.Join(dir, name), nil, 0o666))
		if strings.HasPrefix(name, ".old") {
			err = errors.Join(err, os.Chtimes(filepath.Join(dir, name), old, old))
		}
	}
	swept.Clear() // as in a new process
	if err := errors.Join(err, os.Chtimes(live.Name(), old, old), Write(filepath.Join(dir, "f"), text("")), live.Commit()); err != nil {
		t.Fatal(err)
	}
	for name, want := range stays {
		if _, err := os.Stat(filepath.Join(dir, name)); (err == nil) != want {
			t.Errorf("%s: %v", name, err)
		}
	}
}
