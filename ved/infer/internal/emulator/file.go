package emulator

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/go-uq/gouq/internal/safetensors"
	"github.com/go-uq/gouq/ved/infer/internal/gp"
	"github.com/go-uq/gouq/ved/infer/internal/way"
	"github.com/go-uq/gouq/ved/internal/archive"
	"github.com/go-uq/gouq/ved/internal/noise"
	"github.com/go-uq/gouq/ved/internal/numeric"
)

var format = safetensors.Format{Name: "gouq-emulator", Version: 1}

func (m *model) Write(w io.Writer) error {
	a := archive.NewWriter(format.Version)
	m.transfer(a)
	return archive.Write(w, format, a.Descriptions, a)
}

func read(r io.Reader) (way.Model, error) {
	var descriptions map[string]json.RawMessage
	a, err := archive.Read(r, format, &descriptions)
	if err != nil {
		return nil, err
	}
	m := &model{inputs: new(inputs), basis: new(basis)}
	a.Descriptions = descriptions
	if m.transfer(a); a.Err() != nil {
		return nil, fmt.Errorf("the emulator's file is damaged: %w", a.Err())
	}
	return m.ready(), nil
}

// layout holds the sizes that a file's shapes are checked against.
type layout struct {
	about
	Inputs  int   `json:"inputs"`
	Varying []int `json:"varying"`
	// Outputs counts those of each process. The first Observed processes give the components of b.
	Outputs  []int  `json:"outputs"`
	Observed int    `json:"observed"`
	Parts    int    `json:"parts"`
	Warps    []warp `json:"warps"`
	QoI      []qoi  `json:"qoi"`
}

func (m *model) layout() layout {
	l := layout{about: m.about, Inputs: len(m.inputs.first), Varying: m.inputs.varying, Observed: m.observed, Parts: len(m.residual.parts), Warps: m.basis.warps, QoI: m.qoi}
	for _, p := range m.means {
		l.Outputs = append(l.Outputs, p.Weights.RawMatrix().Cols)
	}
	return l
}

// sizes returns the counts of components and of all outputs, or zeros if the layout contradicts itself.
func (l layout) sizes() (components, outputs int) {
	outside := func(from, to int) func(int) bool { return func(v int) bool { return v < from || v >= to } }
	if len(l.Varying) == 0 || len(l.Warps) == 0 || len(l.QoI) == 0 || outside(1, maxParts+1)(l.Parts) || outside(1, len(l.Outputs)+1)(l.Observed) ||
		slices.ContainsFunc(l.Varying, outside(0, l.Inputs)) || slices.ContainsFunc(l.Outputs, outside(1, maxQoI+1)) {
		return 0, 0
	}
	for i, count := range l.Outputs {
		if outputs += count; i < l.Observed {
			components = outputs
		}
	}
	emulated := outputs - components
	for _, q := range l.QoI {
		if outside(-1, l.Inputs)(q.Input) {
			return 0, 0
		} else if q.Input < 0 {
			emulated--
		}
	}
	if emulated != 0 {
		return 0, 0
	}
	return components, outputs
}

// transfer moves the model into or out of an archive. Writing changes nothing in it.
func (m *model) transfer(a archive.Archive) {
	l := m.layout()
	archive.JSON(a, "emulator", &l)
	k, outputs := l.sizes()
	if k == 0 {
		a.Fail(errors.New("its sizes contradict each other"))
		return
	}
	if !a.Writing {
		m.about, m.inputs.varying, m.observed, m.basis.warps, m.qoi = l.about, l.Varying, l.Observed, l.Warps, l.QoI
		m.means, m.residual.parts = make([]*gp.Process, len(l.Outputs)), make([]part, l.Parts)
	}
	d, values := len(l.Varying), len(l.Warps)
	a.Finite("prior.first", &m.inputs.first, l.Inputs)
	gp.Matrix(a, "prior.values", &m.inputs.values, d, tableSize)
	gp.Matrix(a, "prior.features", &m.inputs.features, d, tableSize)
	if m.inputs.root != nil || a.Has("prior.root") {
		gp.Matrix(a, "prior.root", &m.inputs.root, d, d)
	}
	if m.inputs.visited != nil || a.Has("prior.visited") {
		gp.Matrix(a, "prior.visited", &m.inputs.visited, archive.AnyLength, d)
	}
	noise.Transfer(a, &m.noise, values)
	a.Finite("basis.centre", &m.basis.centre, values)
	a.Finite("basis.floor", &m.basis.floor, values)
	a.Finite("basis.spread", &m.basis.spread, k)
	gp.Matrix(a, "basis.loadings", &m.basis.loadings, k, values)
	for i, count := range l.Outputs {
		gp.TransferProcess(a.Under(fmt.Sprintf("mean.%d.", i)), &m.means[i], d, count)
	}
	gp.TransferSpread(a.Under("spread."), &m.spread, d)
	if m.scales != nil || a.Has("scales.metric") {
		gp.TransferProcess(a.Under("scales."), &m.scales, d, k)
	}
	m.residual.transfer(a.Under("residual."), outputs)
	m.transferWarps(a)
}

func (r *residual) transfer(a archive.Archive, outputs int) {
	a.Finite("sizes", &r.sizes, archive.AnyLength)
	a.Finite("shares", &r.shares, len(r.sizes))
	if a.Err() != nil || len(r.sizes) == 0 || floats.Min(r.sizes) <= 0 || floats.Min(r.shares) <= 0 {
		a.Fail(errors.New("the residual's sizes and shares must be positive"))
	}
	for i := range r.parts {
		p, a := &r.parts[i], a.Under(fmt.Sprintf("%d.", i))
		if archive.JSON(a, "weight", &p.weight); !(p.weight > 0) {
			a.Fail(errors.New("a part of the residual has no weight"))
		}
		a.Finite("mean", &p.mean, outputs)
		gp.Matrix(a, "root", &p.root, outputs, outputs)
	}
}

func (m *model) transferWarps(a archive.Archive) {
	var ends []float64
	for _, q := range m.qoi {
		ends = append(ends, q.bound.Lo, q.bound.Hi)
	}
	if a.Floats("qoi.bounds", &ends, len(m.qoi), 2); a.Writing || a.Err() != nil {
		return
	}
	build := func(w *warp, bound numeric.Interval) {
		var err error
		*w, err = newWarp(w.Kind, bound, w.Params...)
		a.Fail(err)
	}
	for j := range m.basis.warps {
		build(&m.basis.warps[j], numeric.Everything)
	}
	for j := range m.qoi {
		q := &m.qoi[j]
		q.bound = numeric.Interval{Lo: ends[2*j], Hi: ends[2*j+1]}
		build(&q.Warp, q.bound)
	}
}
