package runs

import (
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"strings"
)

// store is a directory of runs. A good run is one file. A failed run is its folder,
// with that file inside, so whoever deletes the folder has it made again.
type store struct {
	dir string
	// temporary says that the directory only lends folders, and records are not saved.
	temporary bool
}

const recordName = "gouq-run.safetensors"

func runName(number int) string { return fmt.Sprintf("%06d", number) }

func (s store) goodPath(number int) string {
	return filepath.Join(s.dir, runName(number)+".safetensors")
}

func (s store) failedFolder(number int) string {
	return filepath.Join(s.dir, "failed", runName(number))
}

// load returns nil for a run that has not ended, and an error for a damaged one.
func (s store) load(number int) (r *record, failed bool, err error) {
	for k, path := range []string{s.goodPath(number), filepath.Join(s.failedFolder(number), recordName)} {
		if _, err := os.Lstat(path); !errors.Is(err, fs.ErrNotExist) {
			r, err = loadRecord(path)
			return r, k > 0, err
		}
	}
	return nil, false, nil
}

// good returns one more than the highest number of a good run, or 0.
func (s store) good() (end int) {
	entries, _ := os.ReadDir(s.dir)
	for _, entry := range entries {
		if number, err := strconv.Atoi(strings.TrimSuffix(entry.Name(), ".safetensors")); err == nil {
			end = max(end, number+1)
		}
	}
	return end
}

// newFolder never gives a name twice, so a process that a kill left behind cannot
// write into a later run.
func (s store) newFolder(number int) (string, error) {
	folder, err := filepath.Abs(filepath.Join(s.dir, "work", fmt.Sprintf("%s-%08x", runName(number), rand.Uint32())))
	if err != nil {
		return "", err
	}
	return folder, os.MkdirAll(folder, 0o777)
}

// keep saves a run that was made in folder.
func (s store) keep(number int, folder string, r *record, failure error) error {
	defer s.clearWork(number)
	switch {
	case s.temporary:
		return nil
	case failure == nil:
		if err := r.save(s.goodPath(number)); err != nil {
			return err
		}
		removeAll(s.failedFolder(number))
		return nil
	}
	kept := s.failedFolder(number)
	removeAll(kept)
	os.Remove(s.goodPath(number)) // a damaged one
	return errors.Join(
		os.MkdirAll(folder, 0o777), // the command may have removed it
		os.WriteFile(filepath.Join(folder, "gouq-failure.txt"), []byte(failure.Error()+"\n"), 0o666),
		r.save(filepath.Join(folder, recordName)),
		os.MkdirAll(filepath.Dir(kept), 0o777),
		os.Rename(folder, kept))
}

// forget has a failed run made again, and keeps its folder until then.
func (s store) forget(number int) { os.Remove(filepath.Join(s.failedFolder(number), recordName)) }

// clearWork removes a run's folders, also those of attempts that were killed.
func (s store) clearWork(number int) {
	work := filepath.Join(s.dir, "work")
	entries, _ := os.ReadDir(work)
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), runName(number)+"-") {
			removeAll(filepath.Join(work, entry.Name()))
		}
	}
}

// removeAll also removes folders that a program made read-only.
func removeAll(dir string) {
	if os.RemoveAll(dir) == nil {
		return
	}
	filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() {
			os.Chmod(path, 0o700)
		}
		return nil
	})
	os.RemoveAll(dir)
}
