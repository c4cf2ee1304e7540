package column

import (
	"fmt"
	"math/rand/v2"

	"github.com/go-uq/gouq/ved/internal/archive"
	"github.com/go-uq/gouq/ved/internal/numeric"
)

// NormalScores gives x coordinates z in which each value is standard normal
// under the prior: z maps to the standardised s of a [QoI], and that to x. A
// sampler that moves z keeps the bounds, the ties and the discrete values.
type NormalScores struct {
	qoi       *QoI
	marginals []quantileFunction
	logScale  float64
}

// EmptyNormalScores returns scores for [NormalScores.Transfer] to read into.
func EmptyNormalScores(qoi *QoI) *NormalScores {
	qoi = new(*qoi)
	qoi.Components = nil // a sampler moves every free column
	c, supports := &NormalScores{qoi: qoi, logScale: qoi.LogScale()}, qoi.Supports()
	for i, j := range qoi.Free {
		m := quantileFunction{limit: numeric.Everything, probit: qoi.Columns[j].Kind == "probit"}
		switch {
		case supports == nil:
		case supports[i].HasCells():
			m.cells = supports[i]
		default:
			m.limit = supports[i].Limit
		}
		c.marginals = append(c.marginals, m)
	}
	return c
}

// Given returns the scores for one observation, on which ties may depend.
func (c *NormalScores) Given(b []float64) *NormalScores {
	given := *c
	given.qoi = c.qoi.Given(b)
	return &given
}

// NewNormalScores returns those of the prior that the rows of x were drawn from.
func NewNormalScores(qoi *QoI, x [][]float64) *NormalScores {
	c := EmptyNormalScores(qoi)
	q := c.Dim()
	s, values := make([]float64, len(x)*q), make([]float64, len(x))
	for i, row := range x {
		c.qoi.Forward(numeric.Row(s, i, q), row)
	}
	for j := range c.marginals {
		for i := range values {
			values[i] = s[i*q+j]
		}
		c.marginals[j].fit(values)
	}
	return c
}

// Dim returns the length of z.
func (c *NormalScores) Dim() int { return len(c.marginals) }

// Admits reports whether the model could have drawn x.
func (c *NormalScores) Admits(x []float64) bool { return c.qoi.Admits(x) }

// FromX sets z from x, and returns ln p(x) − ln p(z). A discrete value has a
// range of z: r draws from it, and a nil r takes its middle.
func (c *NormalScores) FromX(z, x []float64, r *rand.Rand) (logJacobian float64) {
	logJacobian = c.qoi.Forward(z, x) - c.logScale
	for j := range c.marginals {
		var slope float64
		z[j], slope = c.marginals[j].place(z[j], r)
		logJacobian += slope
	}
	return logJacobian
}

// ToX sets x from z, with s as memory, and reports whether the model admits it.
func (c *NormalScores) ToX(x, z, s []float64) (ok bool) {
	for j := range c.marginals {
		s[j], _ = c.marginals[j].value(z[j], false, numeric.NormalCDF)
	}
	return c.qoi.Exactly(x, s)
}

// Restricted reports whether [NormalScores.ToX] may refuse a z that the prior could give.
func (c *NormalScores) Restricted() bool { return c.qoi.Restricts() || c.qoi.Discrete() }

// InputsOfX sets what a network is shown of x, with s as memory.
func (c *NormalScores) InputsOfX(inputs []float32, x, s []float64) {
	c.qoi.Forward(s, x)
	for j := range c.marginals {
		input, _ := c.marginals[j].input(s[j], false)
		inputs[j] = float32(input)
	}
}

// Inputs sets what a network is shown of rows of z and, unless it is empty, the
// slope of each input.
func (c *NormalScores) Inputs(inputs []float32, slopes, z []float64) {
	for j := range c.marginals {
		m := &c.marginals[j]
		for at := j; at < len(z); at += len(c.marginals) {
			s, slope := m.value(z[at], len(slopes) > 0, numeric.QuickNormalCDF)
			input, outer := m.input(s, len(slopes) > 0)
			inputs[at] = float32(input)
			if len(slopes) > 0 {
				slopes[at] = slope * outer
			}
		}
	}
}

// Transfer moves the quantile functions.
func (c *NormalScores) Transfer(a archive.Archive) {
	for j := range c.marginals {
		c.marginals[j].transfer(a.Under(fmt.Sprintf("%d.", j)))
	}
}
