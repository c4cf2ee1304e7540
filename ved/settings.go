package ved

import (
	"fmt"
	"math/rand/v2"

	"github.com/go-uq/gouq/autodiff/nn"
)

// Objective is the loss that training minimises.
type Objective int

const (
	// Calibrated is the predictive density itself: −log (1/L) Σ p(x | zₗ).
	Calibrated Objective = iota
	// Paper is −(1/L) Σ log p(x | zₗ) + KL(q(z | b) ‖ N(0, I)), on a plain ReLU
	// network with no least-squares start. With a learned σd its optimum ignores
	// b, and with a fixed η the spread of the draws reflects η, not the data.
	Paper
)

// String returns "calibrated" or "paper".
func (o Objective) String() string { return nameOf(o, "calibrated", "paper") }

// Encoder is the family of the network that reads b.
type Encoder int

const (
	// AutomaticEncoder tries those that suit b. It means PaperEncoder under the [Paper] objective.
	AutomaticEncoder Encoder = iota
	// PaperEncoder is plain layers on the standardised b: for an image, convolutions that are flattened.
	PaperEncoder
	// TextureEncoder is convolutions of an image and of its second differences, averaged over the image.
	TextureEncoder
)

// String returns "automatic", "paper" or "texture".
func (e Encoder) String() string { return nameOf(e, "automatic", "paper", "texture") }

// Decoder is the family of the distribution p(x | z).
type Decoder int

const (
	// Automatic tries several families and keeps what predicts held-out pairs
	// best. It means Diagonal under the [Paper] objective or with a fixed Eta.
	Automatic Decoder = iota
	// Diagonal is the paper's Gaussian with independent components.
	Diagonal
	// Correlated is a Gaussian with one learned correlation for all observations,
	// stretched along one direction that depends on z.
	Correlated
	// Mixture is a mixture of Gaussians with full covariances. Beyond 12 QoI,
	// each Gaussian is of the Correlated kind.
	Mixture
	// Autoregressive draws each QoI from a one-dimensional mixture that depends
	// on z and on the QoI before it.
	Autoregressive
)

// String returns the name of the constant in lower case.
func (d Decoder) String() string {
	return nameOf(d, "automatic", "diagonal", "correlated", "mixture", "autoregressive")
}

func nameOf[E ~int](value E, names ...string) string {
	if value < 0 || int(value) >= len(names) {
		return fmt.Sprintf("unknown (%d)", int(value))
	}
	return names[value]
}

// Network is an encoder and a decoder made of the layers of package nn. [Fit]
// trains a copy, from the weights that they hold.
type Network struct {
	// Encoder maps standardised observations, as rows or as images, to rows of
	// ℓ latent means followed by ℓ logarithms of standard deviations.
	Encoder nn.Layer[float32]
	// Decoder maps rows of ℓ latents to a mean for each QoI followed, unless
	// Eta is set, by the logarithm of a standard deviation for each.
	Decoder nn.Layer[float32]
}

// Settings configures [Fit]. The zero value suits most problems.
type Settings struct {
	// Seed decides every random choice.
	Seed uint64
	// Bounds holds one bound for all QoI, or one for each. Nil means none.
	Bounds []Bound
	// Noise, if set, adds measurement noise to b in place. The data then holds
	// observations without noise, and every batch sees fresh noise, which is
	// worth many more pairs. It is called concurrently, and must take all its
	// randomness from src.
	Noise func(b []float64, src rand.Source)
	// KnownNoise does the same for Gaussian noise, in place of Noise. Least squares
	// then averages over the noise exactly, and the model's file keeps it.
	KnownNoise *KnownNoise
	// DropNaN leaves out pairs that hold NaN or an infinity, which are otherwise
	// an error.
	DropNaN bool
	// Gaps, if set, trains the model to answer observations that lack values.
	Gaps *Gaps
	// KeepAll keeps the pairs that look like failed runs or gross errors.
	KeepAll bool
	// Kinds holds one kind for all QoI, or one for each, in place of those that Fit
	// finds. It finds none but what Bounds imply under the Paper objective, with
	// a Network or with Eta, and no discrete one for a Decoder other than Autoregressive.
	Kinds []Kind
	// PlainB shows the encoder b as it is, even where it spans orders of magnitude.
	PlainB bool

	Objective Objective
	Encoder   Encoder
	Decoder   Decoder
	// Network, if set, replaces the networks that Fit would size. Its Decoder
	// must be Automatic, Diagonal or Correlated.
	Network *Network
	// Latents is the length ℓ of z. Zero sizes it from the data.
	Latents int
	// LatentDraws is the number L of latent draws for each pair in training. Zero
	// means 8 for a calibrated Diagonal decoder, 1 under the Paper objective or with
	// a Network, and otherwise latents with no noise.
	LatentDraws int
	// Eta fixes the decoder's standard deviation η, in the units of an unbounded
	// QoI and on the transformed scale of a bounded one. Zero learns it.
	Eta float64
	// Members is the most networks that the model may average. Zero means 4, or
	// 2 for images and from 4,000 training pairs. It is 1 under the Paper objective or
	// with a Network.
	Members int

	// Epochs is the most passes over the pairs that a network makes; it stops
	// sooner when held-out pairs stop improving. Zero sizes it from the data.
	Epochs int
	// BatchSize is the number of pairs in a step. Zero sizes it from the data.
	BatchSize int
	// Rate is the highest learning rate. Zero means 0.02, less for wide
	// networks, images and many pairs, or the paper's 0.05 under its objective.
	Rate float64
	// HoldOut is the share of pairs that is kept from training. Zero means a
	// tenth, or up to a fifth of a small set, and at most 10,000 pairs.
	HoldOut float64

	// Checkpoint, if set, is a file where training saves its state between
	// epochs. If it exists, Fit resumes from it and ends as an unbroken run
	// would. One of other data or settings is refused. Fit does not delete it.
	Checkpoint string
	// Progress, if set, is called after each epoch, never concurrently.
	Progress func(Progress)
	// Warn, if set, is told when the checkpoint cannot be saved, as when a disk
	// fills up. Training goes on. A Checkpoint that cannot be written at the very
	// start is an error.
	Warn func(error)
}

// Progress reports on a stage of [Fit].
type Progress struct {
	// Done counts the stage's epochs, of at most Total. Total doubles when a
	// close trial is extended.
	Done, Total int
	// Stage is "choosing the encoder", "choosing the decoder" or "training".
	Stage string
	// Loss and HeldOutLoss are those of the stage's best network so far.
	Loss, HeldOutLoss float64
}
