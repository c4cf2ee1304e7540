package gp

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/go-uq/gouq/internal/kernel"
)

// Induce is [Condition] through at most so many inducing points, at a cost that is
// linear in the runs. It picks them by a pivoted Cholesky factorisation, until
// what they leave of the kernel is small beside the nugget.
func Induce(k Kernel, runs Runs, most int) (*Process, LeftOut, error) {
	n, d := runs.Y.Dims()
	factor, pivots, unexplained := k.pivot(runs, min(most, n))
	m := len(pivots)
	size := m + d + 1

	// The kernel is now ΦΦᵀ, and the process a ridge regression on Φ.
	features, targets := mat.NewDense(n, size, nil), mat.DenseCopyOf(runs.T)
	features.Copy(factor.T())
	Cols(features, m, size).Copy(k.affineFeatures(runs.Y))
	noise := make([]float64, n)
	for i := range n {
		noise[i] = k.Nugget + unexplained[i] + jitter*k.constant()
		floats.Scale(1/math.Sqrt(noise[i]), features.RawRowView(i))
		floats.Scale(1/math.Sqrt(noise[i]), targets.RawRowView(i))
	}
	w := Mul(nil, features.T(), features)
	for l := range size {
		w.Set(l, l, w.At(l, l)+1)
	}
	if !InvertRoot(w) {
		return nil, LeftOut{}, errSingular
	}
	white := Mul(nil, features, w.T())
	fitted := Mul(nil, white.T(), targets)
	left := LeftOut{Residuals: Mul(nil, white, fitted), Variances: noise}
	left.Residuals.Sub(targets, left.Residuals)
	for i := range n {
		free := max(1-kernel.SumSquares(white.RawRowView(i)), jitter)
		floats.Scale(math.Sqrt(noise[i])/free, left.Residuals.RawRowView(i))
		left.Variances[i] /= free
	}

	coefficients, y := Mul(nil, w.T(), fitted), mat.NewDense(m, d, nil)
	for l := m - 1; l >= 0; l-- { // back substitution turns them into weights of the pivots
		row := coefficients.RawRowView(l)
		for later := l + 1; later < m; later++ {
			floats.AddScaled(row, -factor.At(l, pivots[later]), coefficients.RawRowView(later))
		}
		floats.Scale(1/factor.At(l, pivots[l]), row)
		y.SetRow(l, runs.Y.RawRowView(pivots[l]))
	}
	return restore(k, y, Rows(coefficients, 0, m), k.scaleAffine(Rows(coefficients, m, size))), left, nil
}

// pivot returns F, with a row for each pivot, such that FᵀF is the kernel's curved
// part but for the variance that it leaves unexplained at each run.
func (k *Kernel) pivot(runs Runs, most int) (factor *mat.Dense, pivots []int, unexplained []float64) {
	n, _ := runs.Y.Dims()
	s := new(Scratch)
	centres := mat.DenseCopyOf(k.lift(new(mat.Dense), runs.Y, true).T())
	factor, unexplained = mat.NewDense(most, n, nil), slices.Repeat([]float64{1 + k.Fine[0] + k.Fine[1]}, n)
	for l := range most {
		next, worst, total := 0, 0.0, 0.0
		for i, v := range unexplained {
			v /= k.Nugget + jitter
			if total += v; v > worst {
				next, worst = i, v
			}
		}
		if l > 0 && total < float64(n)/100 && worst < 0.2 {
			break
		}
		row := factor.RawRowView(l)
		copy(row, k.curved(Rows(runs.Y, next, next+1), centres, s).RawRowView(0))
		for earlier := range l {
			floats.AddScaled(row, -factor.At(earlier, next), factor.RawRowView(earlier))
		}
		floats.Scale(1/math.Sqrt(unexplained[next]), row)
		for i, v := range row {
			unexplained[i] = max(unexplained[i]-v*v, 0)
		}
		pivots = append(pivots, next)
	}
	return Rows(factor, 0, len(pivots)), pivots, unexplained
}
