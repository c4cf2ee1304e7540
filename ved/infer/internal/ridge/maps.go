package ridge

import (
	"context"
	"math"
	"slices"

	"github.com/go-uq/gouq/ved/internal/linear"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// chooseMaps opens the bound of each QoI for which that predicts the runs better.
func (q *qoi) chooseMaps(ctx context.Context, x linear.Matrix, d *design) error {
	opened, s := map[int]target{}, linear.NewMatrix(q.s.Rows, q.s.Cols)
	for k, j := range q.free {
		if plain := q.targets[j]; plain.bound != numeric.Everything {
			if t, values, err := newTarget(columnOf(x, j), plain.bound, plain.Whole, true); err == nil && t.scale > 0 {
				opened[k] = t
				setColumn(s, k, values)
			}
		}
	}
	if len(opened) > 0 {
		plain, mapped := newTrial(d, q.s), newTrial(d, s)
		for k, t := range opened {
			if j := q.free[k]; mapped.score(&t, k, columnOf(x, j)).beats(plain.score(&q.targets[j], k, columnOf(x, j)), d.known) {
				q.targets[j] = t
				setColumn(q.s, k, columnOf(s, k))
			}
		}
	}
	if !q.many() {
		return ctx.Err()
	}
	svd, err := linear.NewSVD(ctx, q.s, 0)
	q.unspanned = svd.Unspanned() / float64(q.s.Cols)
	return err
}

// trial is a fit of the targets on one scale.
type trial struct {
	misses              linear.Matrix
	passedOn, variances []float64
}

func newTrial(d *design, s linear.Matrix) trial {
	r := d.leaveOneOut(s, 1, false)
	return trial{r.misses, r.passedOn(), r.variances()}
}

// score is how well each run is predicted when it is left out. Its squared errors
// are those of x, over a unit that keeps them in range.
type score struct{ logDensities, squares []float64 }

// score takes the noise, and the posterior about its mean, at ±1 standard deviation.
func (r trial) score(t *target, k int, values []float64) (own score) {
	sd, noise, unit := math.Sqrt(r.variances[k]), math.Sqrt(r.passedOn[k]), slices.Max(values)-slices.Min(values)
	for i, x := range values {
		s, logSlope := t.standard(x)
		miss, squares := r.misses.Row(i)[k], 0.0
		for _, prediction := range []float64{s - miss - noise, s - miss + noise} {
			off := (t.value(prediction, -sd)/2 + t.value(prediction, sd)/2 - x) / unit
			squares += off * off
		}
		own.logDensities = append(own.logDensities, logSlope-math.Log(sd)-(miss*miss+noise*noise)/(2*sd*sd))
		own.squares = append(own.squares, squares)
	}
	return own
}

// beats asks for a density that is higher by two standard errors, and a mean that
// is no worse. With a known noise the plain mean is the best linear one, and the
// other must be clearly better too: by that test, or, as a few large squares defeat
// it, by halving the error.
func (a score) beats(b score, known bool) bool {
	const clear = 2
	closer := lead(b.squares, a.squares)
	halved := 4*floats.Sum(a.squares) < floats.Sum(b.squares)
	return lead(a.logDensities, b.logDensities) > clear && (closer > clear || halved || !known && closer >= 0)
}

// lead returns the mean of a − b, in standard errors.
func lead(a, b []float64) float64 {
	mean, sd := stat.MeanStdDev(floats.SubTo(make([]float64, len(a)), a, b), nil)
	return mean / stat.StdErr(sd, float64(len(a)))
}
