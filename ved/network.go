package ved

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"sync"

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
	cuts            []Bound   // of the frame
	below, diagonal []float32 // masks of the coupling's shape

	// densityNoise returns the fixed latent noise that the density averages over.
	densityNoise func() []float32
}

// newNetwork builds a network on the given weights, and checks that all parts fit.
func newNetwork(f *frame, a architecture, w weights, factor []float64) (*network, error) {
	q := len(f.free)
	n := &network{architecture: a, weights: w, factor: factor, q: q, cuts: f.cuts(), coupling: w[couplingName], logSD: w[logSDName]}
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

func (n *network) isCut(j int) bool { return n.cuts != nil && n.cuts[j] != unbounded }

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
	if n.cuts != nil && (!n.autoregressive() || n.Parts < 2 || n.Parts > maxTruncatedParts) || len(n.Decoders) != count || n.Stretched && n.coupling == nil ||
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
