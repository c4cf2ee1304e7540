package ved

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"os"
	"testing"

	"github.com/go-uq/gouq/autodiff"
	"github.com/go-uq/gouq/autodiff/nn"
	"github.com/go-uq/gouq/optim"
)

type referenceArray[T autodiff.Float] = autodiff.Param[T]

// checkReference repeats PyTorch's five steps. The loss comes from makeLoss.
func checkReference[T autodiff.Float](t *testing.T, tolerance float64, makeLoss func(decoder nn.Layer[T]) func(code, x, eps *autodiff.Tensor[T]) *autodiff.Tensor[T]) {
	var ref struct {
		B, X, Eps         referenceArray[T]
		Params, Gradients map[string]*referenceArray[T]
		After             map[string]*referenceArray[T] `json:"params_after_5_steps"`
		Losses            []float64
	}
	text, err := os.ReadFile("../testdata/ved_step.json")
	if err == nil {
		err = json.Unmarshal(text, &ref)
	}
	if err != nil || len(ref.Losses) != 5 || len(ref.Params) != 8 {
		t.Fatal("reading the reference:", err)
	}
	dense := func(name string) nn.Layer[T] {
		return &nn.Dense[T]{Weight: ref.Params[name+"_w"], Bias: ref.Params[name+"_b"]}
	}
	conv := &nn.Conv2D[T]{Weight: ref.Params["conv_w"], Bias: ref.Params["conv_b"], Stride: 2, Padding: 1}
	encoder := nn.Sequence[T]{conv, nn.ReLU[T]{}, nn.MaxPool[T]{Size: 2}, nn.Flatten[T]{}, dense("enc")}
	decoder := nn.Sequence[T]{dense("hid"), nn.ReLU[T]{}, dense("dec")}
	adam, err := optim.NewAdam(nn.Sequence[T]{encoder, decoder}.Params(), optim.AdamSettings{})
	if err != nil {
		t.Fatal(err)
	}
	worst := 0.0
	compare := func(got, want []T) {
		for i := range want {
			worst = max(worst, math.Abs(float64(got[i]-want[i])))
		}
	}
	var tape autodiff.Tape[T]
	on := func(a referenceArray[T]) *autodiff.Tensor[T] { return tape.Const(a.Data, a.Shape...) }
	for step, want := range ref.Losses {
		tape.Reset()
		loss := makeLoss(decoder)(encoder.Forward(on(ref.B)), on(ref.X), on(ref.Eps)).Scale(0.25)
		tape.Backward(loss)
		compare(loss.Data(), []T{T(want)})
		for name, p := range ref.Params {
			if step == 0 {
				compare(tape.Grad(p), ref.Gradients[name].Data)
			}
		}
		if err := adam.Step(0.01, &tape); err != nil {
			t.Fatal(err)
		}
	}
	for name, p := range ref.Params {
		compare(p.Data, ref.After[name].Data)
	}
	if t.Logf("largest error %.2g", worst); !(worst <= tolerance) {
		t.Errorf("that is over %g", tolerance)
	}
}

func TestPaperObjectiveMatchesPyTorch(t *testing.T) {
	checkReference(t, 1e-4, func(decoder layer) func(code, x, eps *tensor) *tensor {
		n := &network{latents: 3, q: 2, decoders: []layer{decoder}, mixture: mixture{parts: 1, dim: 2}}
		return func(code, x, eps *tensor) *tensor { return n.loss(Paper, code, x, eps) }
	})
}

func TestTapeMatchesPyTorchInFloat64(t *testing.T) {
	type tensor = *autodiff.Tensor[float64]
	checkReference(t, 1e-10, func(decoder nn.Layer[float64]) func(code, x, eps tensor) tensor {
		return func(code, x, eps tensor) tensor {
			mean, logSD := code.Columns(0, 3), code.Columns(3, 6)
			out := decoder.Forward(logSD.Exp().Mul(eps).Add(mean))
			fit := x.Sub(out.Columns(0, 2)).Div(out.Columns(2, 4).Exp()).Square().Scale(0.5).Add(out.Columns(2, 4)).Shift(halfLog2Pi)
			kl := mean.Square().Add(logSD.Exp().Square()).Shift(-1).Scale(0.5).Sub(logSD)
			return fit.Sum().Add(kl.Sum())
		}
	})
}

func TestMixtureGradientMatchesFiniteDifferences(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	random := func(cols int) *param {
		p := autodiff.NewParam[float32](2, cols)
		for i := range p.Data {
			p.Data[i] = float32(0.4 * r.NormFloat64())
		}
		return p
	}
	for _, m := range []mixture{{1, 3, false, false}, {4, 1, false, false}, {3, 4, true, false}, {3, 3, false, true}} {
		for _, given := range []int{m.dim, m.parts * m.dim} {
			params, values := random(m.width()), random(given)
			checkGradient(t, &m, params, values, params, values)
		}
	}
	m := mixture{parts: 4, dim: 1}
	params := random(m.width())
	checkGradient(t, truncation{&m}, params, &param{Shape: []int{2, 2}, Data: []float32{-0.3, 9, 2, 2.5}}, params)
}

// checkGradient checks the gradient of op on two rows with respect to each of wrt.
func checkGradient(t *testing.T, op autodiff.Op[float32], first, second *param, wrt ...*param) {
	loss := func() (*autodiff.Tape[float32], *tensor) {
		tape := new(autodiff.Tape[float32])
		return tape, tape.Apply(op, tape.Param(first), tape.Param(second)).Mul(tape.Const([]float32{1, -2}, 2)).Sum()
	}
	tape, at := loss()
	tape.Backward(at)
	for _, p := range wrt {
		for i, value := range p.Data {
			const h = 0.005
			p.Data[i] = value + h
			_, up := loss()
			p.Data[i] = value - h
			_, down := loss()
			p.Data[i] = value
			if got, want := tape.Grad(p)[i], (up.Item()-down.Item())/(2*h); !(math.Abs(float64(got-want)) < 2e-3) {
				t.Errorf("%+v: element %d of %v has gradient %g, want %g", op, i, p.Shape, got, want)
			}
		}
	}
}

func TestShuffleIsAPermutation(t *testing.T) {
	for _, n := range []int{1, 2, 3, 16, 17, 1000, 4097} {
		seen, s, fixed := make([]bool, n), newShuffle(n, uint64(n)), 0
		for i := range n {
			if seen[s.at(i)] {
				t.Fatalf("n = %d: %d appears twice", n, s.at(i))
			}
			if seen[s.at(i)] = true; s.at(i) == i {
				fixed++
			}
		}
		if fixed > 8 { // Poisson with mean 1
			t.Errorf("n = %d: %d places are unmoved", n, fixed)
		}
	}
}
