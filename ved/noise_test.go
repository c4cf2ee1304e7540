package ved_test

import (
	"bytes"
	"math"
	"math/rand/v2"
	"reflect"
	"testing"

	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/calib"
	"gonum.org/v1/gonum/mat"
)

// gauges has so many noise-free readings of 100 + x, for a standard normal x.
func gauges(n int) problem {
	return problem{n, 1, func(b, x []float64, r *rand.Rand) {
		x[0] = r.NormFloat64()
		for j := range b {
			b[j] = 100 + x[0]
		}
	}}
}

func TestLeastSquaresAveragesOverAKnownNoise(t *testing.T) {
	shared := mat.NewSymDense(100, nil)
	for i := range 100 {
		for j := range i + 1 {
			shared.SetSym(i, j, 0.01)
		}
	}
	for name, c := range map[string]struct {
		gauges int
		known  ved.KnownNoise
		// variance is that of the noise on the readings' mean.
		variance float64
	}{
		"sd":         {100, ved.KnownNoise{SD: []float64{1}}, 0.01},
		"share":      {100, ved.KnownNoise{Share: []float64{0.01}}, 0.01},
		"covariance": {100, ved.KnownNoise{SD: []float64{1}, Cov: shared}, 0.02},
		"blocks":     {1100, ved.KnownNoise{SD: []float64{3}}, 9.0 / 1100},
	} {
		if c.gauges > 100 && testing.Short() {
			continue
		}
		// Drawn noise could not give 100 weights from 40 runs.
		b, x := gauges(c.gauges).pairs(50, 1)
		model := must(ved.LeastSquares(t.Context(), must(ved.Pairs(b, x)), ved.Settings{KnownNoise: &c.known}))
		p := must(model.Posterior(b.RawRowView(0)))
		// The runs' variance of x is 1 ± 0.22, which moves the sd by under 1%.
		if sd := math.Sqrt(c.variance / (1 + c.variance)); !within(p.SD()[0], sd, 0.03*sd) || !within(p.Mean()[0], x.At(0, 0), 0.06) {
			t.Errorf("%s: x is %.3f ± %.4f, want %.3f ± %.4f", name, p.Mean(), p.SD(), x.At(0, 0), sd)
		}
	}
}

func TestAFileKeepsTheKnownNoise(t *testing.T) {
	b, x := gauges(3).pairs(300, 1)
	data, known := must(ved.Pairs(b, x)), &ved.KnownNoise{SD: []float64{2, 0.2, 2}}
	trained := must(ved.LeastSquares(t.Context(), data, ved.Settings{Seed: 1 << 63, KnownNoise: known, Gaps: new(ved.Gaps)}))
	model := must(ved.Read(bytes.NewReader(encode(trained))))
	if !reflect.DeepEqual(model.KnownNoise(), known) {
		t.Errorf("the noise is %+v", model.KnownNoise())
	}
	if before, after := must(trained.Check(t.Context(), data, calib.Settings{})), must(model.Check(t.Context(), data, calib.Settings{})); before.String() != after.String() {
		t.Errorf("the check was\n%v\nand is now\n%v", before, after)
	}
	// The best gauge leaves 0.04/1.04 of the variance, which 300 pairs measure within 12%.
	if worth := must(model.Worth(t.Context(), data, ved.WorthSettings{Count: 1})); worth.Order[0] != 1 || !within(worth.Left[0], 0.0385, 0.014) {
		t.Errorf("the worth is %+v", worth)
	}
}

func TestNetworksInferTheNoisesFactor(t *testing.T) {
	skipIfShort(t)
	b, x := gauges(8).pairs(500, 1)
	model := fit(t, b, x, ved.Settings{Seed: 1, Epochs: 80, Members: 1, Decoder: ved.Correlated, KnownNoise: &ved.KnownNoise{SD: []float64{0.3}, UpToFactor: true}})
	var sds []float64
	for _, e := range []float64{0.1, 1} {
		sds = append(sds, must(model.Posterior([]float64{100 + e, 100 - e, 100 + e, 100 - e, 100 - e, 100 + e, 100 - e, 100 + e})).SD()[0])
	}
	if sds[1] < 3*sds[0] { // the exact ratio is about eight, and least squares gives one
		t.Errorf("the sds are %.3f for readings that scatter by 0.1 and by 1", sds)
	}
}

func TestBadKnownNoise(t *testing.T) {
	data := must(ved.Pairs(gauges(3).pairs(30, 1)))
	_, err := ved.Fit(t.Context(), data, ved.Settings{KnownNoise: &ved.KnownNoise{SD: []float64{1, -1, 1}}})
	wantError(t, err, "-1 for b[1]")
	_, err = ved.Fit(t.Context(), data, ved.Settings{KnownNoise: &ved.KnownNoise{SD: []float64{1}}, Noise: func([]float64, rand.Source) {}})
	wantError(t, err, "both Noise and KnownNoise")
}

func TestFormat3KeepsItsNoiseAndComponents(t *testing.T) {
	model := must(ved.Load("../testdata/format3/known-noise.safetensors"))
	want := &ved.KnownNoise{SD: []float64{0.1, 0.1}, Share: []float64{0.05, 0.05}, Cov: mat.NewSymDense(2, []float64{0.02, 0.01, 0.01, 0.02}), UpToFactor: true}
	b, x := curve.pairs(24, 1)
	p := must(model.Posterior([]float64{1, math.NaN()}))
	// The last bits of a draw seed its remainder, so the summaries differ a little among processors.
	if density := p.LogProb(x.RawRowView(0)[90:110]); !reflect.DeepEqual(model.KnownNoise(), want) || !within(density, 12.0058, 1e-3) || !within(p.Mean()[0], 0.614, 0.01) || !within(p.SD()[0], 0.629, 0.01) {
		t.Errorf("the noise is %+v, the log density %g, and the first QoI %g ± %g", model.KnownNoise(), density, p.Mean()[0], p.SD()[0])
	}
	if _, err := model.Worth(t.Context(), must(ved.Pairs(b, x.Slice(0, 24, 90, 110))), ved.WorthSettings{}); err != nil {
		t.Error(err)
	}
}
