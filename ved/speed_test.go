package ved

import (
	"fmt"
	"math/rand/v2"
	"runtime"
	"testing"

	"github.com/go-uq/gouq/autodiff/nn"
	"github.com/go-uq/gouq/internal/kernel"
	"github.com/go-uq/gouq/internal/rng"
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

func reluNetwork(widths ...int) (layers sequence) {
	for i, out := range widths[1:] {
		dense := nn.NewDense[float32](widths[i], out, rng.NewSource(1, uint64(i)))
		kernel.Affine(dense.Weight.Data, 0.4, dense.Weight.Data, 0) // the size that PyTorch starts from
		layers = append(layers, dense, nn.ReLU[float32]{})
	}
	return layers[:len(layers)-1]
}

// steadyRun returns a run, as Fit makes it, that has taken its first step.
func steadyRun(tb testing.TB, data Data, s Settings) *run {
	c, f, err := prepare(tb.Context(), data, &s)
	if err != nil {
		tb.Fatal(err)
	}
	r, err := newRun(c, f, design{encoder: c.encoders()[0], decoder: s.decoders(c.X)[0]}, 0)
	if err != nil {
		tb.Fatal(err)
	}
	r.divide(true)
	r.order = newShuffle(c.train, 1)
	if _, err := r.step(0); err != nil {
		tb.Fatal(err)
	}
	return r
}

func TestSteadyStepDoesNotAllocate(t *testing.T) {
	vectors := newNoiseData(400, 40, 3)
	pictures, _ := Images(newNoiseData(100, 24*20, 1), 24, 20)
	for decoder := range Autoregressive + 1 {
		for _, data := range []Data{vectors, pictures} {
			r := steadyRun(t, data, Settings{Decoder: decoder, Noise: func([]float64, rand.Source) {}})
			if n := testing.AllocsPerRun(4, func() { _, _ = r.step(0) }); n != 0 {
				t.Errorf("%v: %g allocations a step", decoder, n)
			}
		}
	}
}

func peerDense(b *testing.B) *run {
	network := &Network{reluNetwork(380, 256, 256, 256, 128), reluNetwork(64, 256, 256, 64)}
	return steadyRun(b, newNoiseData(2560, 380, 32), Settings{Objective: Paper, Network: network, BatchSize: 128, HoldOut: 0.5, Rate: 1e-3})
}

func benchmarkSteps(b *testing.B, r *run) {
	b.ReportAllocs()
	for i := 0; b.Loop(); i++ {
		if _, err := r.step(i % r.steps); err != nil {
			b.Fatal(err)
		}
	}
}

// The training benchmarks time Fit's own step, which also reads and
// standardises its batch and averages the weights.
func BenchmarkPeerTrainDense(b *testing.B) { benchmarkSteps(b, peerDense(b)) }

func BenchmarkPeerTrainConv(b *testing.B) {
	var encoder sequence
	for i, channels := 0, []int{1, 8, 16, 32, 32}; i < 4; i++ {
		conv := nn.NewConv2D[float32](channels[i], channels[i+1], 3, 2, 1, rng.NewSource(2, uint64(i)))
		encoder = append(encoder, conv, nn.ReLU[float32]{})
	}
	network := &Network{append(encoder, nn.Flatten[float32]{}, reluNetwork(32*12*12, 256)), reluNetwork(128, 128, 2)}
	data, _ := Images(newNoiseData(256, 180*181, 1), 180, 181)
	benchmarkSteps(b, steadyRun(b, data, Settings{Objective: Paper, Network: network, BatchSize: 32, HoldOut: 0.5, Rate: 1e-3}))
}

func BenchmarkPeerSample(b *testing.B) {
	r := peerDense(b)
	model := newModel(r.frame, []*network{r.live})
	model.novelty = newNovelty(r.frame, make([]traits, 1000))
	observed, src := r.corpus.data.(noiseData).b.RawRowView(0), rng.NewSource(1)
	for b.Loop() {
		if _, err := model.Sample(observed, 1000, src); err != nil {
			b.Fatal(err)
		}
	}
}

// BenchmarkEpoch shows how time and live memory grow with the number of pairs.
func BenchmarkEpoch(b *testing.B) {
	for _, pairs := range []int{50000, 500000} {
		b.Run(fmt.Sprint(pairs), func(b *testing.B) {
			r := steadyRun(b, newNoiseData(pairs, 20, 4), Settings{})
			for b.Loop() {
				if err := r.pass(b.Context(), true); err != nil {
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
