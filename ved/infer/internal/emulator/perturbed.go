package emulator

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/go-uq/gouq/internal/gauss"
	"github.com/go-uq/gouq/ved/infer/internal/gp"
	"github.com/go-uq/gouq/ved/internal/numeric"
)

// perturbed shares n particles among the modes by their masses.
func (l *likelihood) perturbed(modes []*mode, masses []float64, n int, r *rand.Rand, s *scratch) *mat.Dense {
	var rows []float64
	chosen := resample(masses, n, r)
	for i, m := range modes {
		if count := len(slices.DeleteFunc(slices.Clone(chosen), func(c int) bool { return c != i })); count > 0 {
			rows = append(rows, l.around(m, count, r, s).RawMatrix().Data...)
		}
	}
	return numeric.PickRows(mat.NewDense(n, l.dim(), rows), r.Perm(n))
}

// around returns particles by randomised maximum likelihood: each solves the mode's
// problem for its own draw of the noise and of the prior's mean. That is exact for
// a linear simulator, and follows a ridge that curves. All steps use the mode's slopes.
func (l *likelihood) around(m *mode, n int, r *rand.Rand, s *scratch) *mat.Dense {
	d, k := m.slopes.Dims()
	w := mat.NewDense(n, len(m.w), slices.Repeat(m.w, n))
	centres, noises := mat.NewDense(n, d, nil), mat.NewDense(n, k, nil)
	gauss.Fill(centres.RawMatrix().Data, r)
	gauss.Fill(noises.RawMatrix().Data, r)
	misfits, offsets := mat.NewDense(n, k, slices.Repeat(m.misfit, n)), mat.NewDense(n, d, nil)
	best, steps := mat.DenseCopyOf(w), mat.NewDense(n, d, nil)
	least, lengths := slices.Repeat([]float64{math.Inf(1)}, n), slices.Repeat([]float64{1}, n)
	for round := range 6 {
		if round > 0 {
			misfits = l.weighted(m, w, s)
		}
		floats.Add(misfits.RawMatrix().Data, noises.RawMatrix().Data)
		offsets.Sub(gp.Cols(w, 0, d), centres)
		next := m.steps(offsets, misfits)
		for i := range n {
			// The first step is always taken. After that, a worse fit halves the last step.
			if now := cost(misfits.RawRowView(i), offsets.RawRowView(i)); round < 2 || now < least[i] {
				least[i] = now
				best.SetRow(i, w.RawRowView(i))
				steps.SetRow(i, next.RawRowView(i))
			} else {
				lengths[i] /= 2
			}
			floats.AddScaledTo(w.RawRowView(i)[:d], best.RawRowView(i)[:d], -lengths[i], steps.RawRowView(i))
		}
	}
	for i := 0; i < n && m.factors != nil; i++ {
		best.Set(i, d, m.factors.draw(r))
	}
	return best
}
