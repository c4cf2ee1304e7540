package ved

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"sync"

	"github.com/go-uq/gouq/internal/kernel"
	"gonum.org/v1/gonum/mat"
)

// architecture describes a network in a model file.
type architecture struct {
	View view `json:"view"`
	// Axes counts the principal components in the view.
	Axes int `json:"axes"`
	// Start says that the network models what least squares leaves of s.
	Start bool `json:"start"`
	// Family is the name of a Decoder, and Parts the components of its mixtures.
	Family string `json:"family"`
	Parts  int    `json:"parts"`
	// Stretched says that each component has a direction of extra spread.
	Stretched bool `json:"stretched"`
	// DensityDraws is the number of fixed latent draws that the density averages.
	DensityDraws int       `json:"density_draws"`
	Encoder      layerSpec `json:"encoder"`
	// Decoders has one layer, or one for each QoI if they are autoregressive.
	Decoders []layerSpec `json:"decoders"`
}

// The names of the weights that belong to no layer.
const (
	// couplingName is strictly lower triangular, q×q for each component. The
	// components then model r + coupling·r, the same for every observation.
	couplingName = "coupling"
	// logSDName is the fixed ln σ of a decoder that gives only means.
	logSDName = "log_sd"
)

// network is one encoder and decoder. It models the whitened residual r, where
// s = prediction + factor·r, with a prediction of zero unless Start is set.
type network struct {
	architecture
	weights weights
	factor  []float64 // lower triangular

	inputShape      []int
	latents, q      int
	encoder         layer
	decoders        []layer
	mixture         mixture
	inverse         []float64 // of factor
	logDet          float64   // of dx/dr, but for the bounds
	coupling, logSD *param
	below, diagonal []float32 // masks of the coupling's shape

	// densityNoise returns the fixed latent noise that the density averages over.
	densityNoise func() []float32
}

// newNetwork builds a network on the given weights, and checks that all parts fit.
func newNetwork(f *frame, a architecture, w weights, factor []float64) (*network, error) {
	q := len(f.free)
	n := &network{architecture: a, weights: w, factor: factor, q: q, coupling: w[couplingName], logSD: w[logSDName]}
	if a.Axes < 0 || a.Axes > len(f.axisVariance) || min(a.Parts, a.DensityDraws) < 1 || max(a.Parts, a.DensityDraws) > maxSize {
		return nil, errors.New("a network's sizes are out of range")
	}
	if n.inputShape = a.View.shape(f, a.Axes); n.inputShape == nil {
		return nil, fmt.Errorf("the view %q is unknown or does not suit the observations", a.View)
	}
	encoder, out, err := w.build(a.Encoder, n.inputShape, "encoder")
	if err != nil {
		return nil, err
	}
	if len(out) != 1 || out[0]%2 != 0 || out[0] > 2*maxSize {
		return nil, fmt.Errorf("the encoder's output has the shape %v; it must be a row of ℓ means and ℓ logarithms, with ℓ at most %d", out, maxSize)
	}
	n.encoder, n.latents = encoder, out[0]/2
	n.densityNoise = sync.OnceValue(func() []float32 { return balancedNoise(a.DensityDraws, n.latents, 0) })
	if err := n.buildDecoders(); err != nil {
		return nil, err
	}
	return n, n.invertFactor(f)
}

func (n *network) autoregressive() bool { return n.Family == Autoregressive.String() }

func (n *network) buildDecoders() error {
	n.mixture = mixture{parts: n.Parts, dim: n.q, coupled: n.Family == Mixture.String() && n.coupling == nil, stretched: n.Stretched}
	count := 1
	switch n.Family {
	case Autoregressive.String():
		n.mixture.dim, count = 1, n.q
	case Diagonal.String(), Correlated.String(), Mixture.String():
	default:
		return fmt.Errorf("the decoder family %q is unknown", n.Family)
	}
	if len(n.Decoders) != count || n.Stretched && n.coupling == nil ||
		n.coupling != nil && (n.autoregressive() || !slices.Equal(n.coupling.Shape, []int{n.Parts * n.q, n.q})) ||
		n.logSD != nil && (n.Family != Diagonal.String() || n.Parts != 1 || !slices.Equal(n.logSD.Shape, []int{n.q})) {
		return fmt.Errorf("the parts of the %s decoder do not fit %d QoI", n.Family, n.q)
	}
	want := n.mixture.width()
	if n.logSD != nil {
		want = n.q
	}
	for j, spec := range n.Decoders {
		decoder, out, err := n.weights.build(spec, []int{n.latents + j}, "decoder")
		if err != nil {
			return err
		}
		if !slices.Equal(out, []int{want}) {
			return fmt.Errorf("the decoder's output has the shape %v; %d QoI need a row of %d", out, n.q, want)
		}
		n.decoders = append(n.decoders, decoder)
	}
	if n.coupling != nil {
		n.below, n.diagonal = make([]float32, len(n.coupling.Data)), make([]float32, len(n.coupling.Data))
		for i := range n.Parts * n.q {
			copy(row(n.below, i, n.q), slices.Repeat([]float32{1}, i%n.q))
			n.diagonal[i*n.q+i%n.q] = 1
		}
	}
	return nil
}

