package pcn

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"runtime"
	"sync/atomic"
	"testing"

	"github.com/go-uq/gouq/internal/gauss"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distmv"
)

// sampleable makes a normal distribution a Distribution.
type sampleable struct{ *distmv.Normal }

func (s sampleable) Sample(n int, src rand.Source) *mat.Dense {
	x := randomMatrix(n, s.Dim(), rand.New(src))
	for i := range n {
		s.TransformNormal(x.RawRowView(i), x.RawRowView(i))
	}
	return x
}

func TestTemperMatchesClosedForm(t *testing.T) {
	long(t)
	for _, p := range []solved{linear(1, 1, 0.1), linear(10, 20, 0.1), linear(20, 6, 0.3), linear(4, 2, 1e-4)} {
		cloud := must(Temper(t.Context(), p.Problem, TemperSettings{Particles: 2000, Seed: 1}))
		p.checkMoments(t, cloud.Draws, 1500)
		t.Logf("%d dimensions: log evidence off by %.3f after %d evaluations", p.posterior.Dim(), cloud.LogEvidence-p.logEvidence, cloud.Evaluations)
		if !(math.Abs(cloud.LogEvidence-p.logEvidence) <= 0.3) || !cloud.Mixed {
			t.Errorf("log evidence %.3f, want %.3f; stages %.3v", cloud.LogEvidence, p.logEvidence, cloud.Stages)
		}
	}
}

// The posterior's mean log density shows a cloud that has shrunk in any direction.
func TestFewParticlesInManyDimensions(t *testing.T) {
	long(t)
	const dim, particles, runs = 80, 40, 6
	p := linear(dim, 5, 0.3)
	var evidence, density float64
	for seed := range uint64(runs) {
		cloud := must(Temper(t.Context(), p.Problem, TemperSettings{Particles: particles, Seed: seed}))
		evidence += (cloud.LogEvidence - p.logEvidence) / runs
		for i := range particles {
			density += (p.posterior.LogProb(cloud.Draws.RawRowView(i)) + p.posterior.Entropy()) / (runs * particles)
		}
	}
	// About five stages each add a variance of (1/Keep − 1)/particles to the log evidence.
	if !(math.Abs(evidence) <= 4*math.Sqrt(5*0.67/particles/runs)) || !(math.Abs(density) <= 4*math.Sqrt(dim/2.0/(runs*particles))) {
		t.Errorf("the log evidence is off by %.2f and the mean log density by %.2f", evidence, density)
	}
}

// modes returns a problem whose posterior is a mixture of Gaussians on the diagonal.
func modes(dim int, weights, centres, sds []float64) Problem {
	return Problem{Prior: StandardNormal(dim), LogLikelihood: func(x []float64) (float64, error) {
		terms := make([]float64, len(weights))
		for k, w := range weights {
			terms[k] = math.Log(w) - float64(dim)*math.Log(sds[k])
			for _, v := range x {
				e := (v - centres[k]) / sds[k]
				terms[k] -= e * e / 2
			}
		}
		return floats.LogSumExp(terms) + floats.Dot(x, x)/2, nil
	}}
}

func TestModesGetTheirShares(t *testing.T) {
	long(t)
	const particles = 1000
	for _, c := range []struct {
		dim                   int
		weights, centres, sds []float64
	}{
		{1, []float64{0.3, 0.7}, []float64{-2, 2}, []float64{0.05, 0.05}},
		{8, []float64{0.2, 0.8}, []float64{-0.8, 0.8}, []float64{0.15, 0.2}},
		{3, []float64{0.1, 0.2, 0.3, 0.4}, []float64{-1.5, -0.5, 0.5, 1.5}, []float64{0.02, 0.02, 0.02, 0.02}},
	} {
		cloud := must(Temper(t.Context(), modes(c.dim, c.weights, c.centres, c.sds), TemperSettings{Particles: particles, Seed: 1}))
		for k, want := range c.weights {
			var share float64
			for i := range particles {
				if math.Abs(stat.Mean(cloud.Draws.RawRowView(i), nil)-c.centres[k]) < 0.4 {
					share += 1.0 / particles
				}
			}
			t.Logf("%d dimensions: share %.3f for %v", c.dim, share, want)
			if !(math.Abs(share-want) <= 4*math.Sqrt(want*(1-want)/particles)) {
				t.Fail()
			}
		}
		if !(math.Abs(cloud.LogEvidence) <= 0.4) || !cloud.Mixed {
			t.Errorf("%d dimensions: log evidence %.3f, want 0; stages %.3v", c.dim, cloud.LogEvidence, cloud.Stages)
		}
	}
}

