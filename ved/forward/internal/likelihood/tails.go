package likelihood

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/go-uq/gouq/internal/kernel"
	"github.com/go-uq/gouq/internal/mixture"
	"github.com/go-uq/gouq/ved/internal/layer"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"gonum.org/v1/gonum/floats"
)

// tails gives a Gaussian d a chance, which depends on x, of being wider in all
// directions at once. An x where the network errs then costs it little, and
// rules out less. The logits of the widths are the first of a shape's outputs.
type tails struct {
	// At each width, the log density is gain·‖e‖² + offset for the whitened e.
	gain, offset [tailWidths]float32
}

const tailWidths = 4

func newTails(dim int) (t tails) {
	for j, steps := range [tailWidths]float64{0, 1, 3, 7} {
		logWidth := steps * 1.2 / math.Sqrt(float64(dim))
		t.gain[j] = float32(-math.Exp(-2*logWidth) / 2)
		t.offset[j] = float32(-float64(dim) * (logWidth + numeric.HalfLog2Pi))
	}
	return t
}

func (*tails) components() int { return tailWidths }

func (*tails) start(outputs, _ []float32, _ layer.Builder) { copy(outputs, []float32{0, -2, -4, -6}) }

// ofSquares returns the log density for each row's ‖e‖².
func (t *tails) ofSquares(c Conditional, squares *layer.Tensor) *layer.Tensor {
	tape, logits := squares.Tape(), c.rest.Columns(0, tailWidths)
	each := squares.Reshape(squares.Shape()[0], 1).Linear(tape.Const(t.gain[:], tailWidths, 1), tape.Const(t.offset[:], tailWidths))
	return tape.Apply(softmaxMean{}, each, logits)
}

// widen multiplies a draw of d for row i by a random width.
func (t *tails) widen(d []float32, c Conditional, i int, r *rand.Rand) {
	shares := make([]float64, tailWidths)
	numeric.Convert(shares, numeric.Row(c.rest.Data(), i, c.rest.Shape()[1])[:tailWidths])
	total := floats.LogSumExp(shares)
	for j := range shares {
		shares[j] = math.Exp(shares[j] - total)
	}
	width := float32(1 / math.Sqrt(float64(-2*t.gain[mixture.Pick(shares, r)])))
	for j := range d {
		d[j] *= width
	}
}

// softmaxMean takes rows of log densities and of logits, and gives the log
// density of their mixture.
type softmaxMean struct{}

// Forward leaves the posterior and the prior shares in the scratch space.
func (softmaxMean) Forward(out *layer.Tensor, in []*layer.Tensor) {
	each, logits := in[0].Data(), in[1].Data()
	result, shares := out.Alloc(len(each)/tailWidths), out.Scratch(2*len(each))
	for i := range result {
		posterior, prior := numeric.Row(shares, 2*i, tailWidths), numeric.Row(shares, 2*i+1, tailWidths)
		for j, logit := range numeric.Row(logits, i, tailWidths) {
			posterior[j], prior[j] = logit+each[i*tailWidths+j], logit
		}
		result[i] = lower(posterior) - lower(prior)
	}
	kernel.Exp(shares, shares)
	for i := range result {
		ratio := normalise(numeric.Row(shares, 2*i, tailWidths)) / normalise(numeric.Row(shares, 2*i+1, tailWidths))
		result[i] += float32(math.Log(float64(ratio)))
	}
}

// lower takes the largest of the logarithms from them all, and returns it. A
// floor keeps denormal numbers out of the gradient.
func lower(logs []float32) float32 {
	top := slices.Max(logs)
	for j := range logs {
		logs[j] = numeric.Clamp(logs[j]-top, 30)
	}
	return top
}

func normalise(shares []float32) (sum float32) {
	for _, share := range shares {
		sum += share
	}
	for j := range shares {
		shares[j] /= sum
	}
	return sum
}

// Backward implements autodiff.Op.
func (softmaxMean) Backward(out *layer.Tensor, in []*layer.Tensor) {
	dEach, dLogits := in[0].Grad(), in[1].Grad()
	shares := out.Scratch(2 * len(dEach))
	for i, g := range out.Grad() {
		prior := numeric.Row(shares, 2*i+1, tailWidths)
		for j, posterior := range numeric.Row(shares, 2*i, tailWidths) {
			dEach[i*tailWidths+j] += g * posterior
			if dLogits != nil {
				dLogits[i*tailWidths+j] += g * (posterior - prior[j])
			}
		}
	}
}
