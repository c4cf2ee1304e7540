package pcn

import (
	"math"
	"slices"
	"testing"

	"github.com/go-uq/gouq/internal/gauss"
	"github.com/go-uq/gouq/internal/rng"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// ball is a start about a point of the diagonal.
func ball(dim int, centre, sd float64) Distribution {
	return sampleable{normal(slices.Repeat([]float64{centre}, dim), mat.NewDiagDense(dim, slices.Repeat([]float64{sd * sd}, dim)))}
}

func TestAModeThatStartLacksIsKept(t *testing.T) {
	long(t)
	const particles, want, seeds = 1000, 0.4, 3
	for _, c := range []struct {
		dim          int
		wide, narrow float64
	}{{1, 0.2, 0.002}, {2, 0.1, 0.02}, {2, 0.1, 0.1 / 30}, {3, 0.1, 0.01}, {4, 0.05, 0.05}, {10, 0.1, 0.1}, {10, 0.1, 0.05}} {
		problem := modes(c.dim, []float64{1 - want, want}, []float64{-1, 1}, []float64{c.wide, c.narrow})
		for seed := range uint64(seeds) {
			cloud := must(Temper(t.Context(), problem, TemperSettings{Seed: seed, Start: ball(c.dim, -1, c.wide)}))
			share := float64(floats.Count(func(v float64) bool { return v > 0.5 }, mat.Col(nil, 0, cloud.Draws))) / particles
			t.Logf("%.3v: the mode has the share %.3f, and the log evidence is %.2f", c, share, cloud.LogEvidence)
			if !(math.Abs(share-want) <= 4*math.Sqrt(want*(1-want)/particles)) || !(math.Abs(cloud.LogEvidence) < 0.3) || !cloud.Mixed {
				t.Errorf("seed %d; Mixed is %v", seed, cloud.Mixed)
			}
		}
	}
}

func TestMoreModesThanCanBeClimbedAreReported(t *testing.T) {
	const count = 21
	centres := floats.Span(make([]float64, count), -2, 2)
	problem := modes(1, slices.Repeat([]float64{1.0 / count}, count), centres, slices.Repeat([]float64{0.002}, count))
	if must(Temper(t.Context(), problem, TemperSettings{Particles: 200, Start: ball(1, 0, 0.002)})).Mixed {
		t.Error("200 particles vouch for 20 modes that Start lacks")
	}
}

func TestTheLossOfAFoundModeIsNoticed(t *testing.T) {
	problem := modes(2, []float64{0.6, 0.4}, []float64{-1, 1}, []float64{0.1, 0.05})
	p := must(newPath(problem, TemperSettings{Particles: 400}))
	found := must(p.scout(t.Context(), []float64{-1, -1}))
	if len(found.modes) == 0 || !(math.Abs(found.modes[0].logMass-math.Log(0.4)) < 1) {
		t.Fatalf("the scouts found %.2v", found.modes)
	}
	lacking := ball(2, -1, 0.1).Sample(400, rng.NewSource(2)).RawMatrix().Data
	whole := slices.Concat(lacking[:2*240], ball(2, 1, 0.05).Sample(160, rng.NewSource(3)).RawMatrix().Data)
	if found.heldBy(lacking, 0) || !found.heldBy(whole, 0) {
		t.Error("particles that lack the mode are not told from those that hold it")
	}
}

func TestPeaksMatchTheirDefinition(t *testing.T) {
	const n, rank = 400, 3
	z, logs := make([]float64, n*rank), make([]float64, n)
	gauss.Fill(z, rng.New(1))
	gauss.Fill(logs, rng.New(2))
	var want, got []float64
	for i := range n {
		distances, order := make([]float64, n), make([]int, n)
		for k := range n {
			distances[k] = floats.Distance(z[i*rank:][:rank], z[k*rank:][:rank], 2)
		}
		if floats.Argsort(distances, order); !slices.ContainsFunc(order[1:1+neighbours], func(k int) bool { return logs[k] > logs[i] }) {
			want = append(want, logs[i])
		}
	}
	for _, peak := range slices.Backward(must(findPeaks(t.Context(), z, logs))) {
		got = append(got, peak.logDensity)
	}
	if slices.Sort(want); len(want) == 0 || !slices.Equal(got, want) {
		t.Errorf("the peaks are %.2f, want %.2f", got, want)
	}
}
