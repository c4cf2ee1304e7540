// Package emulator is the way to answer that learns the simulator itself. Gaussian
// processes give b and x as functions of the inputs y, with their own error, and
// the posterior of y is sampled with them in the simulator's place.
package emulator

import (
	"fmt"
	"slices"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/go-uq/gouq/internal/parallel"
	"github.com/go-uq/gouq/ved/infer/internal/gp"
	"github.com/go-uq/gouq/ved/infer/internal/way"
	"github.com/go-uq/gouq/ved/internal/noise"
)

// Way is the emulator's row in the table of ways.
var Way = way.Way{Name: "emulator", Focuses: true, ReadsInputs: true, Fit: fit, Read: read}

func unsuited(format string, args ...any) error {
	return fmt.Errorf("%w: %s", way.ErrUnsuited, fmt.Sprintf(format, args...))
}

// model is a fitted emulator. Its outputs are the components of b, then the emulated QoI.
type model struct {
	about
	inputs *inputs
	noise  *noise.Model // nil if the runs held their noise
	basis  *basis
	qoi    []qoi

	// means give the outputs in order. The first observed of them give the components.
	means    []*gp.Process
	observed int
	spread   *gp.Spread
	// scales gives the logarithm of a factor on each component's residual. It is nil unless noisy values need one.
	scales   *gp.Process
	residual residual

	complete      func() *frame // of an observation without gaps, if that is always the same
	cloud, starts func() *cloud
	scratches     parallel.Cache[scratch]
}

// about is what a model's file says in words.
type about struct {
	Seed uint64 `json:"seed"`
	Runs int    `json:"runs"`
	// FromQoI says that no inputs were given, so that QoI stand for them.
	FromQoI bool `json:"from_qoi"`
	// Rough says that a good part of b is noise, or comes from inputs that are not given.
	Rough bool `json:"rough"`
}

// ready prepares a model that was fitted or read.
func (m *model) ready() *model {
	m.complete = sync.OnceValue(func() *frame { return m.newFrame(m.basis.centre) })
	m.cloud, m.starts = sync.OnceValue(m.newCloud), sync.OnceValue(m.newStarts)
	return m
}

func (m *model) String() string {
	inputs := "inputs"
	if m.FromQoI {
		inputs = "QoI"
	}
	return fmt.Sprintf("Gaussian processes of %d %s for %d components of b, from %d runs", m.inputs.dim(), inputs, m.basis.size(), m.Runs)
}

// scratch is the working memory of one goroutine.
type scratch struct {
	gp.Scratch
	prediction
	features, departures, misfit, terms mat.Dense
}

// prediction holds the components' means at some particles, and the processes' variance there.
type prediction struct {
	mean   mat.Dense
	spread []float64
	// logScales is empty if the model has no scales.
	logScales mat.Dense
}

// freeze gives n particles the variance and the scales of row i of another prediction.
func (p *prediction) freeze(other *prediction, i, n int) {
	p.spread = slices.Repeat(other.spread[i:i+1], n)
	if !other.logScales.IsEmpty() {
		row := other.logScales.RawRowView(i)
		p.logScales = *mat.NewDense(n, len(row), slices.Repeat(row, n))
	}
}

// batch is how many particles the processes take at a time, so that their work stays in cache.
const batch = 64

// predict sets p for the particles w. It leaves the variance alone unless asked, as that costs the most.
func (m *model) predict(p *prediction, w *mat.Dense, variance bool, s *scratch) {
	n, _ := w.Dims()
	gp.Resize(&p.mean, n, m.basis.size())
	if variance {
		p.spread = append(p.spread[:0], make([]float64, n)...)
		if m.scales != nil {
			gp.Resize(&p.logScales, n, m.basis.size())
		}
	}
	for from := 0; from < n; from += batch {
		to := min(from+batch, n)
		y := m.inputs.featuresAt(&s.features, gp.Rows(w, from, to))
		means(gp.Rows(&p.mean, from, to), m.means[:m.observed], y, &s.Scratch)
		if variance {
			m.spread.Variance(p.spread[from:to], y, &s.Scratch)
		}
		if variance && m.scales != nil {
			m.scales.Mean(gp.Rows(&p.logScales, from, to), y, &s.Scratch)
		}
	}
}

// means sets dst to the means of the processes at y, side by side.
func means(dst *mat.Dense, processes []*gp.Process, y *mat.Dense, s *gp.Scratch) {
	from := 0
	for _, p := range processes {
		_, outputs := p.Weights.Dims()
		p.Mean(gp.Cols(dst, from, from+outputs), y, s)
		from += outputs
	}
}
