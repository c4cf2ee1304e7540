package decoder

import (
	"github.com/go-uq/gouq/ved/internal/layer"
	"github.com/go-uq/gouq/ved/internal/recipe"
)

// Mixture is a mixture of Gaussians with full covariances. Beyond recipe.FewQoI those
// would overfit, and each Gaussian is of the Correlated kind.
var Mixture = &Family{
	Name:  "mixture",
	Suits: func(int) bool { return true },
	Draft: draftMixture,
	New:   func(s Stored) (Decoder, error) { return newJoint(s, s.Weights[couplingName] == nil) },
}

func draftMixture(r Request) Draft {
	if r.Q > recipe.FewQoI {
		return draftShared(r, 4)
	}
	m := gaussians{parts: 8, dim: r.Q, full: true}
	return Draft{Shape: Shape{Parts: m.parts}, Layers: []layer.Layer{m.layers(r.Builder, r.Latents, r.Width, 2, m.width())}}
}
