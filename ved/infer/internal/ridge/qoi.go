package ridge

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/infer/internal/way"
	"github.com/go-uq/gouq/ved/internal/linear"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"github.com/go-uq/gouq/ved/internal/pairs"
	"gonum.org/v1/gonum/stat"
)

// qoi is the runs' x, as the regression sees it.
type qoi struct {
	targets []target
	// free lists those that vary, each of which has a column in s.
	free []int
	s    linear.Matrix
	// tied says that some follow from others by a linear rule.
	tied bool
	// unspanned is the mean square of what the runs' span misses of a fresh s.
	unspanned float64
}

// many reports whether the QoI are too many for the runs to give all their
// correlations. Each is then treated as continuous, and none as tied.
func (q *qoi) many() bool { return len(q.free) > max(12, q.s.Rows/4) }

func newQoI(p *way.Problem, l pairs.Layout, x linear.Matrix) (*qoi, error) {
	q := &qoi{s: linear.Matrix{Rows: x.Rows}}
	var columns [][]float64
	for j := range x.Cols {
		values := columnOf(x, j)
		t, s, err := newTarget(values, boundOf(p, j, values), p.Kinds[j] == ved.Count, false)
		if err != nil {
			return nil, err
		}
		if q.targets = append(q.targets, t); t.scale > 0 {
			q.free, columns = append(q.free, j), append(columns, s)
		}
	}
	if len(q.free) == 0 {
		return nil, fmt.Errorf("%w: every QoI is constant", way.ErrUnsuited)
	}
	q.s = linear.NewMatrix(x.Rows, len(q.free))
	for k, s := range columns {
		setColumn(q.s, k, s)
	}
	if q.many() {
		return q, nil
	}
	return q, q.checkKinds(p, l)
}

// boundOf returns the user's bound, or else the sign of a kind that has one.
func boundOf(p *way.Problem, j int, values []float64) numeric.Interval {
	bound := numeric.Interval(p.Bounds[j])
	switch {
	case bound != numeric.Everything || !slices.Contains([]ved.Kind{ved.Logarithmic, "softplus", ved.Count, "point-mass"}, p.Kinds[j]):
	case slices.Min(values) >= 0:
		bound.Lo = 0
	case slices.Max(values) <= 0:
		bound.Hi = 0
	}
	return bound
}

// checkKinds declines what a continuous distribution cannot serve, and notes a tie.
func (q *qoi) checkKinds(p *way.Problem, l pairs.Layout) error {
	q.tied = slices.Contains(p.Kinds, "tied")
	for _, j := range q.free {
		switch kind := p.Kinds[j]; kind {
		case "", ved.Plain, ved.Continuous, ved.Logarithmic, ved.Count, "softplus", "asinh", "probit", "tied":
		default:
			return fmt.Errorf("%w: %s is of the kind %q", way.ErrUnsuited, l.XName(j), kind)
		}
		if t := &q.targets[j]; q.tied {
			if t.Whole || numeric.Interval(p.Bounds[j]) != numeric.Everything {
				return fmt.Errorf("%w: it cannot keep both a tie among the QoI and the range of %s", way.ErrUnsuited, l.XName(j))
			}
			t.bound, t.limit = numeric.Everything, numeric.Everything
		}
	}
	return nil
}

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
			if j := q.free[k]; mapped.score(&t, k, columnOf(x, j)).beats(plain.score(&q.targets[j], k, columnOf(x, j))) {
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

// score is how well each run is predicted when it is left out, in the user's units.
type score struct {
	logDensities []float64
	rms          float64
}

// score takes the noise, and the posterior about its mean, at ±1 standard deviation.
func (r trial) score(t *target, k int, values []float64) (own score) {
	sd, noise := math.Sqrt(r.variances[k]), math.Sqrt(r.passedOn[k])
	for i, x := range values {
		s, logSlope := t.standard(x)
		miss := r.misses.Row(i)[k]
		own.logDensities = append(own.logDensities, logSlope-math.Log(sd)-(miss*miss+noise*noise)/(2*sd*sd))
		for _, prediction := range []float64{s - miss - noise, s - miss + noise} {
			own.rms = math.Hypot(own.rms, t.value(prediction, -sd)/2+t.value(prediction, sd)/2-x)
		}
	}
	return own
}

// beats asks for a density that is higher by two standard errors, and a mean that is no worse.
func (a score) beats(b score) bool {
	gains := make([]float64, len(a.logDensities))
	for i := range gains {
		gains[i] = a.logDensities[i] - b.logDensities[i]
	}
	gain, sd := stat.MeanStdDev(gains, nil)
	return gain > 2*stat.StdErr(sd, float64(len(gains))) && a.rms <= b.rms
}

func columnOf(a linear.Matrix, j int) []float64 {
	values := make([]float64, a.Rows)
	for i := range values {
		values[i] = a.Row(i)[j]
	}
	return values
}

func setColumn(a linear.Matrix, j int, values []float64) {
	for i, v := range values {
		a.Row(i)[j] = v
	}
}
