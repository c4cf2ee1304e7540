package ridge

import (
	"context"
	"errors"
	"io"
	"slices"

	"github.com/go-uq/gouq/internal/safetensors"
	"github.com/go-uq/gouq/ved/infer/internal/way"
	"github.com/go-uq/gouq/ved/internal/archive"
	"github.com/go-uq/gouq/ved/internal/linear"
	"github.com/go-uq/gouq/ved/internal/noise"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"github.com/go-uq/gouq/ved/internal/pairs"
)

var format = safetensors.Format{Name: "gouq-ridge", Version: 1}

// header is the JSON part of the file.
type header struct {
	Runs      int      `json:"runs"`
	B         int      `json:"b"`
	Rank      int      `json:"rank"`
	Known     bool     `json:"known"`
	Tied      bool     `json:"tied"`
	Unspanned float64  `json:"unspanned"`
	Targets   []target `json:"targets"`
}

// targetNumbers counts what a target keeps in a tensor: its centre, scale, bound and limit.
const targetNumbers = 6

func (m *model) Write(w io.Writer) error {
	h := header{m.scores.Rows, len(m.mean), m.scores.Cols, m.known, m.qoi.tied, m.qoi.unspanned, m.qoi.targets}
	var numbers []float64
	for _, t := range h.Targets {
		numbers = append(numbers, t.centre, t.scale, t.bound.Lo, t.bound.Hi, t.limit.Lo, t.limit.Hi)
	}
	a := archive.NewWriter(format.Version)
	a.Floats("x.targets", &numbers, len(h.Targets), targetNumbers)
	m.transfer(a)
	return archive.Write(w, format, h, a)
}

// transfer moves the arrays of a model whose matrices have their shapes.
func (m *model) transfer(a archive.Archive) {
	length := m.loadings.Cols
	a.Finite("b.mean", &m.mean, length)
	a.Finite("b.sizes", &m.sizes, length)
	a.Finite("b.least", &m.least, length)
	a.Finite("b.scores", &m.scores.Data, m.scores.Rows, m.scores.Cols)
	a.Finite("b.loadings", &m.loadings.Data, m.loadings.Rows, length)
	a.Finite("x.standard", &m.qoi.s.Data, m.qoi.s.Rows, m.qoi.s.Cols)
	if a.Err() == nil {
		noise.Transfer(a, &m.noise, length)
	}
}

func read(r io.Reader) (way.Model, error) {
	var h header
	a, err := archive.Read(r, format, &h)
	if err != nil {
		return nil, err
	}
	damaged := errors.New("the ridge regression's sizes or noise are damaged")
	if h.B < 1 || h.Rank < 0 || h.Rank > h.Runs || checkSize(h.Runs, pairs.Layout{B: h.B, X: len(h.Targets)}, h.Known) != nil {
		return nil, damaged
	}
	q := &qoi{targets: h.Targets, tied: h.Tied, unspanned: h.Unspanned}
	q.readTargets(a)
	q.s = linear.Matrix{Rows: h.Runs, Cols: len(q.free)}
	m := &model{known: h.Known, qoi: q, scores: linear.Matrix{Rows: h.Runs, Cols: h.Rank}, loadings: linear.Matrix{Rows: h.Rank, Cols: h.B}}
	m.transfer(a)
	if m.noise == nil || len(q.free) == 0 {
		a.Fail(damaged)
	}
	if a.Err() != nil {
		return nil, a.Err()
	}
	m.whole, err = m.newDesign(context.Background(), m.sizes)
	return m, err
}

func (q *qoi) readTargets(a archive.Archive) {
	var numbers []float64
	a.Floats("x.targets", &numbers, len(q.targets), targetNumbers)
	for j, v := range slices.Collect(slices.Chunk(numbers, targetNumbers)) {
		t := &q.targets[j]
		t.centre, t.scale, t.bound, t.limit = v[0], v[1], numeric.Interval{Lo: v[2], Hi: v[3]}, numeric.Interval{Lo: v[4], Hi: v[5]}
		if t.scale > 0 {
			q.free = append(q.free, j)
		}
		var err error
		t.Map, err = t.Build(t.bound)
		a.Fail(err)
	}
}
