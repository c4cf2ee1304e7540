package failure

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/go-uq/gouq/ved/internal/pairs"
)

// draw returns three Gaussian QoI and two lognormal ones.
func draw(r *rand.Rand) []float64 {
	return []float64{r.NormFloat64(), r.NormFloat64(), r.NormFloat64(), math.Exp(2 * r.NormFloat64()), math.Exp(2 * r.NormFloat64())}
}

// find lets a share of the runs fail at random too.
func find(t *testing.T, n int, seed uint64, stray float64, fails func(x []float64) bool) (*Region, Runs) {
	var runs Runs
	r := rand.New(rand.NewPCG(seed, 5))
	for range n {
		if x := draw(r); fails(x) || r.Float64() < stray {
			runs.Failed = append(runs.Failed, x)
		} else {
			runs.Succeeded = append(runs.Succeeded, x)
		}
	}
	region, err := Find(t.Context(), runs, []int{0, 1, 2, 3, 4}, func(j int) bool { return j > 2 })
	if err != nil {
		t.Fatal(err)
	}
	return region, runs
}

func TestRegionsOfManyShapesAreFound(t *testing.T) {
	const n, fresh = 600, 20000
	for name, fails := range map[string]func(x []float64) bool{
		"a threshold":   func(x []float64) bool { return x[2] < -1.2 },
		"a plane":       func(x []float64) bool { return 0.731*x[0]-1.377*x[1]+0.4*x[2] > 1 },
		"a product":     func(x []float64) bool { return x[3]*x[4] > 9 },
		"a hole":        func(x []float64) bool { return math.Hypot(x[0]-0.3, x[2]) < 0.7 },
		"both tails":    func(x []float64) bool { return math.Abs(x[1]) > 1.5 },
		"a corner":      func(x []float64) bool { return x[0] > 0.3 && x[1] > 0.2 },
		"either of two": func(x []float64) bool { return x[0] > 1.2 || x[1] < -1 },
	} {
		for _, stray := range []float64{0, 0.1} {
			region, runs := find(t, n, 1, stray, fails)
			if slices.ContainsFunc(runs.Succeeded, region.Holds) {
				t.Errorf("%s: a run that succeeded lies in the region", name)
			}
			missed, lost, r := 0.0, 0.0, rand.New(rand.NewPCG(9, 9))
			for range fresh {
				switch x := draw(r); {
				case fails(x) && !region.Holds(x):
					missed += 1.0 / fresh
				case !fails(x) && region.Holds(x):
					lost += 1.0 / fresh
				}
			}
			t.Logf("%s, %g at random: %.4f of the prior is missed and %.4f lost", name, stray, missed, lost)
			// A classifier of d terms errs on about d/n of fresh runs, and these need up to 14.
			if missed+lost > 2*14.0/n {
				t.Fail()
			}
			for _, x := range runs.Failed {
				for range 20 {
					region.Leave(x)
				}
				if region.Holds(x) {
					t.Fatalf("%s: %v does not leave the region", name, x)
				}
			}
		}
	}
}

func TestRunsThatFailAtRandomMakeNoRegion(t *testing.T) {
	for seed := range uint64(24) {
		if region, _ := find(t, []int{30, 100, 200}[seed%3], seed, []float64{0.1, 0.3, 0.6, 0.8}[seed%4], func([]float64) bool { return false }); region != nil {
			t.Errorf("seed %d: runs are said to fail %s", seed, region.Describe(pairs.Layout{}))
		}
	}
}

func TestAStraightEdgeIsDescribedInTheUsersUnits(t *testing.T) {
	region, runs := find(t, 300, 1, 0, func(x []float64) bool { return x[1] < -1 })
	lowest := slices.MinFunc(runs.Succeeded, func(a, b []float64) int { return cmp.Compare(a[1], b[1]) })[1]
	if got, want := region.Describe(pairs.Layout{}), fmt.Sprintf("where x[1] < %.4g", lowest); got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
