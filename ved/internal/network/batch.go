package network

import (
	"github.com/go-uq/gouq/internal/kernel"
	"github.com/go-uq/gouq/internal/parallel"
	"github.com/go-uq/gouq/ved/internal/decoder"
	"github.com/go-uq/gouq/ved/internal/layer"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"github.com/go-uq/gouq/ved/internal/preprocess"
)

// Batch is rows of pairs with the memory to pass them through a network. It is
// for one goroutine.
type Batch struct {
	preprocess.Batch
	decoder.Work

	// What is being filled, and each goroutine's memory for it.
	network *Network
	inputs  []float32
	banked  []float64 // the predictions of a bank's rows
	work    [preprocess.MaxParts][]float32
}

// fill finds the encoder's input for each row of a projected batch.
func (n *Network) fill(t *Batch) {
	// The tape's own memory would be cleared first, which is slow for images.
	t.network, t.inputs = n, kernel.Grow(t.inputs, t.N*int(numeric.Size(n.inputShape)))
	parallel.For(t.Parts(), (*filling)(t))
}

// encode returns the latents' means and ln σ for each row of a filled batch.
func (n *Network) encode(t *Batch) *layer.Tensor {
	shape := [4]int{t.N}
	rank := 1 + copy(shape[1:], n.inputShape)
	return n.encoder.Forward(t.Tape.Const(t.inputs, shape[:rank]...))
}

type filling Batch

func (t *filling) Run(part int) {
	width := len(t.inputs) / t.N
	t.work[part] = kernel.Grow(t.work[part], width)
	from, to := t.Part(part)
	for i := from; i < to; i++ {
		t.network.input.Fill(numeric.Row(t.inputs, i, width), t.work[part], &t.Batch, i, t.network.Axes)
	}
}

// target returns the QoI of a projected batch, whitened, and what gaps add to the sum of the rows' logDet.
func (n *Network) target(t *Batch) (target decoder.Target, widening float64) {
	if n.whitensByPattern() {
		return n.targetByPattern(t)
	}
	if !n.Residual {
		return n.whitening.Target(&t.Work, t.S, t.N, nil, 0), 0
	}
	predictions, stride := t.Predictions()
	return n.whitening.Target(&t.Work, t.S, t.N, predictions, stride), 0
}
