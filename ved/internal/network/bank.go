package network

import (
	"github.com/go-uq/gouq/internal/kernel"
	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/ved/internal/layer"
	"github.com/go-uq/gouq/ved/internal/numeric"
)

// Bank holds pairs without gaps as the networks of one pipeline and encoder see
// them. Preparing a pair can cost more than training on it.
type Bank struct {
	inputs                   []float32
	s, predictions, logSlope []float64
}

// Deposit adds the rows of a loaded batch.
func (n *Network) Deposit(b *Bank, t *Batch) {
	t.Project(n.Axes)
	n.fill(t)
	b.inputs, b.s, b.logSlope = append(b.inputs, t.inputs...), append(b.s, t.S...), append(b.logSlope, t.LogSlope...)
	for i := range t.N {
		b.predictions = append(b.predictions, t.Prediction(i)...)
	}
}

// BankLoss is [Network.Loss] for the rows of a bank that t.Indices lists.
func (n *Network) BankLoss(o Objective, b *Bank, t *Batch, src *rng.Source) (loss *layer.Tensor, value float64) {
	t.N, t.inputs = len(t.Indices), gather(t.inputs, b.inputs, t.Indices, len(b.logSlope))
	t.S, t.LogSlope = gather(t.S, b.s, t.Indices, len(b.logSlope)), gather(t.LogSlope, b.logSlope, t.Indices, len(b.logSlope))
	var predictions []float64
	if n.Residual {
		t.banked = gather(t.banked, b.predictions, t.Indices, len(b.logSlope))
		predictions = t.banked
	}
	t.Tape.Reset()
	return n.lossOf(o, t, n.whitening.Target(&t.Work, t.S, t.N, predictions, n.whitening.Q), 0, src)
}

// gather returns some of the rows of a table, in dst if that has room.
func gather[T kernel.Float](dst, table []T, some []int, rows int) []T {
	dst = dst[:0]
	for _, i := range some {
		dst = append(dst, numeric.Row(table, i, len(table)/rows)...)
	}
	return dst
}
