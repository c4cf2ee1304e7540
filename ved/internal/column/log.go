package column

import (
	"fmt"
	"math"

	"github.com/go-uq/gouq/ved/internal/numeric"
	"github.com/go-uq/gouq/ved/internal/recipe"
)

// logKind takes the logarithm of the distance from a single bound: the user's, or
// else zero if the column has one sign and is more nearly Gaussian that way. Its
// parameters are the margin and that sign.
var logKind = &Kind{
	Name:   "log",
	Detect: detectLog,
	New: func(bound numeric.Interval, params []float64) Map {
		if len(params) != 2 || !oneSided(withSign(bound, params[1])) {
			return nil
		}
		return logarithm{edges{withSign(bound, params[1]), params[0]}}
	},
	Describe: func(_ numeric.Interval, params []float64) string {
		if params[1] == 0 {
			return ""
		}
		return fmt.Sprintf("is %s in every pair and skewed, so it is learned on the log scale", signName(params[1]))
	},
}

func detectLog(p Profile) (params []float64, ok bool) {
	if p.Bound != numeric.Everything || p.BoundsOnly || p.sign() == 0 {
		return []float64{p.Margin(), 0}, oneSided(p.Bound)
	}
	p.Bound = withSign(p.Bound, p.sign())
	values := quantiles(p.Sorted, judged)
	gain := normality(logarithm{edges{p.Bound, p.Margin()}}, values) - normality(identity{}, values)
	return []float64{p.Margin(), p.sign()}, gain > recipe.LogGain
}

func oneSided(bound numeric.Interval) bool { return bound != numeric.Everything && !bound.TwoSided() }

type logarithm struct{ edges }

func (m logarithm) Forward(x float64) (y, logSlope float64) {
	gap, sign := m.nearest(x)
	y = math.Log(gap)
	return sign * y, -y
}

func (m logarithm) Inverse(y float64) float64 {
	if numeric.IsFinite(m.Lo) {
		return m.Inside(m.Lo + math.Exp(y))
	}
	return m.Inside(m.Hi - math.Exp(-y))
}
