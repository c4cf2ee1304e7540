package main

import (
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/go-uq/gouq"
	"github.com/go-uq/gouq/radon/phantom"
	"github.com/go-uq/gouq/tv"
	"github.com/go-uq/gouq/ved/dataset"
	"gonum.org/v1/gonum/mat"
)

func sources(n int) []rand.Source {
	srcs := make([]rand.Source, n)
	for i := range srcs {
		srcs[i] = gouq.Stream(1, uint64(i))
	}
	return srcs
}

func TestLabelsMatchTightOnes(t *testing.T) {
	const n = 4
	s, err := newScanner(presets["quick"].geometry(), labelTolerance)
	check(t, err)
	simulator := s.simulator(objects{train: phantom.Random})
	labels := mat.NewDense(n, 1, nil)
	check(t, simulator.Batch(t.Context(), mat.NewDense(n, simulator.B, nil), labels, 0, sources(n)))
	c, err := s.scan(t.Context(), phantom.Random, sources(n)...)
	check(t, err)
	tight, err := tv.New(s.op, s.Size, s.Size, tv.Settings{Tolerance: 2e-4})
	check(t, err)
	best, err := tight.BestWeightBatch(t.Context(), c.sinograms, c.truths)
	check(t, err)
	for i, r := range best {
		got := labels.At(i, 0)
		if !r.Converged || !(math.Abs(got/r.Weight-1) <= 0.05) {
			t.Errorf("phantom %d: label %v, but %v at a tight tolerance (converged: %v)", i, got, r.Weight, r.Converged)
		}
	}
}

// benchmarkLabel times the making of pairs, phantoms and sinograms included. An
// operation is one label, although they are made n at a time.
func benchmarkLabel(b *testing.B, p preset, n int) {
	s, err := newScanner(p.geometry(), labelTolerance)
	check(b, err)
	simulator := s.simulator(objects{train: phantom.Random})
	sinograms, labels, srcs := mat.NewDense(n, simulator.B, nil), mat.NewDense(n, 1, nil), sources(n)
	_, err = s.labeller.Solve(b.Context(), sinograms.RawRowView(0), 1) // measures the operator's spectrum
	check(b, err)
	for b.Loop() {
		check(b, simulator.Batch(b.Context(), sinograms, labels, 0, srcs))
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*n), "ns/op")
	b.ReportMetric(b.Elapsed().Seconds()/float64(b.N*n), "s/label")
}

func BenchmarkLabel(b *testing.B) { benchmarkLabel(b, presets["paper"], batchSize) }

// BenchmarkScaleLabel grows the image to ten times the pixels, at the same angles.
// Those undersample the larger image, so it takes more iterations as well.
func BenchmarkScaleLabel(b *testing.B) {
	for _, p := range []preset{presets["paper"], {size: 405, angles: 180, rays: 573}} {
		b.Run(fmt.Sprint(p.size), func(b *testing.B) { benchmarkLabel(b, p, 2*tv.Lanes) })
	}
}

func TestStoredMixedPairsKeepTheirKind(t *testing.T) {
	data, p := t.TempDir(), presets["tiny"]
	s, err := newScanner(p.geometry(), labelTolerance)
	check(t, err)
	stored := objects{name: "mixed-v2", train: headOr(phantom.Mixed), batch: variedBatch}
	_, err = dataset.SimulatePart(t.Context(), s.simulator(stored), dataset.Settings{Dir: data, Pairs: 4, Seed: 1, ShardSize: variedBatch, Float32: true}, dataset.Part{N: 1})
	check(t, err)
	check(t, run(t.Context(), []string{"-preset", "tiny", "-objects", "mixed", "-pairs", "8", "-data", data, "-shard", "0/1"}, io.Discard, io.Discard))
}
