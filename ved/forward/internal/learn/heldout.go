package learn

import (
	"slices"

	"github.com/go-uq/gouq/internal/kernel"
	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/ved/forward/internal/likelihood"
	"github.com/go-uq/gouq/ved/forward/internal/view"
	"github.com/go-uq/gouq/ved/internal/layer"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"github.com/go-uq/gouq/ved/internal/stream"
	"gonum.org/v1/gonum/mat"
)

// inputs returns what networks are shown of the first n rows of x.
func (h *Search) inputs(x *mat.Dense, n int) []float32 {
	q := h.Scores.Dim()
	inputs, s := make([]float32, n*q), make([]float64, q)
	for i := range n {
		h.Scores.InputsOfX(numeric.Row(inputs, i, q), x.RawRowView(i), s)
	}
	return inputs
}

// linear returns the least-squares map from the inputs to u, one row for each value of u.
func (h *Search) linear(v *view.View) []float64 {
	rows, _ := h.Sample.B.Dims()
	var seen view.Rows
	v.Apply(&seen, h.Sample.B.RawMatrix().Data, rows, nil)
	u := mat.NewDense(rows, v.Dim(), nil)
	numeric.Convert(u.RawMatrix().Data, seen.U)
	weights, _ := view.Regress(u, h.sampleInputs)
	return mat.DenseCopyOf(weights.T()).RawMatrix().Data
}

// viewHeldOut returns the held-out observations as v sees them, in chunks.
func (h *Search) viewHeldOut(v *view.View) (chunks []view.Rows) {
	r := rng.New(h.Seed, stream.Fixed)
	for b := range slices.Chunk(h.HeldOut.B.RawMatrix().Data, shardRows*h.Layout.B) {
		var u view.Rows
		v.Apply(&u, b, len(b)/h.Layout.B, r)
		chunks = append(chunks, u)
	}
	return chunks
}

// heldOutLoss returns the mean of −ln p(b | x). The worst pair in 200 counts
// only as much as the next, so that one wild pair does not decide.
func (h *Search) heldOutLoss(n *likelihood.Network, chunks []view.Rows, tape *layer.Tape) float64 {
	q, losses := h.Scores.Dim(), make([]float64, 0, h.HeldOut.Len())
	for c := range chunks {
		u := &chunks[c]
		tape.Reset()
		inputs := tape.Const(h.heldInputs[len(losses)*q:][:u.N*q], u.N, q)
		for i, logProb := range n.Given(inputs, false).LogProb(u).Data() {
			losses = append(losses, -float64(logProb)-u.LogSlope[i])
		}
	}
	slices.Sort(losses) // NaN comes first
	last := len(losses) - 1 - len(losses)/200
	return (kernel.Sum(losses[:last]) + float64(len(losses)-last)*losses[last]) / float64(len(losses))
}

// widened returns the network with the spread that suits held-out pairs. Training
// fits σ to errors that are smaller than those of new pairs.
func (h *Search) widened(n *likelihood.Network) *likelihood.Network {
	const step, mostSteps = 0.015, 30
	chunks, tape := h.viewHeldOut(n.View), new(layer.Tape)
	loss := h.heldOutLoss(n, chunks, tape)
	for range mostSteps {
		wider := n.Widened(step)
		widerLoss := h.heldOutLoss(wider, chunks, tape)
		if !(widerLoss < loss) {
			break
		}
		n, loss = wider, widerLoss
	}
	return n
}
