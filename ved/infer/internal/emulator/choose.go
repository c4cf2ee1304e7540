package emulator

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/go-uq/gouq/ved/infer/internal/gp"
	"github.com/go-uq/gouq/ved/internal/numeric"
)

// candidates returns the sets of maps that b may be emulated under, the plain one first.
func (f *fitter) candidates() [][]warp {
	_, m := f.b.Dims()
	sets := [][]warp{slices.Repeat([]warp{plain}, m), slices.Repeat([]warp{plain}, m), slices.Repeat([]warp{plain}, m)}
	var logarithm, root bool
	for j := range m {
		values := mat.Col(nil, j, f.b)
		sizes := mapped(values, math.Abs)
		knee := floats.Max(sizes)
		for _, size := range sizes {
			if size > 0 {
				knee = min(knee, size)
			}
		}
		switch {
		case f.noise != nil:
			// The map must be nearly straight across the noise, or else steady a share of the value.
			knee = max(straight*f.noise.SD(j, 0), 1e-4*numeric.Median(sizes), 1e-9*floats.Max(sizes))
		case floats.Min(values) < 0 || repeatsTwo(values):
			continue
		case whole(values):
			sets[2][j], root = warpOr("sqrt", numeric.Everything, 3.0/8), true
		}
		if floats.Max(sizes) > max(knee, 2*floats.Min(sizes)) {
			sets[1][j], logarithm = warpOr("asinh", numeric.Everything, 0, knee), true
		}
	}
	if !root {
		sets = sets[:2]
	}
	if !logarithm {
		sets = slices.Delete(sets, 1, 2)
	}
	return sets
}

func whole(values []float64) bool {
	return !slices.ContainsFunc(values, func(v float64) bool { return v != math.Round(v) })
}

// repeatsTwo reports whether there are at most two different values, which no map can change.
func repeatsTwo(values []float64) bool {
	lo, hi := floats.Min(values), floats.Max(values)
	return !slices.ContainsFunc(values, func(v float64) bool { return v != lo && v != hi })
}

// chooseWarps returns the maps under which a pilot predicts left-out runs best, and its kernel.
func (f *fitter) chooseWarps() (best []warp, kernel gp.Kernel) {
	y, b := thin(f.features, pilotRuns), thin(f.b, pilotRuns)
	least := math.Inf(1)
	for _, warps := range f.candidates() {
		_, t := f.newBasis(b, warps)
		if t == nil {
			t = y
		}
		k, _ := f.pilot(y, t, f.noise == nil || f.FromQoI)
		if loss := f.loss(k, y, b, warps); loss < least || best == nil {
			best, kernel, least = warps, k, loss-float64(t.RawMatrix().Rows)/20 // a later map must earn its place
		}
	}
	return best, kernel
}

// loss judges a kernel and maps by the runs' leave-one-out errors in the user's units.
func (f *fitter) loss(k gp.Kernel, y, b *mat.Dense, warps []warp) (loss float64) {
	n, m := b.Dims()
	u := mat.NewDense(n, m, nil)
	for j, w := range warps {
		values := mapped(mat.Col(nil, j, b), w.forward)
		floats.AddConst(-floats.Sum(values)/float64(n), values)
		u.SetCol(j, values)
	}
	_, left, err := gp.Condition(k, gp.Runs{Y: y, T: u})
	if err != nil {
		return math.Inf(1)
	}
	if f.noise == nil {
		for j, w := range warps {
			loss += gaussianLoss(mat.Col(nil, j, b), w, left, j)
		}
		return loss
	}
	for i := range n {
		squares := 0.01 // an error of a tenth of the noise does no harm
		for j, v := range b.RawRowView(i) {
			if sd := max(f.noise.SD(j, v), 1e-9*math.Abs(v)); sd > 0 {
				squares += math.Pow(left.Residuals.At(i, j)/math.Exp(warps[j].logSlope(v))/sd, 2)
			}
		}
		loss += math.Log(squares) / 2
	}
	return loss
}

// gaussianLoss returns minus the leave-one-out log density of the values, which are column j under w.
func gaussianLoss(values []float64, w warp, left gp.LeftOut, j int) (loss float64) {
	var factor, cell float64
	for i, variance := range left.Variances {
		factor += math.Pow(left.Residuals.At(i, j), 2) / variance / float64(len(values))
	}
	if whole(values) {
		cell = 1 / (2 * math.Pi) // so that no count has a probability above one
	}
	for i, v := range values {
		slope := math.Exp(w.logSlope(v))
		variance := factor*left.Variances[i]/slope/slope + cell + 1e-200
		loss += (math.Log(variance) + math.Pow(left.Residuals.At(i, j)/slope, 2)/variance) / 2
	}
	return loss
}
