package ved_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"sort"
	"testing"

	"github.com/go-uq/gouq/autodiff/nn"
	"github.com/go-uq/gouq/ved"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func TestBadInputNamesItsPlace(t *testing.T) {
	b, x := bent.pairs(100, 1)
	try := func(b, x mat.Matrix, s ved.Settings) error {
		data, err := ved.Pairs(b, x)
		if err == nil {
			_, err = ved.Fit(t.Context(), data, s)
		}
		return err
	}
	wantError(t, try(b, x.Slice(0, 99, 0, 2), quick), "100", "99")
	wantError(t, try(nil, x, quick), "nil")
	wantError(t, try(b.Slice(0, 5, 0, 3), x.Slice(0, 5, 0, 2), quick), "5 pairs", "too few")
	wantError(t, try(b, x, ved.Settings{Bounds: []ved.Bound{ved.Positive()}}), "pair ", "outside its bounds")
	for part, s := range map[string]ved.Settings{
		"Epochs is -1": {Epochs: -1}, "Rate NaN": {Rate: math.NaN()}, "HoldOut is 1": {HoldOut: 1}, "change HoldOut": {HoldOut: 0.001},
		"Bounds[0]": {Bounds: []ved.Bound{{}}}, "3 Bounds for 2": {Bounds: make([]ved.Bound, 3)}, "Decoder is 9": {Decoder: 9},
		"diagonal decoder": {Eta: 1, Decoder: ved.Mixture}, "both an Encoder": {Network: &ved.Network{}}, "proportion": {Eta: 1e-20},
		"Encoder is 3": {Encoder: 3}, "reads images": {Encoder: ved.TextureEncoder}, "give one": {Encoder: ved.PaperEncoder, Network: &ved.Network{}},
		"Noise function": {Noise: func(b []float64, _ rand.Source) { b[1] = math.Inf(1) }},
	} {
		wantError(t, try(b, x, s), part)
	}
	_, err := ved.Images(must(ved.Pairs(b, x)), 2, 2)
	wantError(t, err, "3 values", "2×2")

	b.Set(70, 0, math.Inf(1))
	x.Set(41, 1, math.NaN())
	wantError(t, try(b, x, quick), "pair 41", "x[1]", "2 of the 100", "DropNaN")
	s := quick
	s.DropNaN = true
	model := fit(t, b, x, s)
	if skill := model.Skill(); skill.NotFinite != 2 || skill.Trained+skill.HeldOut != 98 {
		t.Errorf("%+v", skill)
	}
	_, err = model.Posterior([]float64{1, 2})
	wantError(t, err, "2 values", "3")
	_, err = model.Posteriors(b)
	wantError(t, err, "observation 70", "b[0]")
}

func TestCancellingStopsFitWithinTheEpoch(t *testing.T) {
	b, x := bent.pairs(300, 1)
	ctx, cancel := context.WithCancel(t.Context())
	reports := 0
	_, err := ved.Fit(ctx, must(ved.Pairs(b, x)), ved.Settings{Progress: func(ved.Progress) { reports++; cancel() }})
	if !errors.Is(err, context.Canceled) || reports != 1 {
		t.Errorf("error %v after %d reports", err, reports)
	}
}

func TestMessyDataGivesTheQualityOfCleanData(t *testing.T) {
	skipIfShort(t)
	s := ved.Settings{Epochs: 15, Members: 1, Decoder: ved.Correlated}
	b, x := bent.pairs(3000, 1)
	freshB, freshX := bent.pairs(500, 2)
	clean := nll(fit(t, b, x, s), freshB, freshX)
	change := func(m *mat.Dense, scales, offsets []float64) *mat.Dense {
		rows, cols := m.Dims()
		out := mat.NewDense(rows, len(scales), nil)
		out.Apply(func(i, j int, _ float64) float64 { return m.At(i, j%cols)*scales[j] + offsets[j] }, out)
		return out
	}
	// The scales of x multiply to one, and so leave the density as it was.
	messB := func(m *mat.Dense) *mat.Dense { return change(m, []float64{1e-12, 1, 1e12, 0}, []float64{0, 1e9, 0, 7}) }
	messX := func(m *mat.Dense) *mat.Dense { return change(m, []float64{1e12, 1e-12, 0}, []float64{1e9, 0, 0.1}) }
	order := make([]int, 3000)
	floats.Argsort(mat.Col(nil, 0, x), order)
	b, x = messB(b), messX(x)
	b.PermuteRows(slices.Clone(order), false)
	x.PermuteRows(slices.Clone(order), false)
	if !sort.Float64sAreSorted(mat.Col(nil, 0, x)) {
		t.Fatal("the rows are not sorted")
	}
	for _, values := range [][]float64{b.RawRowView(500), x.RawRowView(1500), b.RawRowView(2500), x.RawRowView(2500)} {
		floats.Scale(1e6, values)
	}
	model := fit(t, b, x, s)
	if got := nll(model, messB(freshB), messX(freshX)); !(got < clean+0.1) || model.Skill().Outliers != 3 {
		t.Errorf("−log density %.3f, on clean data %.3f. %v", got, clean, model.Skill())
	}
	p := must(model.Posterior(messB(freshB).RawRowView(0)))
	if constant := mat.Col(nil, 2, p.Sample(50, rand.NewPCG(1, 1))); slices.Min(constant) != 0.1 || slices.Max(constant) != 0.1 || p.Mean()[2] != 0.1 || p.SD()[2] != 0 {
		t.Errorf("the constant 0.1 is drawn as %v", constant)
	}
}

