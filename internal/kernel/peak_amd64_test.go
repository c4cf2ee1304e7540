//go:build !purego

package kernel

import (
	"runtime"
	"testing"

	"github.com/go-uq/gouq/internal/parallel"
)

// BenchmarkPeak measures what all cores can do in AVX2 with no memory traffic.
func BenchmarkPeak(b *testing.B) {
	if !Vector {
		b.Skip("the processor lacks AVX2 or FMA")
	}
	const rounds = 1 << 20
	cores := runtime.GOMAXPROCS(0)
	for b.Loop() {
		parallel.For(cores, parallel.Func(func(int) { peakAsm(rounds) }))
	}
	b.ReportMetric(192*rounds*float64(cores*b.N)/b.Elapsed().Seconds()/1e9, "GFLOPS")
}
