package decoder

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/go-uq/gouq/autodiff/nn"
	"github.com/go-uq/gouq/internal/kernel"
	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/internal/safetensors"
	"github.com/go-uq/gouq/ved/internal/archive"
	"github.com/go-uq/gouq/ved/internal/column"
	"github.com/go-uq/gouq/ved/internal/layer"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"github.com/go-uq/gouq/ved/internal/recipe"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

var latents = []float32{0.4, -0.7}

// subject is a decoder with random weights, under a whitening that correlates.
type subject struct {
	Decoder
	Stored
	work       Work
	prediction []float64
}

func newSubject(t *testing.T, family *Family, q int, supports []column.Support) *subject {
	src := rng.NewSource(1, uint64(q))
	r, factor := rand.New(src), make([]float64, q*q)
	s := &subject{Stored: Stored{Family: family.Name, Latents: len(latents), Weights: layer.Weights{}}}
	for j := range q {
		copy(numeric.Row(factor, j, q), slices.Repeat([]float64{0.3 / float64(q)}, j))
		factor[j*q+j], s.prediction = 0.8, append(s.prediction, 0.2)
	}
	var err error
	if s.Whitening, err = NewWhitening(factor, q, supports); err != nil {
		t.Fatal(err)
	}
	draft := family.Draft(Request{Builder: layer.Builder{Source: src, Activation: nn.SiLU[float32]{}, Width: 8}, Latents: len(latents), Q: q, Supports: supports})
	s.Shape = draft.Shape
	for name, p := range draft.Weights {
		s.Weights[name] = p
	}
	for j, l := range draft.Layers {
		spec, err := s.Weights.Describe(l, fmt.Sprint(j))
		if err != nil {
			t.Fatal(err)
		}
		s.Layers = append(s.Layers, spec)
	}
	for _, p := range s.Weights.Params() {
		for i := range p.Data {
			p.Data[i] += float32(0.15 / math.Sqrt(float64(q)) * r.NormFloat64())
		}
	}
	if s.Decoder, err = s.New(); err != nil {
		t.Fatal(err)
	}
	return s
}

// eachFamily runs a check on every family, and again with limits on those that take them.
func eachFamily(t *testing.T, sizes []int, check func(*testing.T, *subject)) {
	for _, family := range Families {
		for _, q := range sizes {
			t.Run(fmt.Sprint(family.Name, q), func(t *testing.T) { check(t, newSubject(t, family, q, nil)) })
			if family.Truncates && q <= 3 {
				limits := slices.Repeat([]column.Support{{Limit: numeric.Interval{Lo: -0.5, Hi: 1.5}}}, q)
				t.Run(fmt.Sprint("truncated ", family.Name, q), func(t *testing.T) { check(t, newSubject(t, family, q, limits)) })
			}
		}
	}
}

// logProbs returns the log density of r for each row of s.
func (s *subject) logProbs(values []float64) *layer.Tensor {
	rows := len(values) / s.Q
	s.work.Tape.Reset()
	params := s.Given(s.work.Tape.Const(latents, 1, len(latents))).RepeatRows(rows)
	return s.LogProb(params, s.Target(&s.work, values, rows, s.prediction, 0))
}

func (s *subject) sample(n int) []float64 {
	s.work.Tape.Reset()
	noise := s.work.Tape.Zeros(n, s.NoiseWidth())
	kernel.Normal(noise.Data(), rng.NewSource(2))
	r := s.Draw(&s.work, s.Given(s.work.Tape.Const(latents, 1, len(latents))), noise, s.prediction)
	return slices.Clone(s.Unwhiten(&s.work, r, n, s.prediction))
}

func TestDensityIntegratesToOneAndDrawsFollowIt(t *testing.T) {
	eachFamily(t, []int{1, 2}, checkDensity)
}

func TestPrunedDecodersKeepThatAgreement(t *testing.T) {
	eachFamily(t, []int{1}, func(t *testing.T, s *subject) {
		for _, p := range s.Weights.Params() {
			if s.Parts > 1 && slices.Equal(p.Shape, []int{3 * s.Parts}) {
				copy(p.Data, []float32{0, -4.5, -4.5, -4.5, -4.5, -4.5, -4.5, -4.5})
			}
		}
		s.Pruned = true
		s.Decoder, _ = s.New()
		checkDensity(t, s)
	})
}

