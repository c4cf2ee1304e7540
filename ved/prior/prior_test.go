package prior_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/go-uq/gouq/ved/prior"
)

func cube(n int) prior.Independent {
	return slices.Repeat(prior.Independent{{Marginal: distuv.UnitUniform}}, n)
}

func design(p prior.Independent, n int, seed uint64) *mat.Dense {
	rows := mat.NewDense(n, len(p), nil)
	for i := range n {
		p.Design(rows.RawRowView(i), i, seed)
	}
	return rows
}

func TestLogUniform(t *testing.T) {
	l := prior.LogUniform{Min: 0.01, Max: 100}
	for y, p := range map[float64]float64{0.01: 0, 0.1: 0.25, 1: 0.5, 100: 1} {
		if math.Abs(l.CDF(y)-p) > 1e-14 || math.Abs(l.Quantile(p)/y-1) > 1e-14 {
			t.Errorf("CDF(%v) = %v, Quantile(%v) = %v", y, l.CDF(y), p, l.Quantile(p))
		}
	}
	if l.CDF(-1) != 0 || l.CDF(1e3) != 1 {
		t.Error("the CDF leaves [0, 1]")
	}
}

func TestEachStratumHoldsOneRow(t *testing.T) {
	rows := design(cube(20), 128, 1)
	for j, n := range map[int]int{0: 128, 1: 81, 2: 125, 11: 37, 12: 128, 19: 32} {
		seen := map[int]bool{}
		for i := range n {
			seen[int(rows.At(i, j)*float64(n))] = true
		}
		if len(seen) != n {
			t.Errorf("input %d: %d rows fill %d strata", j, n, len(seen))
		}
	}
}

func TestARowIsADrawFromThePrior(t *testing.T) {
	const seeds = 2000
	p := cube(14)
	rows := mat.NewDense(seeds, len(p), nil)
	for seed := range seeds {
		p.Design(rows.RawRowView(seed), 5, uint64(seed))
	}
	for j := range p {
		column := mat.Col(nil, j, rows)
		if r := stat.Correlation(column, mat.Col(nil, (j+1)%len(p), rows), nil); math.Abs(r) > 4/math.Sqrt(seeds) {
			t.Errorf("input %d and the next: correlation %v", j, r)
		}
		slices.Sort(column)
		for i, u := range column {
			if math.Abs(u-float64(i)/seeds) > 2.2/math.Sqrt(seeds) { // Kolmogorov's limit for p = 1e-4
				t.Fatalf("input %d: the value of rank %d is %v", j, i, u)
			}
		}
	}
}

// Independent draws have correlations with a mean square of 1/(n−1).
func TestManyInputsAreUncorrelated(t *testing.T) {
	const n, inputs = 200, 300
	var r mat.SymDense
	stat.CorrelationMatrix(&r, design(cube(inputs), n, 1), nil)
	var sum, worst float64
	for j := range inputs {
		for k := range j {
			sum += r.At(j, k) * r.At(j, k)
			worst = max(worst, math.Abs(r.At(j, k)))
		}
	}
	if mean := sum / (inputs * (inputs - 1) / 2); mean*(n-1) > 1.1 || worst*math.Sqrt(n) > 5.5 {
		t.Errorf("mean square %v times that of independent draws, largest %v", mean*(n-1), worst)
	}
}