func TestStartSavesEvaluationsAndChangesNoAnswer(t *testing.T) {
	long(t)
	p := linear(8, 12, 0.05)
	cold := must(Temper(t.Context(), p.Problem, TemperSettings{}))
	for _, c := range []struct{ shift, variance, cost float64 }{{0, 1, 0.15}, {0.5, 2, 0.4}, {1, 0.2, 1}} {
		var cov mat.SymDense
		p.posterior.CovarianceMatrix(&cov)
		mean := p.posterior.TransformNormal(nil, floats.ScaleTo(ones(8), c.shift, ones(8)))
		cov.ScaleSym(c.variance, &cov)
		cloud := must(Temper(t.Context(), p.Problem, TemperSettings{Start: sampleable{normal(mean, &cov)}}))
		p.checkMoments(t, cloud.Draws, 750)
		t.Logf("%v: %d evaluations against %d; log evidence off by %.3f", c, cloud.Evaluations, cold.Evaluations, cloud.LogEvidence-p.logEvidence)
		if !(math.Abs(cloud.LogEvidence-p.logEvidence) <= 0.3) || !(float64(cloud.Evaluations) <= c.cost*float64(cold.Evaluations)) {
			t.Fail()
		}
	}
}

func TestSymmetry(t *testing.T) {
	// The likelihood sees only x's direction, so |x|² stays χ² with 4 degrees of freedom.
	p := Problem{Prior: StandardNormal(4), LogLikelihood: func(x []float64) (float64, error) { return 30 * x[0] / floats.Norm(x, 2), nil }}
	redraw := func(x []float64, src rand.Source) {
		fresh := make([]float64, len(x))
		gauss.Fill(fresh, rand.New(src))
		floats.Scale(floats.Norm(fresh, 2)/floats.Norm(x, 2), x)
	}
	// The evidence is 2·I₁(30)/30, from the Bessel function's asymptotic series.
	want := 30 - math.Log(15*math.Sqrt(60*math.Pi)) + math.Log(1-3.0/240)
	for _, start := range []Distribution{nil, sampleable{normal([]float64{1, 0, 0, 0}, mat.NewDiagDense(4, []float64{0.1, 0.1, 0.1, 0.1}))}} {
		cloud := must(Temper(t.Context(), p, TemperSettings{Symmetry: redraw, Start: start}))
		squares := math.Pow(mat.Norm(cloud.Draws, 2), 2) / 1000
		if !(math.Abs(squares-4) <= 4*math.Sqrt(8.0/1000)) || !(math.Abs(cloud.LogEvidence-want) <= 0.25) {
			t.Errorf("mean |x|² is %.2f; log evidence %.2f, want %.2f", squares, cloud.LogEvidence, want)
		}
	}
	_, err := Temper(t.Context(), p, TemperSettings{Symmetry: func(x []float64, _ rand.Source) { x[0] = -x[0] }})
	wantError(t, err, "must leave it unchanged")
}

func TestBatchesAndProcessorsChangeNothing(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	p := linear(3, 3, 0.2).Problem
	want := must(Temper(t.Context(), p, TemperSettings{Particles: 101}))
	runtime.GOMAXPROCS(5)
	var rows atomic.Int64
	batched := Problem{Prior: p.Prior, LogLikelihoods: func(dst []float64, x *mat.Dense) error {
		if n, _ := x.Dims(); n != len(dst) || n > 7 {
			return errors.New("a batch of the wrong size")
		}
		for i := range dst {
			dst[i] = must(p.LogLikelihood(x.RawRowView(i)))
			rows.Add(1)
		}
		return nil
	}}
	var last Progress
	got := must(Temper(t.Context(), batched, TemperSettings{Particles: 101, BatchSize: 7, Progress: func(p Progress) { last = p }}))
	if !reflect.DeepEqual(got, want) || got.Evaluations != int(rows.Load()) || last.Done != got.Evaluations || last.Temperature != 1 {
		t.Errorf("log evidence %v and %v; %d evaluations of %d; progress %v", got.LogEvidence, want.LogEvidence, got.Evaluations, rows.Load(), last)
	}
}

func TestTooFewMovesAreReported(t *testing.T) {
	long(t)
	if must(Temper(t.Context(), linear(30, 30, 0.05).Problem, TemperSettings{Particles: 50, Moves: 2})).Mixed {
		t.Error("two moves a stage count as mixed")
	}
}

func TestTemperStops(t *testing.T) {
	p := linear(3, 3, 0.2).Problem
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	if cloud, err := Temper(ctx, after(p, 1500, func(v float64) (float64, error) { cancel(); return v, nil }), TemperSettings{}); cloud != nil || !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: %v", err)
	}
	_, err := Temper(t.Context(), after(p, 1500, func(float64) (float64, error) { return math.NaN(), nil }), TemperSettings{})
	wantError(t, err, "stage 0", "step 0", "particle", "NaN")
}