func TestDegenerateDataStillGivesAnswers(t *testing.T) {
	b, x := bent.pairs(200, 1)
	ones := mat.NewDense(200, 2, slices.Repeat([]float64{1}, 400))
	wide, _ := problem{300, 1, func(b, _ []float64, r *rand.Rand) {
		for i := range b {
			b[i] = r.NormFloat64()
		}
	}}.pairs(200, 1)
	var twice mat.Dense
	twice.Augment(b, b)
	for name, c := range map[string]struct {
		b, x         *mat.Dense
		lowSD, topSD float64
	}{
		"constant x": {b, ones, 0, 0}, "constant b": {ones, x, 1, 3},
		"x copies b twice": {b, &twice, 0, 1e-4}, "more columns than pairs": {wide, x, 1, 3},
	} {
		model := must(ved.Read(bytesReader(fit(t, c.b, c.x, ved.Settings{Epochs: 3, Members: 1}))))
		p := must(model.Posterior(c.b.RawRowView(0)))
		if sd := p.SD()[0]; !(c.lowSD <= sd && sd <= c.topSD) || math.IsNaN(p.LogProb(p.Sample(1, rand.NewPCG(1, 1)).RawRowView(0))+p.PValue()) {
			t.Errorf("%s: sd %g, p-value %g", name, sd, p.PValue())
		}
	}
}

func TestDivergenceIsRecoveredFrom(t *testing.T) {
	b, x := bent.pairs(2000, 1)
	for i, rate := range []float64{1e6, 100, 3, 1, 0.3} {
		s := quick
		s.Seed, s.Rate, s.Epochs = uint64(i), rate, 8
		if skill := fit(t, b, x, s).Skill(); !(skill.NLL < skill.LeastSquaresNLL-1) {
			t.Errorf("from a rate of %g: %v", rate, skill)
		}
	}
}

type ownLayer struct{ nn.ReLU[float32] }

func TestOwnNetworkTrainsACopyAndIsSaved(t *testing.T) {
	src := rand.NewPCG(1, 1)
	first := nn.NewDense[float32](3, 32, src)
	network := &ved.Network{
		Encoder: nn.Sequence[float32]{first, nn.Tanh[float32]{}, nn.Residual[float32]{nn.SiLU[float32]{}}, nn.NewDense[float32](32, 8, src)},
		Decoder: nn.Sequence[float32]{nn.NewDense[float32](4, 16, src), nn.ReLU[float32]{}, nn.NewDense[float32](16, 4, src)},
	}
	before := slices.Clone(first.Weight.Data)
	b, x := bent.pairs(1500, 1)
	model := fit(t, b, x, ved.Settings{Network: network, Epochs: 25, Rate: 0.01})
	if skill := model.Skill(); !(skill.NLL <= skill.LeastSquaresNLL-0.5) || !slices.Equal(before, first.Weight.Data) {
		t.Errorf("%v, or the user's weights changed", skill)
	}
	if loaded := must(ved.Read(bytesReader(model))); !slices.Equal(must(loaded.Posterior(b.RawRowView(0))).Mean(), must(model.Posterior(b.RawRowView(0))).Mean()) {
		t.Error("the loaded model answers differently")
	}
	for part, bad := range map[string]ved.Network{
		"encoder.0 (dense with weights of shape [16 4]) does not fit its input of shape [3]": {Encoder: network.Decoder, Decoder: network.Decoder},
		"2 QoI need a row of 4": {Encoder: network.Encoder, Decoder: nn.NewDense[float32](4, 5, src)},
		"ownLayer":              {Encoder: network.Encoder, Decoder: ownLayer{}},
	} {
		_, err := ved.Fit(t.Context(), must(ved.Pairs(b, x)), ved.Settings{Network: &bad})
		wantError(t, err, part)
	}
}
