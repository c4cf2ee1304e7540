package main

import (
	"embed"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/dataset"
)

//go:generate go run sample/generate.go

//go:embed sample/*.csv
var sample embed.FS

// useSample unpacks the sample among the results, as a pattern for the user's files.
func (a *analysis) useSample() error {
	if err := os.MkdirAll(a.path("sample"), 0o777); err != nil {
		return err
	}
	for name, in := range map[string]*input{"b": &a.b, "x": &a.x, "observe": &a.observe} {
		content, err := sample.ReadFile("sample/" + name + ".csv")
		if err != nil {
			return err
		}
		in.path = a.path("sample/" + name + ".csv")
		if old, err := os.ReadFile(in.path); err == nil && !slices.Equal(old, content) {
			return fmt.Errorf("%s is not the sample's file; give it with -b, -x and -observe, or choose another -out", in.path)
		}
		if err := os.WriteFile(in.path, content, 0o666); err != nil {
			return err
		}
	}
	if a.bounds == nil {
		a.bounds = []ved.Bound{ved.Positive()}
	}
	fmt.Fprintf(a.stdout, "No files were given, so this is the sample in %s: how a patient takes up and clears a drug,\nfrom its concentration in the blood. See -h for your own files.\n\n", a.path("sample"))
	return nil
}

func (a *analysis) readPairs() (*dataset.Set, error) {
	b, err := a.open(a.b, "b")
	if err != nil {
		return nil, err
	}
	x, err := a.open(a.x, "x")
	if err != nil {
		b.Close()
		return nil, err
	}
	set, err := dataset.Join(b, x)
	if err != nil {
		b.Close()
		x.Close()
	}
	return set, err
}

// open takes, of a .npz archive, the array with the flag's name if there is one.
func (a *analysis) open(in input, flag string) (*dataset.Array, error) {
	if strings.EqualFold(filepath.Ext(in.path), ".npz") {
		if array, err := dataset.OpenArray(in.path+":"+flag, in.settings); err == nil {
			return array, nil
		}
	}
	array, err := dataset.OpenArray(in.path, in.settings)
	if err != nil {
		return nil, withFlags(err, flag)
	}
	a.showNotes(in, array)
	return array, nil
}

// readObservations returns nil if none were given.
func (a *analysis) readObservations(length int, names []string) (*mat.Dense, error) {
	if a.observe.path == "" {
		return nil, nil
	}
	array, err := dataset.ReadObservations(a.observe.path, length, names, a.observe.settings)
	if err != nil {
		return nil, withFlags(err, "observe")
	}
	a.showNotes(a.observe, array)
	observed, err := array.Dense()
	if err != nil {
		return nil, err
	}
	if at := slices.IndexFunc(observed.RawMatrix().Data, notFinite); at >= 0 {
		column := fmt.Sprint("value ", at%length+1)
		if names != nil {
			column = fmt.Sprintf("%q", names[at%length])
		}
		return nil, fmt.Errorf("%s: in observation %d, %s is missing or infinite; fill it in, or remove the row", a.observe.path, at/length+1, column)
	}
	return observed, nil
}

func notFinite(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }

func (a *analysis) showNotes(in input, array *dataset.Array) {
	for _, note := range array.Notes() {
		fmt.Fprintf(a.stderr, "Note: %s: %s.\n", in.path, note)
	}
}

// withFlags adds the flags by which the library's advice is taken here.
func withFlags(err error, file string) error {
	switch advice := err.Error(); {
	case strings.Contains(advice, "set the decimal mark"):
		return fmt.Errorf("%w (-decimal %s=point or -decimal %[2]s=comma)", err, file)
	case strings.Contains(advice, "there is a header"):
		return fmt.Errorf("%w (-header %s=yes or -header %[2]s=no)", err, file)
	case strings.Contains(advice, "DropNaN"):
		return fmt.Errorf("%w (-drop-nan)", err)
	}
	return err
}
