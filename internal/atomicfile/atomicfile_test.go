package atomicfile

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"testing"
)

func text(s string) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := io.WriteString(w, s)
		return err
	}
}

func TestFailureKeepsTheOldFileAndLeavesNothing(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "f")
	if err := errors.Join(Write(path, text("first")), Write(path, text("second"))); err != nil {
		t.Fatal(err)
	}
	broken := errors.New("broken")
	err := Write(path, func(w io.Writer) error {
		w.Write(make([]byte, 1<<20))
		return broken
	})
	if !errors.Is(err, broken) {
		t.Errorf("error %v, want that of fill", err)
	}
	func() {
		defer func() { recover() }()
		Write(path, func(io.Writer) error { panic("broken") })
	}()
	got, _ := os.ReadFile(path)
	entries, _ := os.ReadDir(dir)
	if string(got) != "second" || len(entries) != 1 {
		t.Errorf("content %q in a directory of %v", got, entries)
	}
}

func TestPermissionsAreOrdinary(t *testing.T) {
	plain, atomic := filepath.Join(t.TempDir(), "f"), filepath.Join(t.TempDir(), "f")
	if err := errors.Join(os.WriteFile(plain, nil, 0o666), Write(atomic, text(""))); err != nil {
		t.Fatal(err)
	}
	want, _ := os.Stat(plain)
	if got, _ := os.Stat(atomic); got.Mode() != want.Mode() {
		t.Errorf("mode %v, want %v", got.Mode(), want.Mode())
	}
}

func TestBadDestinations(t *testing.T) {
	dir := t.TempDir()
	if err := Write(filepath.Join(dir, "absent", "f"), text("")); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("missing directory: %v", err)
	}
	if Write(dir, text("")) == nil || Write("", text("")) == nil {
		t.Error("wrote to a directory or an empty name")
	}
}

func TestDestination(t *testing.T) {
	file, err := Create(filepath.Join(t.TempDir(), "a.npy"))
	if err != nil {
		t.Fatal(err)
	}
	defer file.Discard()
	if name, ok := Destination(filepath.Base(file.Name())); name != "a.npy" || !ok {
		t.Errorf("got %q, %v", name, ok)
	}
	if _, ok := Destination(".notes.tmp"); ok {
		t.Error("claimed another program's file")
	}
}
