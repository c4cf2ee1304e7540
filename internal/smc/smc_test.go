package smc

import (
	"context"
	"errors"
	"math"
	"testing"

	"github.com/go-uq/gouq/internal/rng"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// separable is the product of one density over the coordinates, given with its slope.
type separable func(j int, z float64) (logDensity, slope float64)

func (f separable) LogDensity(dst, grad, z []float64) {
	dim := len(z) / len(dst)
	clear(dst)
	for at, v := range z {
		logDensity, slope := f(at%dim, v)
		dst[at/dim] += logDensity
		if grad != nil {
			grad[at] = slope
		}
	}
}

func fromPrior(t *testing.T, target separable, dim int) (*Population, error) {
	return FromGuess(t.Context(), Cheap{Dim: dim, LogDensity: target.LogDensity, Gradient: true, Trim: true}, 1024, rng.New(1))
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func TestModesGetTheirWeights(t *testing.T) {
	// A fifth of the mass lies in a mode that is ten times as narrow.
	p, err := fromPrior(t, separable(func(j int, z float64) (float64, float64) {
		narrow, wide := (z+1.5)/0.01, (z-1)/0.1
		if j > 0 {
			return -wide * wide / 2, 0
		}
		return math.Log(20*math.Exp(-narrow*narrow/2) + 8*math.Exp(-wide*wide/2)), 0
	}), 2)
	if err != nil {
		t.Fatal(err)
	}
	share := 0.0
	for _, z := range mat.Col(nil, 0, mat.NewDense(4000, 2, must(p.Sample(t.Context(), 4000, 0, rng.New(2))))) {
		if z < 0 {
			share += 1.0 / 4000
		}
	}
	if !(math.Abs(share-0.2) < 0.03) || !p.Last().Mixed {
		t.Errorf("the narrow mode has %.3f of the draws, and Mixed is %v", share, p.Last().Mixed)
	}
	if got, want := must(p.BridgeEvidence(t.Context(), p.Particles(), rng.New(3))), math.Log(2*math.Pi*0.1); !(math.Abs(got-want) < 0.05) {
		t.Errorf("the log evidence is %g, want %g", got, want)
	}
}

func TestGradientsReachAFarSkewedTarget(t *testing.T) {
	// Each coordinate is 2 + ln(E)/5 for a standard exponential E.
	const dim, n = 16, 2048
	p, err := fromPrior(t, separable(func(_ int, z float64) (float64, float64) {
		y := 5 * (z - 2)
		return y - math.Exp(y), 5 * (1 - math.Exp(y))
	}), dim)
	if err != nil {
		t.Fatal(err)
	}
	mean, sd := stat.MeanStdDev(must(p.Sample(t.Context(), n, 0, rng.New(2))), nil)
	wantMean, wantSD := 2-0.5772157/5, math.Pi/math.Sqrt(6)/5
	if tolerance := 5 * wantSD / math.Sqrt(n*dim); !(math.Abs(mean-wantMean) < tolerance && math.Abs(sd-wantSD) < 1.5*tolerance) || !p.Last().Mixed {
		t.Errorf("mean %g and sd %g, want %g and %g; Mixed is %v", mean, sd, wantMean, wantSD, p.Last().Mixed)
	}
}

func TestAThinFloorGivesNoFarDraws(t *testing.T) {
	// One part in 500 is spread 1,000 times as wide, which would make the sd 45 times as large.
	const n, narrow = 10000, 0.001
	p, err := fromPrior(t, separable(func(_ int, z float64) (float64, float64) {
		return math.Log(math.Exp(-z*z/(2*narrow*narrow))/narrow + math.Exp(-z*z/2)/500), 0
	}), 1)
	if err != nil {
		t.Fatal(err)
	}
	if sd := stat.StdDev(must(p.Sample(t.Context(), n, 0, rng.New(2))), nil); !(math.Abs(sd/narrow-1) < 5/math.Sqrt(2*n)) {
		t.Errorf("the sd is %g, want %g", sd, narrow)
	}
}

func TestSaysWhenItIsStuck(t *testing.T) {
	// Each of 2¹² modes is far from the others, and no move passes between them.
	p, err := fromPrior(t, separable(func(_ int, z float64) (float64, float64) {
		y := (math.Abs(z) - 1) / 0.02
		return -y * y / 2, -y / 0.02 * math.Copysign(1, z)
	}), 12)
	if err != nil || p.Last().Mixed {
		t.Errorf("the error is %v, and the population claims to have mixed", err)
	}
}

func TestRefusals(t *testing.T) {
	if _, err := fromPrior(t, separable(func(int, float64) (float64, float64) { return math.NaN(), 0 }), 2); !errors.Is(err, ErrNoSupport) {
		t.Errorf("a density of NaN gives %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	flat := separable(func(int, float64) (float64, float64) { return 0, 0 })
	if _, err := FromGuess(ctx, Cheap{Dim: 1, LogDensity: flat.LogDensity}, 64, rng.New(1)); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled run gives %v", err)
	}
}

func TestATailBeyondTheStartIsFilled(t *testing.T) {
	// Only one starting point in 44 has z > 2, where the target is exponential.
	target := separable(func(_ int, z float64) (float64, float64) {
		if z < 2 {
			return math.Inf(-1), 0
		}
		return -3 * z, 0
	})
	const runs, particles = 20, 512
	var squares float64
	for seed := range uint64(runs) {
		p := must(FromGuess(t.Context(), Cheap{Dim: 1, LogDensity: target.LogDensity}, particles, rng.New(seed)))
		squares += math.Pow(3*(stat.Mean(p.Particles(), nil)-2)-1, 2) / runs
	}
	if got, independent := math.Sqrt(squares), 1/math.Sqrt(particles); !(got < 2*independent) {
		t.Errorf("the mean errs by %.3f sd, and that of independent draws by %.3f", got, independent)
	}
}
