package summary

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/go-uq/gouq/ved/internal/numeric"
)

var compass = numeric.Interval{Hi: 360}

func sample(n int, seed uint64, draw func(r *rand.Rand) float64) []float64 {
	r, values := rand.New(rand.NewPCG(seed, 3)), make([]float64, n)
	for i := range values {
		values[i] = draw(r)
	}
	return values
}

func TestSummariesGoRoundTheCircle(t *testing.T) {
	const n, sd = 10000, 8.0
	for _, centre := range []float64{2, 180, 357} {
		draws := func() Draws {
			values := sample(n, 1, func(r *rand.Rand) float64 { return compass.Wrap(centre + sd*r.NormFloat64()) })
			return Draws{values}.Unwrap([]numeric.Interval{compass})
		}
		mean, spread := new(Moments).Of(draws)
		lo, hi := draws().Interval(0.9)
		const tolerance = 4 * 2.1 * sd / 100 // four standard errors of a 5% quantile
		for _, off := range []float64{mean[0] - centre, spread[0] - sd, lo[0] - centre + 1.645*sd, hi[0] - centre - 1.645*sd} {
			if !(math.Abs(off) < tolerance) {
				t.Errorf("at %g: %g ± %g, from %g to %g", centre, mean, spread, lo, hi)
			}
		}
	}
}

func TestPeaksHaveTheirPlacesAndProbabilities(t *testing.T) {
	const n = 4000
	type part struct{ mean, sd, share float64 }
	for name, c := range map[string]struct {
		parts  []part
		period numeric.Interval
	}{
		"two":             {parts: []part{{-2.5, 1, 0.5}, {2.5, 1, 0.5}}},
		"a small one":     {parts: []part{{0, 1, 0.94}, {8, 0.5, 0.06}}},
		"narrow and wide": {parts: []part{{1e-9, 1e-11, 0.3}, {1e-6, 1e-7, 0.5}, {3e-6, 1e-7, 0.2}}},
		"across north":    {[]part{{2, 10, 0.7}, {178, 10, 0.3}}, compass},
	} {
		peaks := Peaks(sample(n, 1, func(r *rand.Rand) float64 {
			k := 0
			for u := r.Float64(); u > c.parts[k].share; k++ {
				u -= c.parts[k].share
			}
			x := c.parts[k].mean + c.parts[k].sd*r.NormFloat64()
			if c.period == compass {
				return compass.Wrap(x)
			}
			return x
		}), c.period)
		if len(peaks) != len(c.parts) {
			t.Fatalf("%s: the peaks are %v", name, peaks)
		}
		for k, want := range c.parts {
			if math.Abs(peaks[k].Place-want.mean) > 5*want.sd/math.Sqrt(n*want.share) || math.Abs(peaks[k].Probability-want.share) > 4*math.Sqrt(0.25/n) {
				t.Errorf("%s: peak %d is %v, want %v", name, k, peaks[k], want)
			}
		}
	}
}

func TestOnePeakIsRarelyTakenForSeveral(t *testing.T) {
	alarms, trials := 0, 0
	for name, draw := range map[string]func(r *rand.Rand) float64{
		"Gaussian": (*rand.Rand).NormFloat64, "uniform": (*rand.Rand).Float64, "exponential": (*rand.Rand).ExpFloat64,
		"Cauchy":    func(r *rand.Rand) float64 { return r.NormFloat64() / r.NormFloat64() },
		"lognormal": func(r *rand.Rand) float64 { return math.Exp(3 * r.NormFloat64()) },
		"rounded":   func(r *rand.Rand) float64 { return math.Round(30 * r.NormFloat64()) },
		"copies":    func(r *rand.Rand) float64 { return rand.New(rand.NewPCG(r.Uint64N(150), 1)).NormFloat64() },
	} {
		for seed := range uint64(60) {
			trials++
			if peaks := Peaks(sample([]int{3, 100, 1000, 4000}[seed%4], seed, draw), numeric.Interval{}); peaks != nil {
				alarms++
				t.Log(name, peaks)
			}
		}
	}
	if alarms > trials/100 {
		t.Errorf("%d false alarms in %d", alarms, trials)
	}
	north := sample(1000, 1, func(r *rand.Rand) float64 { return compass.Wrap(10 * r.NormFloat64()) })
	if Peaks(north, compass) != nil || len(Peaks(north, numeric.Interval{})) != 2 {
		t.Error("a peak at north is one on the circle, and two on the line")
	}
}
