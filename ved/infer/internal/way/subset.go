package way

import (
	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/internal/numeric"
)

// Subset returns the given pairs of data, under its names and shape.
func Subset(data ved.Data, rows []int) ved.Data { return subset{data, rows} }

type subset struct {
	ved.Data
	rows []int
}

func (s subset) Len() int                         { return len(s.rows) }
func (s subset) Pair(b, x []float64, i int) error { return s.Data.Pair(b, x, s.rows[i]) }

func (s subset) Names() (b, x []string) {
	if named, ok := s.Data.(ved.Named); ok {
		return named.Names()
	}
	return nil, nil
}

func (s subset) Shape() []int {
	if shaped, ok := s.Data.(ved.Shaped); ok {
		return shaped.Shape()
	}
	return nil
}

// Join returns the pairs of first and then those of second, under first's names and shape.
func Join(first, second ved.Data) ved.Data { return joined{subset{Data: first}, second} }

type joined struct {
	subset
	second ved.Data
}

func (j joined) Len() int { return j.Data.Len() + j.second.Len() }

func (j joined) Pair(b, x []float64, i int) error {
	if i < j.Data.Len() {
		return j.Data.Pair(b, x, i)
	}
	return j.second.Pair(b, x, i-j.Data.Len())
}

// Mapped returns data whose b is changed in place as it is read.
func Mapped(data ved.Data, change func(b []float64)) ved.Data {
	return mapped{subset{Data: data}, change}
}

type mapped struct {
	subset
	change func(b []float64)
}

func (m mapped) Len() int { return m.Data.Len() }

func (m mapped) Pair(b, x []float64, i int) error {
	err := m.Data.Pair(b, x, i)
	m.change(b)
	return err
}

// On returns the problem of some of p's pairs, in order, with nothing fitted yet.
func (p Problem) On(rows []int) *Problem {
	if p.Inputs != nil {
		p.Inputs = numeric.PickRows(p.Inputs, rows)
	}
	p.Data, p.WithFailed, p.Fitted = Subset(p.Data, rows), nil, map[string]Model{}
	return &p
}
