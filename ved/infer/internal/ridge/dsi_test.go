package ridge

import (
	"flag"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/internal/suite"
	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/dataset"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

var seeds = flag.Int("seeds", 0, "make the comparison with data-space inversion on so many seeds, at 50, 100 and 300 runs")

const fresh = 300

// costly makes n runs without noise.
type costly struct {
	name string
	sd   []float64
	runs func(n int, seed uint64) (b, x *mat.Dense)
}

func costlyProblems(t *testing.T) (all []costly) {
	for _, p := range suite.Costly() {
		all = append(all, costly{p.Name, []float64{p.NoiseSD}, func(n int, seed uint64) (b, x *mat.Dense) {
			runs := p.Simulate(n, seed)
			return runs.Signal, runs.X
		}})
	}
	if os.Getenv("GOUQ_DATA") == "" {
		return all
	}
	table := func(name string) *mat.Dense {
		array, err := dataset.OpenArray(filepath.Join(os.Getenv("GOUQ_DATA"), "freyberg", name), dataset.ReadSettings{})
		if err != nil {
			t.Fatal(err)
		}
		defer array.Close()
		values, err := array.Dense()
		if err != nil {
			t.Fatal(err)
		}
		return values
	}
	b, x := table("b.csv"), table("x.csv")
	return append(all, costly{"freyberg", table("noise.csv").RawRowView(0), func(n int, seed uint64) (*mat.Dense, *mat.Dense) {
		someB, someX := mat.NewDense(n, b.RawMatrix().Cols, nil), mat.NewDense(n, x.RawMatrix().Cols, nil)
		for i, row := range rng.New(seed).Perm(b.RawMatrix().Rows)[:n] {
			someB.SetRow(i, b.RawRowView(row))
			someX.SetRow(i, x.RawRowView(row))
		}
		return someB, someX
	}})
}

// dsi returns the mean of the runs' joint Gaussian, given an observation.
func dsi(t *testing.T, b, x mat.Matrix, sd []float64) func(observed []float64) []float64 {
	var both, gain mat.Dense
	var cov mat.SymDense
	both.Augment(b, x)
	stat.CovarianceMatrix(&cov, &both, nil)
	_, m := b.Dims()
	all, means := mat.DenseCopyOf(&cov), []float64{}
	for j := range cov.SymmetricDim() {
		if means = append(means, stat.Mean(mat.Col(nil, j, &both), nil)); j < m {
			all.Set(j, j, all.At(j, j)+math.Pow(sd[j%len(sd)], 2))
		}
	}
	if err := gain.Solve(all.Slice(0, m, 0, m), all.Slice(0, m, m, len(means))); err != nil {
		t.Fatal(err)
	}
	return func(observed []float64) []float64 {
		var mean mat.VecDense
		mean.MulVec(gain.T(), mat.NewVecDense(m, floats.SubTo(make([]float64, m), observed, means[:m])))
		floats.Add(mean.RawVector().Data, means[m:])
		return mean.RawVector().Data
	}
}

// compare returns each forecast's error over DSI's, and its coverage, on fresh observations.
func (c costly) compare(t *testing.T, n int, seed uint64) (ratios, covered []float64) {
	b, x := c.runs(n+fresh, seed)
	length, q := b.RawMatrix().Cols, x.RawMatrix().Cols
	runsB, runsX := b.Slice(0, n, 0, length), x.Slice(0, n, 0, q)
	p := problemOf(runsB, runsX, &ved.KnownNoise{SD: c.sd})
	for j := range q {
		if mat.Min(x.Slice(0, n, j, j+1)) > 0 {
			p.Kinds[j] = ved.Logarithmic
		}
	}
	m, peer, src := mustFit(t, p), dsi(t, runsB, runsX, c.sd), rng.NewSource(seed, 1<<32)
	ratios, covered, peerErrors := make([]float64, q), make([]float64, q), make([]float64, q)
	for i := n; i < n+fresh; i++ {
		m.noise.Add(b.RawRowView(i), src)
		own, peerMean := answer(t, m, b.RawRowView(i)), peer(b.RawRowView(i))
		lo, hi := own.Quantile(0.05), own.Quantile(0.95)
		for j, truth := range x.RawRowView(i) {
			ratios[j], peerErrors[j] = math.Hypot(ratios[j], own.Mean()[j]-truth), math.Hypot(peerErrors[j], peerMean[j]-truth)
			if lo[j] <= truth && truth <= hi[j] {
				covered[j] += 1.0 / fresh
			}
		}
	}
	floats.Div(ratios, peerErrors)
	return ratios, covered
}

func TestIsNoWorseThanDataSpaceInversion(t *testing.T) {
	if testing.Short() {
		t.Skip("simulates 2,000 runs")
	}
	sizes := []int{100}
	if *seeds > 0 {
		sizes = []int{50, 100, 300}
	}
	for _, c := range costlyProblems(t) {
		for _, n := range sizes {
			var ratios, coverages []float64
			for seed := range max(1, *seeds) {
				own, covered := c.compare(t, n, uint64(seed))
				ratios, coverages = append(ratios, own...), append(coverages, stat.Mean(covered, nil))
			}
			mean := stat.Mean(coverages, nil)
			t.Logf("%-8s %3d runs: error over DSI's %.3f, at worst %.3f; coverage %.3f, from %.3f to %.3f",
				c.name, n, stat.Mean(ratios, nil), slices.Max(ratios), mean, slices.Min(coverages), slices.Max(coverages))
			// One seed's coverage has an sd of about 0.022, most of it from the runs.
			if slices.Max(ratios) > 1.03 || math.Abs(mean-0.9) > max(0.03, 0.066/math.Sqrt(float64(len(coverages)))) {
				t.Errorf("%s at %d runs has the errors %.3f and the coverages %.3f", c.name, n, ratios, coverages)
			}
		}
	}
}
