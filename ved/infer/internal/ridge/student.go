package ridge

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/go-uq/gouq/internal/kernel"
	"github.com/go-uq/gouq/ved/internal/linear"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// student is a multivariate t distribution about zero. Its correlations are
// axesᵀ·diag(squares)·axes + own·I, so that thousands of QoI need no square matrix.
type student struct {
	freedom float64
	scale   []float64
	axes    linear.Matrix
	squares []float64
	own     float64
	// quantiles stand for equal shares of one component, in units of its scale.
	quantiles func() []float64
}

// fitErrors finds the distribution of the errors. Its scales give their mean
// absolute values, on which an interval's coverage depends more than on their
// squares, and its tails allow for those and for the few runs that measured them.
func (r *regression) fitErrors(ctx context.Context, q *qoi) error {
	n, sds := r.misses.Rows, r.variances()
	for j, variance := range sds {
		sds[j] = math.Sqrt(variance)
	}
	ratios := floats.DivTo(make([]float64, len(sds)), r.meanAbsolute(), sds)
	usual := stat.Mean(ratios, nil)
	freedom := freedomFor(usual)
	t := &student{freedom: 1 / (1/freedom + 1/float64(n)), own: 1e-12}
	for j, ratio := range ratios {
		if q.tied {
			ratio = usual
		}
		t.scale = append(t.scale, sds[j]*max(ratio, 0.1)/meanAbsoluteOfT(freedom))
	}
	if q.many() { // the runs do not show every direction of error, and unequal ratios tilt those that they do
		t.own = min(1, max(t.own, q.unspanned/stat.Mean(r.variances(), nil), stat.PopVariance(ratios, nil)/(usual*usual)))
	}
	root := linear.Matrix{Rows: n + r.weights.Rows, Cols: len(sds), Data: slices.Concat(r.misses.Data, r.weights.Data)}
	floats.Scale(1/math.Sqrt(float64(n)), root.Data[:len(r.misses.Data)])
	floats.Scale(r.noiseSD, root.Data[len(r.misses.Data):])
	for i := range root.Rows {
		floats.Div(root.Row(i), sds)
	}
	svd, err := linear.NewSVD(ctx, root, 0)
	floats.Scale(1-t.own, svd.Squares)
	t.axes, t.squares, t.quantiles = svd.Axes, svd.Squares, sync.OnceValue(t.findQuantiles)
	r.errors = t
	return err
}

// meanAbsolute returns each target's mean of |miss + noise|, over the runs and the noise.
func (r *regression) meanAbsolute() []float64 {
	means := r.passedOn()
	for j, variance := range means {
		sd, sum := math.Sqrt(variance)+1e-12, 0.0
		for i := range r.misses.Rows {
			z := r.misses.Row(i)[j] / sd
			sum += sd * (2*numeric.NormalPDF(z) + z*math.Erf(z/math.Sqrt2))
		}
		means[j] = sum / float64(r.misses.Rows)
	}
	return means
}

// freedomFor returns the degrees of freedom of the t whose mean absolute value is that share of its sd.
func freedomFor(ratio float64) float64 {
	freedom := 4.0 // heavier tails make the mean of a few draws erratic
	for freedom < 500 && meanAbsoluteOfT(freedom)*math.Sqrt(1-2/freedom) < ratio {
		freedom *= 1.1
	}
	return freedom
}

func meanAbsoluteOfT(freedom float64) float64 {
	return 2 * math.Sqrt(freedom/math.Pi) / (freedom - 1) * math.Exp(logGamma((freedom+1)/2)-logGamma(freedom/2))
}

func logGamma(x float64) float64 {
	y, _ := math.Lgamma(x)
	return y
}

func (t *student) findQuantiles() []float64 {
	const n = 2048
	quantiles := make([]float64, n)
	for i := range n / 2 {
		quantiles[i] = distuv.StudentsT{Sigma: 1, Nu: t.freedom}.Quantile((float64(i) + 0.5) / n)
		quantiles[n-1-i] = -quantiles[i]
	}
	return quantiles
}

// sample returns n rows.
func (t *student) sample(n int, r *rand.Rand) linear.Matrix {
	along := linear.NewMatrix(n, len(t.squares))
	for at := range along.Data {
		along.Data[at] = r.NormFloat64() * math.Sqrt(t.squares[at%along.Cols])
	}
	draws, own := along.Mul(t.axes), math.Sqrt(t.own)
	for i := range n {
		row, radius := draws.Row(i), math.Sqrt(t.freedom/distuv.ChiSquared{K: t.freedom, Src: r}.Rand())
		for j, scale := range t.scale {
			row[j] = radius * scale * (row[j] + own*r.NormFloat64())
		}
	}
	return draws
}

// logProb overwrites e.
func (t *student) logProb(e []float64) float64 {
	floats.Div(e, t.scale)
	along, q := rowOf(e).MulT(t.axes), float64(len(e))
	floats.Sub(e, along.Mul(t.axes).Data)
	distance, logDet := kernel.SumSquares(e)/t.own, (q-float64(along.Cols))*math.Log(t.own)
	for k, v := range along.Data {
		distance += v * v / (t.squares[k] + t.own)
		logDet += math.Log(t.squares[k] + t.own)
	}
	for _, scale := range t.scale {
		logDet += 2 * math.Log(scale)
	}
	return logGamma((t.freedom+q)/2) - logGamma(t.freedom/2) - (q*math.Log(t.freedom*math.Pi)+logDet+(t.freedom+q)*math.Log1p(distance/t.freedom))/2
}
