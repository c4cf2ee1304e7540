//go:build !purego

package kernel

import (
	"runtime"
	"testing"

	"github.com/go-uq/gouq/internal/parallel"
)

// BenchmarkPeak measures what all cores can do in their widest registers with no memory traffic.
func BenchmarkPeak(b *testing.B) {
	if !Vector {
		b.Skip("the processor lacks AVX2 or FMA")
	}
	const rounds = 1 << 20
	cores := runtime.GOMAXPROCS(0)
	peak, flops := peakAsm, 192.0
	if Wide {
		peak, flops = peakWide, 384
	}
	for b.Loop() {
		parallel.For(cores, parallel.Func(func(int) { peak(rounds) }))
	}
	b.ReportMetric(flops*rounds*float64(cores*b.N)/b.Elapsed().Seconds()/1e9, "GFLOPS")
}
