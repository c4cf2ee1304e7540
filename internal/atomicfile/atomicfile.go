// Package atomicfile replaces files so that a reader, or a run that follows a
// crash, finds either the old content or the new, and never a part.
package atomicfile

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
)

// Write replaces the file at path with what fill writes, which is buffered.
// If it fails, or fill panics, the old file stands and nothing is left behind.
// What a kill leaves is removed by the next process that writes in the directory.
//
// A new file gets the permissions of [os.Create], and a replaced one keeps its
// own. A symbolic link to a file is followed.
func Write(path string, fill func(w io.Writer) error) error {
	file, err := Create(path)
	if err != nil {
		return err
	}
	defer file.Discard()
	buffer := bufio.NewWriterSize(file, 64<<10)
	if err := fill(buffer); err != nil {
		return err
	}
	if err := buffer.Flush(); err != nil {
		return err
	}
	return file.Commit()
}

// WriteString is [Write] for a text that is at hand.
func WriteString(path, text string) error {
	return Write(path, func(w io.Writer) error {
		_, err := io.WriteString(w, text)
		return err
	})
}

// File is a hidden temporary file beside its destination.
type File struct {
	*os.File
	path      string
	committed bool
	unlock    func() // until then, no sweep removes it
}

// Create starts a file that [File.Commit] will put at path. The caller defers
// [File.Discard].
func Create(path string) (*File, error) {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	old, statErr := os.Stat(path)
	if statErr == nil && !old.Mode().IsRegular() {
		return nil, fmt.Errorf("cannot replace %s: it is not a regular file", path)
	}
	dir, name := filepath.Split(path)
	if name == "" {
		return nil, fmt.Errorf("cannot write %q: it names no file", path)
	}
	if len(name) > 200 { // leaves room for the suffix within the usual 255 bytes
		name = "long"
	}
	sweepOnce(dir)
	opened, unlock, err := createLocked(dir, name)
	if err != nil {
		return nil, &fs.PathError{Op: "write", Path: path, Err: errors.Unwrap(err)}
	}
	if statErr == nil {
		opened.Chmod(old.Mode().Perm()) // some file systems have no permissions
	}
	return &File{File: opened, path: path, unlock: unlock}, nil
}

// Commit syncs and closes the file, and renames it into place.
func (f *File) Commit() error {
	defer f.unlock()
	err := errors.Join(f.Sync(), f.Close())
	if err != nil {
		return fmt.Errorf("write %s: %w", f.path, err)
	}
	err = retryWhileHeld(func() error { return os.Rename(f.Name(), f.path) }, isHeld)
	if isHeld(err) {
		return fmt.Errorf("%w; close the program that has the file open, such as a spreadsheet", err)
	}
	if err != nil {
		return err
	}
	f.committed = true
	// Make the rename durable, where the system can sync a directory.
	if dir, err := os.Open(filepath.Dir(f.path)); err == nil {
		dir.Sync()
		dir.Close()
	}
	return nil
}

// Discard removes the file, unless it was committed.
func (f *File) Discard() {
	if !f.committed {
		f.Close()
		os.Remove(f.Name())
		f.unlock()
	}
}

var tempName = regexp.MustCompile(`^\.(.+)\.[0-9a-f]{16}\.tmp$`)

// Destination reports whether name is that of a temporary file, such as a
// killed process leaves, and which name it was to take.
func Destination(name string) (string, bool) {
	match := tempName.FindStringSubmatch(name)
	if match == nil {
		return "", false
	}
	return match[1], true
}
