package crossval

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/go-uq/gouq/internal/rng"
)

func rowsOf(n, repeats int) (rows []Row) {
	for i := range n {
		rows = append(rows, Row{Index: 2 * i, Key: uint64(i / repeats)})
	}
	return rows
}

func TestFewPairsAreEachHeldOutOnceWithTheirTwins(t *testing.T) {
	const n, repeats = 303, 3
	d := NewDesign(rowsOf(n, repeats), 1, false)
	var tested []int
	for _, fold := range d.Folds {
		tested = append(tested, fold.Test...)
		for _, i := range fold.Test {
			if slices.ContainsFunc(fold.Train, func(k int) bool { return k/2/repeats == i/2/repeats }) {
				t.Fatalf("pair %d is tested on a fit that saw it or its twin", i)
			}
		}
		if len(fold.Train)+len(fold.Test) != n {
			t.Errorf("a fold has %d and %d of %d pairs", len(fold.Train), len(fold.Test), n)
		}
	}
	slices.Sort(tested)
	if halves := slices.Sorted(slices.Values(slices.Concat(d.Halves...))); !d.Refit || len(d.Final) != n || !slices.Equal(tested, d.Final) || !slices.Equal(halves, d.Final) {
		t.Errorf("the final fit has %d pairs, the tests %d and the halves %d", len(d.Final), len(tested), len(halves))
	}
}

func TestManyPairsAreSplitOnce(t *testing.T) {
	d := NewDesign(rowsOf(12000, 1), 1, false)
	if d.Refit || len(d.Folds) != 1 || len(d.Folds[0].Test) != EnoughTests || !slices.Equal(d.Final, d.Folds[0].Train) {
		t.Fatalf("%d folds, and a final fit to %d pairs", len(d.Folds), len(d.Final))
	}
	for _, i := range d.Halves[0] {
		if _, found := slices.BinarySearch(d.Folds[0].Test, i); found {
			t.Fatalf("the half holds the withheld pair %d", i)
		}
	}
}

func normalDraws(n, qoi int, sd float64, seed uint64) *mat.Dense {
	r, draws := rng.New(seed), mat.NewDense(n, qoi, nil)
	draws.Apply(func(int, int, float64) float64 { return sd * r.NormFloat64() }, draws)
	return draws
}

// For x ~ N(0, 1) and draws of the sd s, the expected loss is ln((1 + s²)/s) and a constant.
func TestLossHasItsClosedForm(t *testing.T) {
	const cases = 2000
	for _, qoi := range []int{1, 3} {
		ones := slices.Repeat([]float64{1}, qoi)
		metric := NewMetric(normalDraws(400, qoi, 1, 0), ones, make([]bool, qoi))
		losses := func(sd float64) (all []float64) {
			for i := range uint64(cases) {
				all = append(all, metric.Loss(normalDraws(50, qoi, sd, 2*i+1), normalDraws(1, qoi, 1, 2*i+2).RawRowView(0)))
			}
			return all
		}
		exact := losses(1)
		for _, sd := range []float64{0.5, 0.9, 4} {
			const blur = 0.005
			got, stdErr := Gain(losses(sd), exact, func(i int) int { return i })
			if want := math.Log((1 + sd*sd) / (2 * sd)); !(math.Abs(got-want) < 4*stdErr+blur) {
				t.Errorf("%d QoI, sd %g: the loss rises by %.3f ± %.3f, want %.3f", qoi, sd, got, stdErr, want)
			}
		}
	}
}

func TestWideningFindsTheOneWrongQoI(t *testing.T) {
	const cases = 1000
	reaches := func(narrow float64) (all [][]float64) {
		for i := range uint64(cases) {
			x := normalDraws(1, 6, 1, 2*i+2).RawRowView(0)
			x[2] *= narrow
			all = append(all, Reach(normalDraws(100, 6, 1, 2*i+1), x))
		}
		return all
	}
	if got := Widening(reaches(1), cases); got != nil && !(slices.Min(got) > 0.95 && slices.Max(got) < 1.05) {
		t.Errorf("an exact posterior is widened by %v", got)
	}
	// The 90% quantile of 1,000 half-normal values has a relative error of 2.8%.
	got := Widening(reaches(1.6), cases)
	for j, factor := range got {
		if want := map[bool]float64{true: 1.6, false: 1}[j == 2]; !(math.Abs(factor/want-1) < 0.11) {
			t.Errorf("the factors are %.2f", got)
		}
	}
	if got == nil {
		t.Error("an sd that is 1.6 times too small is not widened")
	}
}
