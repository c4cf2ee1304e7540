// Package decoder holds the families of distributions p(r | z), for the whitened
// QoI r and the latents z.
//
// A new family is a file with a [Family], and a row in [Families]. The package's
// tests then check it.
package decoder

import (
	"fmt"
	"slices"

	"github.com/go-uq/gouq/ved/internal/column"
	"github.com/go-uq/gouq/ved/internal/layer"
)

// Decoder is a distribution of r for each row of z.
type Decoder interface {
	// Given returns the distribution's parameters: all that z alone decides.
	Given(z *layer.Tensor) *layer.Tensor
	// LogProb returns log p(r | z) for each row of the parameters and the target.
	LogProb(params *layer.Tensor, target Target) *layer.Tensor
	// NoiseWidth is how many standard normal numbers a draw takes.
	NoiseWidth() int
	// Draw returns a row of r for each row of noise. The rows of params, which it
	// may overwrite, share them evenly. The prediction is that of [Whitening].
	Draw(w *Work, params, noise *layer.Tensor, prediction []float64) []float32
}

// Work is one goroutine's memory for a network.
type Work struct {
	Tape    layer.Tape
	wide    [2][]float64
	narrow  []float32
	centres []float64
}

// Family is one kind of decoder.
type Family struct {
	Name string
	// Suits reports whether the family is worth a trial for q QoI.
	Suits func(q int) bool
	// Independent says that the QoI are scaled but not decorrelated for it.
	Independent bool
	// Truncates says that it honours the supports of a [Whitening]: limits, and discrete values.
	Truncates bool
	// Draft returns untrained layers, whose distribution is near N(0, I).
	Draft func(Request) Draft
	// New returns the decoder, after checking that its parts fit.
	New func(Stored) (Decoder, error)
}

// Families lists the families. The first that suits a problem is used, unless
// another is clearly better.
var Families = []*Family{Diagonal, Flow, Correlated, Mixture, Autoregressive}

// Find returns the family of the given name.
func Find(name string) (*Family, error) {
	at := slices.IndexFunc(Families, func(f *Family) bool { return f.Name == name })
	if at < 0 {
		return nil, fmt.Errorf("the decoder family %q is unknown", name)
	}
	return Families[at], nil
}

// Request says what a decoder is drafted for.
type Request struct {
	layer.Builder
	Latents, Q int
	// Supports is that of the whitening.
	Supports []column.Support
	// LogSD, if not nil, fixes ln σ of a Diagonal decoder.
	LogSD []float32
	// Own, if not nil, is the user's layer for a Diagonal or Correlated decoder.
	Own layer.Layer
}

// Draft is an untrained decoder.
type Draft struct {
	Shape
	Layers []layer.Layer
	// Weights holds the parameters that belong to no layer.
	Weights layer.Weights
}

// Shape is the part of a model file's description that a family interprets.
type Shape struct {
	// Parts counts the components of its mixtures.
	Parts int `json:"parts"`
	// Stretched says that each component has a direction of extra spread.
	Stretched bool `json:"stretched"`
	// Pruned says that components of negligible weight are dropped. Such a decoder is not trained.
	Pruned bool `json:"pruned,omitempty"`
}

// Stored is a decoder as a model file holds it.
type Stored struct {
	Shape
	Family  string
	Layers  []layer.Spec
	Weights layer.Weights
	Latents int
	*Whitening
}

// New returns the decoder.
func (s Stored) New() (Decoder, error) {
	family, err := Find(s.Family)
	if err != nil {
		return nil, err
	}
	if s.Supports != nil && !family.Truncates {
		return nil, s.misfit()
	}
	return family.New(s)
}

func (s Stored) misfit() error {
	return fmt.Errorf("the parts of the %s decoder do not fit %d QoI", s.Family, s.Q)
}

// build returns layer j, which must turn rows of in values into rows of out.
func (s Stored) build(j, in, out int) (layer.Layer, error) {
	if j >= len(s.Layers) {
		return nil, s.misfit()
	}
	built, shape, err := s.Weights.Build(s.Layers[j], []int{in}, "decoder")
	if err == nil && !slices.Equal(shape, []int{out}) {
		err = fmt.Errorf("the decoder's output has the shape %v; %d QoI need a row of %d", shape, s.Q, out)
	}
	return built, err
}
