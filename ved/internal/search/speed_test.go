package search

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"github.com/go-uq/gouq/autodiff/nn"
	"github.com/go-uq/gouq/internal/kernel"
	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/ved/internal/decoder"
	"github.com/go-uq/gouq/ved/internal/encoder"
	"github.com/go-uq/gouq/ved/internal/layer"
	"github.com/go-uq/gouq/ved/internal/network"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"github.com/go-uq/gouq/ved/internal/pairs"
	"github.com/go-uq/gouq/ved/internal/preprocess"
	"github.com/go-uq/gouq/ved/internal/recipe"
	"gonum.org/v1/gonum/mat"
)

// noiseData is pairs of standard normal numbers. Fresh x at every read keeps a
// benchmark's loss from overfitting, at the price of being no lawful Data.
type noiseData struct {
	b     *mat.Dense
	pairs int
	x     int
}

func newNoiseData(pairs, b, x int) noiseData {
	r, d := rng.New(1), noiseData{mat.NewDense(61, b, nil), pairs, x}
	d.b.Apply(func(int, int, float64) float64 { return r.NormFloat64() }, d.b)
	return d
}

func (d noiseData) Len() int         { return d.pairs }
func (d noiseData) Dims() (b, x int) { return d.b.RawMatrix().Cols, d.x }

func (d noiseData) Pair(b, x []float64, i int) error {
	copy(b, d.b.RawRowView(i%61))
	for j := range x {
		x[j] = rand.NormFloat64()
	}
	return nil
}

func reluNetwork(widths ...int) (layers layer.Sequence) {
	for i, out := range widths[1:] {
		dense := nn.NewDense[float32](widths[i], out, rng.NewSource(1, uint64(i)))
		kernel.Affine(dense.Weight.Data, 0.4, dense.Weight.Data, 0) // the size that PyTorch starts from
		layers = append(layers, dense, nn.ReLU[float32]{})
	}
	return layers[:len(layers)-1]
}

// prepared returns the set and pipeline of the data, as images if a shape is given.
func prepared(tb testing.TB, data noiseData, o pairs.Options, shape ...int) (*pairs.Set, *preprocess.Pipeline) {
	l := pairs.Layout{Shape: shape}
	l.B, l.X = data.Dims()
	o.Bounds = slices.Repeat([]numeric.Interval{numeric.Everything}, l.X)
	set, err := pairs.Open(tb.Context(), data, l, o)
	if err != nil {
		tb.Fatal(err)
	}
	p, err := preprocess.New(tb.Context(), set, preprocess.Options{})
	if err != nil {
		tb.Fatal(err)
	}
	return set, p
}

// steadyRun returns a run that has taken its first step, and reads its pairs at every step.
func steadyRun(tb testing.TB, set *pairs.Set, d network.Design, batch int) (h *Search, r *run) {
	sizes := recipe.Direct{Edition: recipe.Edition{FixedEffort: true}, Pairs: set.Train, Free: set.X, Image: set.IsImage(), Own: !d.Deterministic, Paper: d.Paper, Batch: cmp.Or(batch, 64), Epochs: 1 << 20, Rate: 1e-3}
	h = &Search{Set: set, recipe: sizes, schedule: sizes.Schedule()}
	r, err := h.start(tb.Context(), d, h.schedule)
	if err == nil {
		err = r.Step(0)
	}
	if err != nil {
		tb.Fatal(err)
	}
	return h, r
}

func TestSteadyStepDoesNotAllocate(t *testing.T) {
	noisy := pairs.Options{Noise: func([]float64, rand.Source) {}}
	for _, shape := range [][]int{nil, {1, 12, 10}} {
		set, p := prepared(t, newNoiseData(200, 120, 3), noisy, shape...)
		for _, e := range encoder.Families {
			for _, d := range decoder.Families {
				if !e.Suits(p) {
					continue
				}
				_, r := steadyRun(t, set, network.Design{Pipeline: p, Encoder: e, Decoder: d, Width: 64}, 0)
				if n := testing.AllocsPerRun(4, func() { _ = r.Step(0) }); n != 0 {
					t.Errorf("%s, %s: %g allocations a step", e.Name, d.Name, n)
				}
			}
		}
	}
}

// benchmarkSteps times Fit's own step under the paper's objective. It also reads
// and standardises its batch and averages the weights.
func benchmarkSteps(b *testing.B, data noiseData, encoding, decoding layer.Layer, batch int, shape ...int) {
	set, p := prepared(b, data, pairs.Options{HoldOut: 0.5}, shape...)
	options := network.Options{Paper: true, OwnEncoder: encoding, OwnDecoder: decoding}
	_, r := steadyRun(b, set, network.Design{Options: options, Pipeline: p, Encoder: encoder.Paper, Decoder: decoder.Diagonal}, batch)
	timeSteps(b, r)
}

func timeSteps(b *testing.B, r *run) {
	b.ReportAllocs()
	for i := 0; b.Loop(); i++ {
		if err := r.Step(i % r.Schedule().Steps); err != nil {
			b.Fatal(err)
		}
	}
}

// BenchmarkPeerTrainDefault times the step of one of the networks that Fit tries on 8 values and 5 QoI.
func BenchmarkPeerTrainDefault(b *testing.B) {
	set, p := prepared(b, newNoiseData(2560, 8, 5), pairs.Options{HoldOut: 0.5})
	_, r := steadyRun(b, set, network.Design{Pipeline: p, Encoder: encoder.Full, Decoder: decoder.Autoregressive, Width: 64, Deterministic: true}, 128)
	timeSteps(b, r)
}

func BenchmarkPeerTrainDense(b *testing.B) {
	benchmarkSteps(b, newNoiseData(2560, 380, 32), reluNetwork(380, 256, 256, 256, 128), reluNetwork(64, 256, 256, 64), 128)
}

func BenchmarkPeerTrainConv(b *testing.B) {
	var layers layer.Sequence
	channels := []int{1, 8, 16, 32, 32}
	for i := range 4 {
		layers = append(layers, nn.NewConv2D[float32](channels[i], channels[i+1], 3, 2, 1, rng.NewSource(2, uint64(i))), nn.ReLU[float32]{})
	}
	layers = append(layers, nn.Flatten[float32]{}, reluNetwork(32*12*12, 256))
	benchmarkSteps(b, newNoiseData(256, 180*181, 1), layers, reluNetwork(128, 128, 2), 32, 1, 180, 181)
}

// BenchmarkEpoch shows how time and live memory grow with the number of pairs.
func BenchmarkEpoch(b *testing.B) {
	for _, n := range []int{50000, 500000} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			set, p := prepared(b, newNoiseData(n, 20, 4), pairs.Options{})
			h, r := steadyRun(b, set, network.Design{Pipeline: p, Encoder: encoder.Full, Decoder: decoder.Correlated, Width: 128, Deep: true}, 0)
			for b.Loop() {
				if err := h.group.Advance(b.Context(), len(r.History)+1, []*run{r}, func() {}); err != nil {
					b.Fatal(err)
				}
			}
			runtime.GC()
			var memory runtime.MemStats
			runtime.ReadMemStats(&memory)
			b.ReportMetric(float64(memory.HeapAlloc)/1e6, "heap-MB")
			runtime.KeepAlive(r)
		})
	}
}