func checkDensity(t *testing.T, s *subject) {
	const side, n = 100, 20000
	statistics := []func(s []float64) float64{
		func(s []float64) float64 { return math.Tanh(s[0]) },
		func(s []float64) float64 { return math.Cos(2 * s[len(s)-1]) },
		func(s []float64) float64 { return math.Tanh(s[0] * s[len(s)-1]) },
	}
	// Midpoints of asinh s reach far into the tails.
	span := numeric.Interval{Lo: -4.5, Hi: 4.5}
	if s.Supports != nil {
		span = numeric.Interval{Lo: math.Asinh(s.Supports[0].Limit.Lo), Hi: math.Asinh(s.Supports[0].Limit.Hi)}
	}
	var grid, weights []float64
	for cell := range int(math.Pow(side, float64(s.Q))) {
		weight := math.Exp(-s.AddLogDet(0))
		for _, i := range []int{cell % side, cell / side}[:s.Q] {
			at := span.Lo + span.Width()*(float64(i)+0.5)/side
			grid, weight = append(grid, math.Sinh(at)), weight*math.Cosh(at)*span.Width()/side
		}
		weights = append(weights, weight)
	}
	for i, density := range s.logProbs(grid).Data() {
		weights[i] *= math.Exp(float64(density))
	}
	if mass := floats.Sum(weights); !(math.Abs(mass-1) < 2e-3) {
		t.Errorf("the density has mass %g", mass)
	}
	draws := s.sample(n)
	for k, f := range statistics {
		of := func(rows []float64) (values []float64) {
			for row := range slices.Chunk(rows, s.Q) {
				values = append(values, f(row))
			}
			return values
		}
		want := stat.Mean(of(grid), weights)
		got, sd := stat.MeanStdDev(of(draws), nil)
		if !(math.Abs(got-want) < 4*sd/math.Sqrt(n)) {
			t.Errorf("statistic %d is %.4f in the draws and %.4f under the density", k, got, want)
		}
	}
}

// For draws from p, the mean of q/p is one for any density q. Here q is p, shrunk.
func TestDrawsFollowTheDensityOfManyQoI(t *testing.T) {
	const n, shrink = 4000, 0.9
	eachFamily(t, []int{5, recipe.FewQoI + 2}, func(t *testing.T, s *subject) {
		draws, ratios := s.sample(n), make([]float64, n)
		own := slices.Clone(s.logProbs(draws).Data())
		floats.Scale(1/shrink, draws)
		for i, moved := range s.logProbs(draws).Data() {
			ratios[i] = math.Exp(float64(moved-own[i]) - float64(s.Q)*math.Log(shrink))
		}
		mean, sd := stat.MeanStdDev(ratios, nil)
		if !(math.Abs(mean-1) < 4*sd/math.Sqrt(n) && sd < 2) {
			t.Errorf("the ratio is %.3f ± %.3f", mean, sd/math.Sqrt(n))
		}
	})
}

func TestGradientsMatchFiniteDifferences(t *testing.T) {
	eachFamily(t, []int{1, 3, recipe.FewQoI + 1}, func(t *testing.T, s *subject) { checkGradients(t, s, s.sample(2)) })
}

func checkGradients(t *testing.T, s *subject, values []float64) {
	const h = 0.004
	loss := func() *layer.Tensor { return s.logProbs(values).Sum() }
	for name, p := range s.Weights {
		s.work.Tape.Backward(loss())
		gradient := slices.Clone(s.work.Tape.Grad(p))
		for i := 0; i < len(p.Data); i += 1 + len(p.Data)/100 {
			value := p.Data[i]
			p.Data[i] = value + h
			up := loss().Item()
			p.Data[i] = value - h
			want := float64(up-loss().Item()) / (2 * h)
			p.Data[i] = value
			if !(math.Abs(float64(gradient[i])-want) < 5e-3*(1+math.Abs(want))) {
				t.Fatalf("%s[%d] has gradient %g, want %g", name, i, gradient[i], want)
			}
		}
	}
}

func TestDecodersAreSavedWhole(t *testing.T) {
	eachFamily(t, []int{1, 3, recipe.FewQoI + 1}, func(t *testing.T, s *subject) {
		want, written := s.sample(5), archive.NewWriter(1)
		s.Weights.Transfer(written)
		loaded := Stored{Family: s.Family, Latents: s.Latents, Whitening: s.Whitening, Weights: layer.Weights{}}
		loaded.Weights.Transfer(archive.NewReader(safetensors.File{Tensors: written.Tensors}))
		shape, _ := json.Marshal(s.Shape)
		layers, _ := json.Marshal(s.Layers)
		if json.Unmarshal(shape, &loaded.Shape) != nil || json.Unmarshal(layers, &loaded.Layers) != nil {
			t.Fatal("the description is not JSON")
		}
		var err error
		if s.Decoder, err = loaded.New(); err != nil || !slices.Equal(s.sample(5), want) {
			t.Errorf("the loaded decoder draws differently: %v", err)
		}
		loaded.Layers = nil
		if _, err := loaded.New(); err == nil {
			t.Error("a decoder with no layers was built")
		}
	})
}