func (n *network) invertFactor(f *frame) error {
	n.logDet, n.inverse = f.logScale(), make([]float64, n.q*n.q)
	for j := range n.q {
		n.logDet += math.Log(n.factor[j*n.q+j])
	}
	if n.q > 0 && isFinite(n.logDet) {
		// The only error is a warning of ill conditioning, which tight posteriors bring.
		_ = mat.NewTriDense(n.q, mat.Lower, n.inverse).InverseTri(mat.NewTriDense(n.q, mat.Lower, n.factor))
	}
	if !isFinite(n.logDet) || firstNotFinite(n.inverse) >= 0 {
		return errors.New("a network's covariance is singular")
	}
	return nil
}

// params returns the weights in the order of their names.
func (n *network) params() (params []*param) {
	for _, name := range slices.Sorted(maps.Keys(n.weights)) {
		params = append(params, n.weights[name])
	}
	return params
}

// project prepares a batch for input and residuals, if they need it.
func (n *network) project(t *batch) {
	if n.Start || n.View == viewSummary || n.View == viewFull {
		t.project(n.Axes)
	}
}

// residuals puts r for each row of a projected batch on its tape.
func (n *network) residuals(t *batch) *tensor {
	left := append(t.wide[0][:0], t.s...)
	t.wide[0] = left
	for i := 0; n.Start && i < t.n; i++ {
		kernel.AddScaled(row(left, i, n.q), -1, t.prediction(i))
	}
	return n.whiten(t, left, t.n)
}

// whiten puts r on the tape, for rows of s less their prediction.
func (n *network) whiten(t *batch, left []float64, rows int) *tensor {
	t.wide[1] = kernel.Grow(t.wide[1], len(left))
	multiplyTransposed(t.wide[1], left, n.inverse, nil, rows, n.q, n.q)
	r := t.tape.Zeros(rows, n.q)
	for i, v := range t.wide[1] {
		r.Data()[i] = limit(float32(v), 1e10) // its square over σ² stays a float32
	}
	return r
}

// latent returns z = μ + σ·ε for each row of noise. The rows of code, which an
// encoder gave, share the rows of noise evenly.
func (n *network) latent(code, noise *tensor) *tensor {
	draws := noise.Shape()[0] / code.Shape()[0]
	sd := code.Columns(n.latents, 2*n.latents).Exp()
	return sd.RepeatRows(draws).Mul(noise).Add(code.Columns(0, n.latents).RepeatRows(draws))
}

// decode returns the parameters of a decoder that is not autoregressive.
func (n *network) decode(z *tensor) *tensor {
	p := n.decoders[0].Forward(z)
	if n.logSD != nil {
		p = p.Concat(z.Tape().Const(n.logSD.Data, 1, n.q).RepeatRows(z.Shape()[0]))
	}
	return p
}

// logDensity returns log p(r | z) for each row.
func (n *network) logDensity(z, r *tensor) *tensor {
	tape := z.Tape()
	if n.autoregressive() {
		total := tape.Zeros(z.Shape()[0])
		for j, decoder := range n.decoders {
			total = total.Add(tape.Apply(&n.mixture, decoder.Forward(z.Concat(r.Columns(0, j))), r.Columns(j, j+1)))
		}
		return total
	}
	return n.logDensityAt(n.decode(z), r)
}

// logDensityAt returns log p(r | z) for each row of what decode gave.
func (n *network) logDensityAt(decoded, r *tensor) *tensor {
	tape := r.Tape()
	if c := n.coupling; c != nil {
		r = r.Linear(tape.Param(c).Mul(tape.Const(n.below, c.Shape...)).Add(tape.Const(n.diagonal, c.Shape...)), nil)
	}
	return tape.Apply(&n.mixture, decoded, r)
}

// logPredictive returns log (1/L) Σ p(r | zₗ) for each row of code and r.
func (n *network) logPredictive(code, r, noise *tensor) *tensor {
	draws := noise.Shape()[0] / r.Shape()[0]
	return logMeanExp(n.logDensity(n.latent(code, noise), r.RepeatRows(draws)), draws)
}

// logMeanExp returns ln of the mean of eˣ over each run of so many draws.
func logMeanExp(each *tensor, draws int) *tensor {
	if draws == 1 {
		return each
	}
	return each.Reshape(each.Shape()[0]/draws, draws).RowLogSumExp().Shift(-float32(math.Log(float64(draws))))
}

// loss returns the objective, summed over the rows of code and r.
func (n *network) loss(objective Objective, code, r, noise *tensor) *tensor {
	if objective == Calibrated {
		return n.logPredictive(code, r, noise).Sum().Scale(-1)
	}
	draws := noise.Shape()[0] / r.Shape()[0]
	fit := n.logDensity(n.latent(code, noise), r.RepeatRows(draws)).Sum().Scale(-1 / float32(draws))
	// KL = ½ Σ (μ² + σ² − 1 − ln σ²)
	logVariance := code.Columns(n.latents, 2*n.latents).Scale(2)
	return fit.Add(code.Columns(0, n.latents).Square().Add(logVariance.Exp()).Sub(logVariance).Shift(-1).Sum().Scale(0.5))
}
