// Package likelihood holds the networks that give a density of u, a view of the
// observation, for each x:
//
//	u = μ(x) + σ(x)·d,
//
// where μ is a linear map plus a network's output, and a family gives the
// distribution of d. A new family is a file with a [Family], and a row in
// [Families]. The package's tests then check it.
package likelihood

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/go-uq/gouq/autodiff"
	"github.com/go-uq/gouq/internal/kernel"
	"github.com/go-uq/gouq/ved/forward/internal/view"
	"github.com/go-uq/gouq/ved/internal/layer"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Architecture describes a network in a file. With no Depth, the mean is linear
// and all else is the same for every x, unless the family has its own layer.
type Architecture struct {
	Family string `json:"family"`
	Width  int    `json:"width"`
	Depth  int    `json:"depth"`
	// Ridged suits many inputs, which act through thresholds on their sums more
	// often than one by one. The first layer is then a steep tanh, and each row of
	// inputs is divided by a learned power of its length, so that only its
	// direction need count.
	Ridged bool `json:"ridged,omitempty"`
	// Local makes the first layer a tanh, for [Network.Place].
	Local bool `json:"local,omitempty"`
}

// Layers describes what gives the mean.
func (a Architecture) Layers() string {
	switch {
	case a.Depth > 0:
		return fmt.Sprintf("%d layers of %d", a.Depth, a.Width)
	case find(a.Family).OwnLayer:
		return "1 layer"
	}
	return "linear"
}

// Network is a density of u given the inputs.
type Network struct {
	Architecture
	View    *view.View
	Weights layer.Weights

	inputs       int
	shape        shape
	hidden       []dense
	head         dense
	linear, free *layer.Param // free holds the shape's own parameters
	power        *layer.Param
	pruned       bool
}

type dense struct{ weight, bias *layer.Param }

// Limits on a stored network.
const maxWidth, maxDepth = 1024, 8

// New returns a network of zeros.
func New(a Architecture, v *view.View, inputs int) (*Network, error) {
	family := find(a.Family)
	if family == nil || !family.Suits(v) || a.Width < 0 || a.Width > maxWidth || a.Depth < 0 || a.Depth > maxDepth {
		return nil, fmt.Errorf("its network (%s, %d layers of %d) is unknown or does not suit the observations", a.Family, a.Depth, a.Width)
	}
	n := &Network{Architecture: a, View: v, Weights: layer.Weights{}, inputs: inputs, shape: family.shape(v)}
	add := func(name string, shape ...int) *layer.Param {
		n.Weights[name] = autodiff.NewParam[float32](shape...)
		return n.Weights[name]
	}
	in := inputs
	for i := range a.Depth {
		name := fmt.Sprint("hidden", i)
		n.hidden = append(n.hidden, dense{add(name+".weight", a.Width, in), add(name+".bias", a.Width)})
		in = a.Width
	}
	outputs, free := n.shape.sizes(inputs)
	outputs += 2 * v.Dim()
	n.head.bias, n.linear = add("head.bias", outputs), add("linear", v.Dim(), inputs)
	if a.Depth > 0 {
		n.head.weight = add("head.weight", outputs, in)
	}
	if a.Ridged {
		n.power = add("power", 1)
	}
	if free != nil {
		n.free = add("shape", free...)
	}
	return n, nil
}

// Start draws the weights, so that the density is a Gaussian about the linear
// map, which has one row for each value of u.
func (n *Network) Start(linear []float64, src rand.Source) {
	b, r := layer.Builder{Source: src}, rand.New(src)
	for i, l := range n.hidden {
		copy(l.weight.Data, b.Dense(l.weight.Shape[1], n.Width, 1).Weight.Data)
		for j := 0; i == 0 && j < n.Width; j++ {
			l.bias.Data[j] = float32(r.NormFloat64() / 2) // spreads the bends over the inputs
		}
	}
	if n.Depth > 0 {
		copy(n.head.weight.Data, b.Dense(n.Width, len(n.head.bias.Data), 0.01).Weight.Data)
	}
	numeric.Convert(n.linear.Data, linear)
	var free []float32
	if n.free != nil {
		free = n.free.Data
	}
	n.shape.start(n.head.bias.Data[2*n.View.Dim():], free, b)
}

// Place sets each unit of the first layer between two rows of inputs, so that the network
// resolves the most where they crowd. Gradient steps alone are slow to make a unit steep.
func (n *Network) Place(inputs *mat.Dense, src rand.Source) {
	const scales, steepest = 5, 1e-3
	rows, q := inputs.Dims()
	r, first, step := rand.New(src), n.hidden[0], make([]float64, q)
	for j := range n.Width {
		from, length := inputs.RawRowView(r.IntN(rows)), math.Inf(1)
		for range 1 << (j % scales) { // the nearest of so many
			to := inputs.RawRowView(r.IntN(rows))
			if d := floats.Distance(from, to, 2); steepest < d && d < length {
				length = d
				floats.SubTo(step, to, from)
			}
		}
		floats.Scale(0.5/(length*length), step)
		numeric.Convert(numeric.Row(first.weight.Data, j, q), step)
		first.bias.Data[j] = float32(-0.25 - floats.Dot(step, from))
	}
}

