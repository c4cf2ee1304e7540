package main

import (
	"errors"
	"fmt"

	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/dataset"
)

// join makes pairs of the rows of two files.
func (a *analysis) join(bFile, xFile input) (*dataset.Set, error) {
	b, err := a.open(bFile)
	if err != nil {
		return nil, err
	}
	x, err := a.open(xFile)
	if err != nil {
		b.Close()
		return nil, err
	}
	set, err := dataset.Join(b, x)
	if err != nil {
		b.Close()
		x.Close()
	}
	return set, withFlags(err, "")
}

func (a *analysis) open(in input) (*dataset.Array, error) {
	array, err := dataset.OpenArray(in.path, in.settings)
	if err != nil {
		return nil, withFlags(err, in.flag)
	}
	a.showNotes(in, array)
	return array, nil
}

func (a *analysis) showNotes(in input, array *dataset.Array) {
	for _, note := range array.Notes() {
		a.notef("%s: %s", in.path, note)
	}
}

// withFlags adds the flags by which the library's advice is taken here.
func withFlags(err error, file string) error {
	switch {
	case errors.Is(err, dataset.ErrDecimalMark):
		return fmt.Errorf("%w (-decimal %s=point or -decimal %[2]s=comma)", err, file)
	case errors.Is(err, dataset.ErrHeader):
		return fmt.Errorf("%w (-header %s=yes or -header %[2]s=no)", err, file)
	case errors.Is(err, dataset.ErrNotNumber):
		return fmt.Errorf("%w (-ignore NAME leaves out a column)", err)
	case errors.Is(err, dataset.ErrSameValues):
		return fmt.Errorf("%w (one table that holds both takes -pairs FILE -qoi NAMES)", err)
	case errors.Is(err, dataset.ErrNewLimit):
		return fmt.Errorf("%w (train again, with this file as -observe)", err)
	case errors.Is(err, ved.ErrNotFinite):
		return fmt.Errorf("%w (-drop-nan; or -gaps-in-pairs, if they are gaps in b)", err)
	}
	return err
}
