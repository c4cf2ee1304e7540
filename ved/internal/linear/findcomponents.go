package linear

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// NewComponents finds at most so many in the training rows, which it overwrites.
// They need [Components.Inflate] once their scores are fitted.
func NewComponents(ctx context.Context, training, heldOut Matrix, most int) (*Components, error) {
	n := float64(training.Rows)
	c := &Components{mean: training.Centre()}
	svd, err := NewSVD(ctx, training, n*leastRemainder*leastRemainder)
	if err != nil {
		return nil, err
	}
	if len(svd.Squares) == 0 {
		return nil, errors.New("the QoI vary only in pairs that are held out; give more pairs")
	}
	count := c.confirmed(svd, heldOut, most)
	c.loadings = Matrix{count, training.Cols, slices.Clone(svd.Axes.Data[:count*training.Cols])}
	floats.Sub(training.Data, training.MulT(c.loadings).Mul(c.loadings).Data)
	for k := range count {
		floats.Scale(math.Sqrt(svd.Squares[k]/n), c.loadings.Row(k))
	}
	for _, squares := range training.ColumnSquares() {
		c.scale = append(c.scale, max(leastRemainder, math.Sqrt(squares/n)))
	}
	return c, c.derive()
}

// Inflate turns the remainder of n training rows into that of fresh ones. Each
// loading was fitted to those rows, and its error counts as far as b predicts the
// score. Otherwise the score's own spread holds it already.
func (c *Components) Inflate(f *Fit, n int) error {
	leverage := 1 / float64(n)
	for k := range c.Len() {
		leverage += max(0, 1-f.residual.At(k, k)/f.prior.At(k, k)) / float64(n)
	}
	floats.Scale(math.Sqrt((1+leverage)/max(1-leverage, 0.1)*(remainderFreedom-2)/remainderFreedom), c.scale)
	return c.derive()
}

// confirmed counts the components along which held-out rows vary at least half as
// much as the training rows. The others follow chance, and belong to the remainder.
func (c *Components) confirmed(svd SVD, heldOut Matrix, most int) (count int) {
	centred := Matrix{heldOut.Rows, heldOut.Cols, slices.Clone(heldOut.Data)}
	for i := range centred.Rows {
		floats.Sub(centred.Row(i), c.mean)
	}
	excess := centred.MulT(svd.Axes).ColumnSquares()
	for k, square := range svd.Squares {
		excess[k] = min(excess[k]/float64(heldOut.Rows)/(square/float64(svd.U.Rows)), 2) - 0.5
	}
	return 1 + floats.MaxIdx(floats.CumSum(excess, excess)[:min(most, len(excess))])
}