// Adopt copies weights, which must be those of such a network.
func (n *Network) Adopt(w layer.Weights) error {
	for name, p := range n.Weights {
		if w[name] == nil || !slices.Equal(w[name].Shape, p.Shape) || len(w[name].Data) != len(p.Data) {
			return errors.New("its weights do not fit its network")
		}
	}
	n.Weights.CopyFrom(w)
	return nil
}

// Clone returns a network with a copy of the weights.
func (n *Network) Clone() *Network {
	clone, _ := New(n.Architecture, n.View, n.inputs) // it has succeeded before
	clone.Weights.CopyFrom(n.Weights)
	return clone
}

// Decayed returns the layers' weights, whose decay draws the mean towards the linear map.
func (n *Network) Decayed() []*layer.Param {
	weights := []*layer.Param{}
	for _, l := range n.hidden {
		weights = append(weights, l.weight)
	}
	if n.Depth > 0 {
		weights = append(weights, n.head.weight)
	}
	return weights
}

// Widen makes σ e^logFactor times as large.
func (n *Network) Widen(logFactor float64) {
	logSDs := numeric.Row(n.head.bias.Data, 1, n.View.Dim())
	kernel.Affine(logSDs, 1, logSDs, float32(logFactor))
}

// Pruned returns the network without the faint components of its tails or mixture. It
// shares the weights, and is neither for training nor for a file.
func (n *Network) Pruned() *Network {
	pruned := *n
	pruned.pruned = true
	return &pruned
}

// Conditional is the distribution of u for each row of some inputs, on their tape.
type Conditional struct {
	shape shape
	// rest holds the shape's outputs, and free its own parameters.
	inputs, mean, logSD, rest, free *layer.Tensor
	// learning says that the weights take a gradient, and linear that only the mean depends on x.
	learning, linear bool
}

// Given returns the distribution for each row of inputs. The weights take a
// gradient only if learning is set.
func (n *Network) Given(inputs *layer.Tensor, learning bool) Conditional {
	tape, k := inputs.Tape(), n.View.Dim()
	use := func(p *layer.Param) *layer.Tensor {
		if learning {
			return tape.Param(p)
		}
		return tape.Const(p.Data, p.Shape...)
	}
	if n.Ridged {
		inputs = shortened(inputs, use(n.power))
	}
	h := inputs
	for i, l := range n.hidden {
		h = h.Linear(use(l.weight), use(l.bias))
		if i == 0 && (n.Ridged || n.Local) {
			h = h.Scale(2).Tanh()
		} else {
			h = h.SiLU()
		}
	}
	if n.Depth > 0 {
		h = h.Linear(use(n.head.weight), use(n.head.bias))
	} else {
		h = use(n.head.bias).Reshape(1, len(n.head.bias.Data)).RepeatRows(inputs.Shape()[0])
	}
	c := Conditional{shape: n.shape, inputs: inputs, learning: learning, linear: n.Depth == 0, logSD: h.Columns(k, 2*k), rest: h.Columns(2*k, h.Shape()[1])}
	if s, ok := n.shape.(weighted); ok && n.pruned {
		for row := range slices.Chunk(c.rest.Data(), max(1, c.rest.Shape()[1])) {
			prune(row[:s.components()])
		}
	}
	c.mean = h.Columns(0, k).Add(inputs.Linear(use(n.linear), nil))
	if n.free != nil {
		c.free = use(n.free)
	}
	return c
}

// shortened divides each row by a power of its root mean square.
func shortened(x, power *layer.Tensor) *layer.Tensor {
	rows, q := x.Shape()[0], x.Shape()[1]
	logSquares := x.Square().RowSums().Scale(1/float32(q)).Shift(1e-3).Log().Reshape(rows, 1)
	exponents := power.Scale(-0.5).Reshape(1, 1).RepeatRows(q)
	return x.Mul(logSquares.Linear(exponents, nil).Exp())
}

// LogProb returns ln p(u | x) for each row. One observation serves all rows.
func (c Conditional) LogProb(u *view.Rows) *layer.Tensor { return c.shape.logProb(c, u) }

// standardised returns d = (u − μ)/σ, and ln ∏σ.
func (c Conditional) standardised(u *view.Rows) (d, logScale *layer.Tensor) {
	return residual(u, c.mean).Mul(c.logSD.Scale(-1).Exp()), c.logSD.RowSums()
}

// residual returns u − mean. One observation serves all rows.
func residual(u *view.Rows, mean *layer.Tensor) *layer.Tensor {
	rows, k := mean.Shape()[0], mean.Shape()[1]
	return mean.Tape().Const(u.U, u.N, k).RepeatRows(rows / u.N).Sub(mean)
}

// Draw sets u to a draw for row i.
func (c Conditional) Draw(u []float32, i int, r *rand.Rand) { c.shape.draw(u, c, i, r) }
