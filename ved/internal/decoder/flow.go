package decoder

import (
	"math"
	"slices"

	"github.com/go-uq/gouq/autodiff/nn"
	"github.com/go-uq/gouq/ved/internal/layer"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"github.com/go-uq/gouq/ved/internal/recipe"
)

// Flow is a Correlated Gaussian behind a radial flow about the prior's mean:
//
//	y = s·((1 + ‖s‖²)/(1 + q))^(k/2)
//
// is Gaussian, with a power k in (−1, 1) that depends on z. Where b says more about
// the direction of s than about its norm, the posterior is such a cone. With
// many QoI a mixture cannot learn that shape from the pairs at hand.
var Flow = &Family{
	Name:  "flow",
	Suits: func(q int) bool { return q > recipe.FewQoI },
	Draft: draftFlow,
	New:   newFlow,
}

func draftFlow(r Request) Draft {
	d := draftShared(r, 1)
	power := r.Dense(r.Latents, 1, 0.01)
	d.Layers = append(d.Layers, layer.Sequence{power, nn.Tanh[float32]{}})
	return d
}

type flow struct {
	*Whitening
	base          Decoder
	power         layer.Layer
	inverse, ones []float32
}

// maxPower keeps the flow invertible, and its tails within reason.
const maxPower = 0.8

func newFlow(s Stored) (Decoder, error) {
	if len(s.Layers) != 2 {
		return nil, s.misfit()
	}
	power, err := s.build(1, s.Latents, 1)
	if err != nil {
		return nil, err
	}
	s.Layers = s.Layers[:1]
	d := &flow{Whitening: s.Whitening, power: power, inverse: make([]float32, s.Q*s.Q), ones: slices.Repeat([]float32{1}, s.Q)}
	numeric.Convert(d.inverse, s.Whitening.inverse)
	d.base, err = newJoint(s, false)
	return d, err
}

// Given returns k, and then the Gaussian's parameters.
func (d *flow) Given(z *layer.Tensor) *layer.Tensor {
	return d.power.Forward(z).Scale(maxPower).Concat(d.base.Given(z))
}

func (d *flow) LogProb(params *layer.Tensor, target Target) *layer.Tensor {
	tape, rows, q := params.Tape(), params.Shape()[0], float32(d.Q)
	k := params.Columns(0, 1)
	squares := target.S.Square().RowSums().Reshape(rows, 1)
	logGain := k.Mul(squares.Shift(1).Scale(1 / (1 + q)).Log()).Scale(0.5)
	logDet := logGain.Scale(q).Add(k.Mul(squares.Div(squares.Shift(1))).Shift(1).Log())
	// Whitened, y is r + (gain − 1)·Factor⁻¹s.
	excess := logGain.Exp().Shift(-1).Linear(tape.Const(d.ones, d.Q, 1), nil)
	scaled := target.Scaled
	if scaled == nil {
		scaled = target.S.Linear(tape.Const(d.inverse, d.Q, d.Q), nil)
	}
	moved := excess.Mul(scaled).Add(target.R)
	return d.base.LogProb(params.Columns(1, params.Shape()[1]), Target{R: moved}).Add(logDet.RowSums())
}

func (d *flow) NoiseWidth() int { return d.base.NoiseWidth() }

func (d *flow) Draw(w *Work, params, noise *layer.Tensor, prediction []float64) []float32 {
	rows, width := noise.Shape()[0], params.Shape()[1]
	each := rows / params.Shape()[0]
	r := d.base.Draw(w, params.Columns(1, width), noise, prediction)
	y := w.Tape.Zeros(rows, d.Q)
	numeric.Convert(y.Data(), d.Unwhiten(w, r, rows, prediction))
	whitened := y.Linear(w.Tape.Const(d.inverse, d.Q, d.Q), nil).Data()
	for i := range rows {
		var squares float64
		for _, v := range numeric.Row(y.Data(), i, d.Q) {
			squares += float64(v) * float64(v)
		}
		excess := float32(d.inverseGain(squares, float64(params.Data()[i/each*width])) - 1)
		for j := i * d.Q; j < (i+1)*d.Q; j++ {
			r[j] += excess * whitened[j]
		}
	}
	return r
}

// inverseGain returns ‖s‖/‖y‖ for ‖y‖² = squares, by Newton's method on t = ln ‖s‖².
func (d *flow) inverseGain(squares, k float64) float64 {
	if !(squares > 0) {
		return 1
	}
	goal := math.Log(squares)
	t := goal
	for range 20 {
		u := math.Exp(t)
		step := (t + k*math.Log((1+u)/float64(1+d.Q)) - goal) / (1 + k*u/(1+u))
		t -= step
		if !(math.Abs(step) > 1e-4) { // which leaves an error of its square
			break
		}
	}
	return math.Exp((t - goal) / 2)
}
