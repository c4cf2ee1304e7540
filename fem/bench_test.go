package fem_test

import (
	"fmt"
	"math"
	"runtime"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/go-uq/gouq/fem"
	"github.com/go-uq/gouq/internal/rng"
)

// must unwraps the result of a call that the test needs to succeed.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// roughFields returns independent log-normal conductivities, one field a row.
func roughFields(mesh *fem.Mesh, n int, seed uint64) *mat.Dense {
	r := rng.New(seed)
	fields := mat.NewDense(n, mesh.Nodes(), nil)
	for i := range n {
		mesh.Field(fields.RawRowView(i), func(fem.Point) float64 { return math.Exp(r.NormFloat64()) })
	}
	return fields
}

// BenchmarkPeerHeads assembles and solves one field for 20 wells, on one core.
func BenchmarkPeerHeads(b *testing.B) {
	mesh := must(fem.UnitSquare(100))
	survey := must(fem.NewTomography(mesh, fem.PaperWells()))
	field := roughFields(mesh, 1, 1).RawRowView(0)
	heads := must(survey.Heads(nil, field))
	b.ReportAllocs()
	for b.Loop() {
		must(survey.Heads(heads, field))
	}
}

// BenchmarkPeerHeadsBatch does the same in batches. An op is one field.
func BenchmarkPeerHeadsBatch(b *testing.B) {
	const batch = 8
	mesh := must(fem.UnitSquare(100))
	survey := must(fem.NewTomography(mesh, fem.PaperWells()))
	fields := roughFields(mesh, batch, 1)
	heads := must(survey.HeadsBatch(nil, fields))
	b.ReportAllocs()
	b.ResetTimer()
	for done := 0; done < b.N; done += batch {
		must(survey.HeadsBatch(heads, fields))
	}
}

// BenchmarkPeerFields solves for each well's head at every node, as a sparse Cholesky library does.
func BenchmarkPeerFields(b *testing.B) {
	mesh := must(fem.UnitSquare(100))
	solver := must(fem.NewSolver(mesh, fem.Left|fem.Right|fem.Bottom))
	field, wells := roughFields(mesh, 1, 1).RawRowView(0), fem.PaperWells()
	loads, heads := mat.NewDense(len(wells), mesh.Nodes(), nil), mat.NewDense(len(wells), mesh.Nodes(), nil)
	for i, well := range wells {
		if err := mesh.AddPointSource(loads.RawRowView(i), well, 1); err != nil {
			b.Fatal(err)
		}
	}
	for b.Loop() {
		system := must(solver.Factor(must(mesh.Stiffness(field))))
		must(system.SolveBatch(heads, loads, nil))
	}
}

// BenchmarkScalingHeads takes ten times the nodes. Nested dissection then needs
// 32 times the arithmetic and 10 times the memory, which held-MB reports.
func BenchmarkScalingHeads(b *testing.B) {
	for _, cells := range []int{100, 316} {
		b.Run(fmt.Sprintf("cells=%d", cells), func(b *testing.B) {
			mesh := must(fem.UnitSquare(cells))
			field := roughFields(mesh, 1, 1).RawRowView(0)
			before := liveMegabytes()
			survey := must(fem.NewTomography(mesh, fem.PaperWells()))
			heads := must(survey.Heads(nil, field))
			held := liveMegabytes() - before
			for b.Loop() {
				must(survey.Heads(heads, field))
			}
			b.ReportMetric(held, "held-MB")
		})
	}
}

func liveMegabytes() float64 {
	runtime.GC()
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc) / 1e6
}

func BenchmarkNewTomography(b *testing.B) {
	mesh := must(fem.UnitSquare(100))
	for b.Loop() {
		must(fem.NewTomography(mesh, fem.PaperWells()))
	}
}
