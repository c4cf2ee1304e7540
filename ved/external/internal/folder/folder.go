// Package folder gives each run a copy of a model's files.
package folder

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/go-uq/gouq/internal/atomicfile"
	"github.com/go-uq/gouq/ved/internal/naming"
)

// Folder is a list of files and folders to copy. The zero value is empty.
type Folder struct{ entries []entry }

type entry struct {
	source, name string
	mode         fs.FileMode
}

// List lists what is under root, but for the names in omit, version control and the
// results of studies. Links are followed, so a run cannot write through its copy.
func List(root string, omit []string) (*Folder, error) {
	root, err := filepath.Abs(root)
	if err != nil {
		return nil, err
	}
	info, err := os.Stat(root)
	if err != nil {
		return nil, err
	}
	f := new(Folder)
	return f, f.walk(root, "", omit, []fs.FileInfo{info})
}

func (f *Folder) walk(root, dir string, omit []string, above []fs.FileInfo) error {
	children, err := os.ReadDir(filepath.Join(root, dir))
	if err != nil {
		return err
	}
	for _, child := range children {
		name := filepath.Join(dir, child.Name())
		source := filepath.Join(root, name)
		info, err := os.Stat(source)
		_, temporary := atomicfile.Destination(child.Name())
		switch {
		case errors.Is(err, fs.ErrNotExist) || temporary || child.Name() == ".git" || slices.Contains(omit, name):
		case err != nil:
			return err
		case info.Mode().IsRegular():
			f.entries = append(f.entries, entry{source, name, info.Mode()})
		case !info.IsDir() || holdsRuns(source):
		case slices.ContainsFunc(above, func(other fs.FileInfo) bool { return os.SameFile(info, other) }):
			return fmt.Errorf("%s links to a folder that holds it, so it cannot be copied", source)
		default:
			f.entries = append(f.entries, entry{source, name, info.Mode()})
			if err := f.walk(root, name, omit, append(above, info)); err != nil {
				return err
			}
		}
	}
	return nil
}

// holdsRuns reports whether dir is a directory of runs, or results that have one.
func holdsRuns(dir string) bool {
	return slices.ContainsFunc([]string{dir, filepath.Join(dir, "runs")}, func(dir string) bool {
		_, err := os.Stat(filepath.Join(dir, naming.RunsPlan))
		return err == nil
	})
}

// Source returns the path of the file that is copied to name, or "".
func (f *Folder) Source(name string) string {
	for _, e := range f.entries {
		if e.name == filepath.Clean(name) && e.mode.IsRegular() {
			return e.source
		}
	}
	return ""
}

// Add has the file at source copied to name.
func (f *Folder) Add(source, name string, mode fs.FileMode) {
	f.entries = append(f.entries, entry{name: filepath.Dir(name), mode: fs.ModeDir}, entry{source, filepath.Clean(name), mode})
}

// Digests returns a digest of each file, by its name.
func (f *Folder) Digests() (digests map[string]string, err error) {
	digests = map[string]string{}
	for _, e := range f.entries {
		if e.mode.IsRegular() {
			if digests[filepath.ToSlash(e.name)], err = Digest(e.source); err != nil {
				return nil, err
			}
		}
	}
	return digests, nil
}

// Digest returns the start of a file's SHA-256.
func Digest(path string) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer file.Close()
	hash := sha256.New()
	_, err = io.Copy(hash, file)
	return fmt.Sprintf("%.8x", hash.Sum(nil)), err
}

// Copy copies the files into dir, where they are writable.
func (f *Folder) Copy(ctx context.Context, dir string) error {
	for _, e := range f.entries {
		if err := errors.Join(ctx.Err(), e.copy(filepath.Join(dir, e.name))); err != nil {
			return err
		}
	}
	return nil
}

func (e entry) copy(path string) error {
	if e.mode.IsDir() {
		return os.MkdirAll(path, 0o777)
	}
	from, err := os.Open(e.source)
	if err != nil {
		return err
	}
	defer from.Close()
	if e.mode&0o111 != 0 {
		defer HoldForks()()
	}
	to, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, e.mode.Perm()|0o600)
	if err != nil {
		return err
	}
	_, err = io.Copy(to, from)
	return errors.Join(err, to.Close())
}
