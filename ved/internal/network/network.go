// Package network joins an encoder, Gaussian latents and a decoder into a
// distribution of the standardised QoI given an observation.
package network

import (
	"errors"
	"fmt"
	"sync"

	"github.com/go-uq/gouq/ved/internal/archive"
	"github.com/go-uq/gouq/ved/internal/decoder"
	"github.com/go-uq/gouq/ved/internal/encoder"
	"github.com/go-uq/gouq/ved/internal/layer"
	"github.com/go-uq/gouq/ved/internal/preprocess"
	"github.com/go-uq/gouq/ved/internal/stream"
)

// MaxSize limits the latents, their draws and the parts of a mixture.
const MaxSize = 4096

// Architecture describes a network in a model file.
type Architecture struct {
	// Input names what the encoder is shown, with so many principal Axes.
	Input string `json:"view"`
	Axes  int    `json:"axes"`
	// Residual says that the network models what least squares leaves of s.
	Residual bool `json:"start"`
	// Family names the decoder's.
	Family string `json:"family"`
	decoder.Shape
	// Deterministic says that the encoder gives the latents themselves, with no spread.
	Deterministic bool `json:"deterministic,omitempty"`
	// DensityDraws is the number of fixed latent draws that the density averages.
	DensityDraws int          `json:"density_draws"`
	Encoder      layer.Spec   `json:"encoder"`
	Decoders     []layer.Spec `json:"decoders"`
}

// Network is one encoder and decoder, on the numbers of one pipeline.
type Network struct {
	Architecture
	Pipeline *preprocess.Pipeline
	Weights  layer.Weights
	Latents  int

	randomLatents int // all or none
	input         *encoder.Input
	inputShape    []int
	encoder       layer.Layer
	decoder       decoder.Decoder
	whitening     *decoder.Whitening
	logDet        float64 // of dx/dr, but for the maps of the columns

	// densityNoise returns the fixed latent noise that the density averages over.
	densityNoise func() []float32
}

// New builds a network on the given weights and whitening factor, and checks that all parts fit.
func New(p *preprocess.Pipeline, a Architecture, w layer.Weights, factor []float64) (*Network, error) {
	n := &Network{Architecture: a, Pipeline: p, Weights: w}
	if a.Axes < 0 || a.Axes > p.Axes() || min(a.Parts, a.DensityDraws) < 1 || max(a.Parts, a.DensityDraws) > MaxSize {
		return nil, errors.New("a network's sizes are out of range")
	}
	err := n.buildEncoder()
	if err != nil {
		return nil, err
	}
	n.whitening, err = decoder.NewWhitening(factor, p.Q(), p.QoI.Supports())
	if err != nil {
		return nil, err
	}
	n.logDet = n.whitening.AddLogDet(p.QoI.LogScale())
	n.densityNoise = sync.OnceValue(func() []float32 { return stream.Balanced(a.DensityDraws, n.randomLatents, 0) })
	n.decoder, err = n.newDecoder()
	return n, err
}

func (n *Network) newDecoder() (decoder.Decoder, error) {
	return decoder.Stored{
		Shape: n.Shape, Family: n.Family, Layers: n.Decoders, Weights: n.Weights, Latents: n.Latents, Whitening: n.whitening,
	}.New()
}

func (n *Network) buildEncoder() error {
	n.input = encoder.FindInput(n.Input)
	if n.input != nil {
		n.inputShape = n.input.Shape(n.Pipeline, n.Axes)
	}
	if n.inputShape == nil {
		return fmt.Errorf("the encoder's input %q is unknown or does not suit the observations", n.Input)
	}
	built, out, err := n.Weights.Build(n.Encoder, n.inputShape, "encoder")
	if err != nil {
		return err
	}
	if len(out) != 1 || out[0]%2 != 0 && !n.Deterministic || out[0] > 2*MaxSize {
		return fmt.Errorf("the encoder's output has the shape %v; it must be a row of ℓ means and ℓ logarithms, with ℓ at most %d", out, MaxSize)
	}
	n.encoder, n.Latents, n.randomLatents = built, out[0]/2, out[0]/2
	if n.Deterministic {
		n.Latents, n.randomLatents = out[0], 0
	}
	return nil
}

// Prune returns the network without its mixtures' negligible components.
func (n *Network) Prune() (*Network, error) {
	a := n.Architecture
	a.Pruned = true
	return New(n.Pipeline, a, n.Weights, n.whitening.Factor)
}

// IsLinear reports whether the network has no encoder.
func (n *Network) IsLinear() bool { return n.input == encoder.None }

// NoiseWidth returns how many standard normal numbers a draw takes, its latents' included.
func (n *Network) NoiseWidth() int { return n.randomLatents + n.decoder.NoiseWidth() }

// Write puts the network's tensors in a.
func (n *Network) Write(a archive.Archive) {
	n.Weights.Transfer(a)
	a.Finite("factor", &n.whitening.Factor, n.whitening.Q, n.whitening.Q)
}

// Read returns the network that [Network.Write] wrote.
func Read(a archive.Archive, p *preprocess.Pipeline, architecture Architecture) (*Network, error) {
	var factor []float64
	w := layer.Weights{}
	a.Finite("factor", &factor, p.Q(), p.Q())
	w.Transfer(a)
	if a.Err() != nil {
		return nil, a.Err()
	}
	return New(p, architecture, w, factor)
}
