package ridge

import (
	"context"
	"math"
	"slices"
	"sync"

	"github.com/go-uq/gouq/ved/internal/linear"
	"github.com/go-uq/gouq/ved/internal/noise"
	"gonum.org/v1/gonum/floats"
)

// design is the runs' b at the values that an observation has, in units of its noise.
type design struct {
	linear.SVD
	noise *noise.Covariance
	known bool

	mu sync.Mutex
	// fits holds the regression for some steps of the noise's factor.
	fits map[int]*regression
}

// newDesign takes the noise at the given sizes, in which NaN is a gap.
func (m *model) newDesign(ctx context.Context, sizes []float64) (*design, error) {
	d := &design{noise: m.noise.At(sizes, m.least), known: m.known, fits: map[int]*regression{}}
	var err error
	d.SVD, err = linear.NewSVD(ctx, whitenRows(d.noise, m.loadings), 0)
	if err != nil {
		return nil, err
	}
	d.U = m.scores.Mul(d.U)
	return d, nil
}

func whitenRows(c *noise.Covariance, a linear.Matrix) linear.Matrix {
	white := linear.NewMatrix(a.Rows, len(c.Present))
	for i := range a.Rows {
		c.Whiten(white.Row(i), a.Row(i))
	}
	return white
}

// designFor returns the design for an observation.
func (m *model) designFor(ctx context.Context, b []float64) (d *design, err error) {
	sizes, present := slices.Clone(m.sizes), []int(nil)
	for j, v := range b {
		if math.IsNaN(v) {
			sizes[j] = v
		} else {
			present = append(present, j)
		}
	}
	if d = m.whole; len(present) < len(b) {
		if d = m.latest.Load(); d == nil || !slices.Equal(d.noise.Present, present) {
			if d, err = m.newDesign(ctx, sizes); err != nil {
				return nil, err
			}
			m.latest.Store(d)
		}
	}
	if !m.noise.Varies() {
		return d, nil
	}
	// A share is one of the value without noise. That of the observed value would trust
	// low readings more than high ones, so it serves only where the runs cannot follow it.
	const farthest = 4 // standard deviations
	along, rest := m.project(d, b)
	steps := m.factorSteps(d, along.Data, rest)
	factor := factorAt(steps[len(steps)/2])
	for j, v := range m.denoise(d, along, factor) {
		if sizes[j] = b[j]; math.Abs(b[j]-v) < farthest*factor*m.noise.SD(j, v) {
			sizes[j] = v
		}
	}
	return m.newDesign(ctx, sizes)
}

// project returns an observation's coordinates on the axes, and its squared distance from their span.
func (m *model) project(d *design, b []float64) (along linear.Matrix, rest float64) {
	difference := floats.SubTo(make([]float64, len(b)), b, m.mean)
	white := d.noise.Whiten(difference, difference)
	along = rowOf(white).MulT(d.Axes)
	floats.Sub(white, along.Mul(d.Axes).Data)
	return along, floats.Dot(white, white)
}

func rowOf(values []float64) linear.Matrix {
	return linear.Matrix{Rows: 1, Cols: len(values), Data: values}
}

// denoise returns the posterior mean of b without its noise. It overwrites along.
func (m *model) denoise(d *design, along linear.Matrix, factor float64) []float64 {
	for k, square := range d.Squares {
		along.Data[k] *= math.Sqrt(square) / (square + float64(d.U.Rows-1)*factor*factor)
	}
	signal := along.MulT(d.U).Mul(m.scores).Mul(m.loadings).Data
	floats.Add(signal, m.mean)
	return signal
}

// The noise's factor is e^(step·factorStep), for a whole step of at most mostSteps either way.
const factorStep, mostSteps = 0.1, 70

func factorAt(step int) float64 { return math.Exp(float64(step) * factorStep) }

// factorSteps returns quantiles of the posterior of the noise's factor f, which
// stand for equal shares of it. The observation is taken to be Gaussian, with the
// runs' covariance, what their axes miss of a fresh run, and f² in every direction.
func (m *model) factorSteps(d *design, along []float64, rest float64) (steps []int) {
	if !m.noise.UpToFactor() {
		return []int{0}
	}
	const quantiles = 7
	others, missed := float64(len(d.noise.Present)-len(along)), 0.0
	if others > 0 {
		missed = d.Unspanned() / others
	}
	logs := make([]float64, 2*mostSteps+1)
	for at := range logs {
		logFactor := float64(at-mostSteps) * factorStep
		variance := math.Exp(2*logFactor) + missed
		deviance := math.Pow(logFactor/noise.LogFactorSD, 2) + others*math.Log(variance) + rest/variance
		for k, t := range along {
			total := variance + d.Squares[k]/float64(d.U.Rows-1)
			deviance += math.Log(total) + t*t/total
		}
		logs[at] = -deviance / 2
	}
	total, below := floats.LogSumExp(logs), 0.0
	for at, log := range logs {
		for below += math.Exp(log - total); len(steps) < quantiles && below*quantiles > float64(len(steps))+0.5; {
			steps = append(steps, at-mostSteps)
		}
	}
	return steps
}

// regression returns the fit for a step of the noise's factor.
func (d *design) regression(ctx context.Context, q *qoi, step int) (*regression, error) {
	const mostKept = 1 << 22 // values
	d.mu.Lock()
	defer d.mu.Unlock()
	if r := d.fits[step]; r != nil {
		return r, nil
	}
	r := d.leaveOneOut(q.s, factorAt(step), q.tied)
	if err := r.fitErrors(ctx, q); err != nil {
		return nil, err
	}
	if len(d.fits) > max(8, mostKept/len(q.s.Data)) {
		clear(d.fits)
	}
	d.fits[step] = r
	return r, nil
}
