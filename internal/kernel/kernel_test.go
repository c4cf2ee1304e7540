package kernel

import (
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// eachImplementation runs test on the Go twins and on all the assembly that this
// processor can run.
func eachImplementation(t *testing.T, test func(t *testing.T)) {
	for _, level := range Levels() {
		restore := level.Use()
		t.Run(fmt.Sprintf("%+v", level), test)
		restore()
	}
}

const guard = -777

// guarded returns n normal draws, and checks later that their neighbours are intact.
func guarded[T Float](t testing.TB, r *rand.Rand, n int) []T {
	all := slices.Repeat([]T{guard}, n+40)
	for i := range n {
		all[20+i] = T(r.NormFloat64())
	}
	t.Cleanup(func() {
		if slices.ContainsFunc(slices.Concat(all[:20], all[20+n:]), func(v T) bool { return v != guard }) {
			t.Error("wrote outside a slice")
		}
	})
	return all[20 : 20+n : 20+n]
}

func randomOperand[T Float](t *testing.T, r *rand.Rand, rows, cols int) Matrix[T] {
	m := Matrix[T]{Transposed: r.IntN(2) == 0}
	if m.Transposed {
		rows, cols = cols, rows
	}
	m.Stride = cols + r.IntN(3)
	m.Data = guarded[T](t, r, max(0, (rows-1)*m.Stride+cols))
	return m
}

func (m *Matrix[T]) at(i, j int) float64 {
	if m.Transposed {
		i, j = j, i
	}
	return float64(m.Data[i*m.Stride+j])
}

func checkProducts[T Float](t *testing.T, epsilon float64) {
	r := rand.New(rand.NewPCG(1, 2))
	sizes := [][3]int{{270, 35, 530}, {7, 300, 600}, {530, 17, 256}, {3, 5, 0}}
	for range 200 {
		sizes = append(sizes, [3]int{1 + r.IntN(30), 1 + r.IntN(70), 1 + r.IntN(20)})
	}
	for _, size := range sizes {
		p := Product[T]{M: size[0], N: size[1], K: size[2], Accumulate: r.IntN(2) == 0, ReLU: r.IntN(3) == 0}
		p.A, p.B = randomOperand[T](t, r, p.M, p.K), randomOperand[T](t, r, p.K, p.N)
		p.Stride = p.N + r.IntN(3)
		p.C = guarded[T](t, r, (p.M-1)*p.Stride+p.N)
		if r.IntN(2) == 0 {
			p.Bias = guarded[T](t, r, p.N)
		}
		old := slices.Clone(p.C)
		p.Run()
		for at, got := range p.C {
			i, j, want := at/p.Stride, at%p.Stride, float64(old[at])
			if j < p.N {
				if !p.Accumulate {
					want = 0
				}
				if p.Bias != nil {
					want += float64(p.Bias[j])
				}
				for k := range p.K {
					want += p.A.at(i, k) * p.B.at(k, j)
				}
				if p.ReLU {
					want = max(want, 0)
				}
			}
			if !(math.Abs(float64(got)-want) <= 4*epsilon*float64(p.K+2)) {
				t.Fatalf("size %v: element (%d, %d) is %g, want %g", size, i, j, got, want)
			}
		}
	}
}

func TestProductMatchesTheDefinition(t *testing.T) {
	eachImplementation(t, func(t *testing.T) {
		checkProducts[float32](t, 0x1p-23)
		checkProducts[float64](t, 0x1p-52)
	})
}

func TestProductIsTheSameOnAnyNumberOfProcessors(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	r := rand.New(rand.NewPCG(3, 4))
	p := Product[float32]{M: 131, N: 150, K: 300, Stride: 150}
	p.A, p.B = randomOperand[float32](t, r, p.M, p.K), randomOperand[float32](t, r, p.K, p.N)
	var want []float32
	for _, procs := range []int{1, 2, 5, 16} {
		runtime.GOMAXPROCS(procs)
		p.C = make([]float32, p.M*p.N)
		p.Run()
		if want != nil && !slices.Equal(p.C, want) {
			t.Errorf("GOMAXPROCS %d changes the result", procs)
		}
		want = p.C
	}
}

func TestLoopsMatchTheirFloat64Forms(t *testing.T) {
	eachImplementation(t, func(t *testing.T) {
		r := rand.New(rand.NewPCG(5, 6))
		for name, loop := range everyLoop[float32]() {
			for _, n := range []int{1, 7, 8, 9, 64, 101, 5000} {
				var narrow [4][]float32
				var wide [4][]float64
				for s := range narrow {
					narrow[s] = guarded[float32](t, r, n)
					for _, v := range narrow[s] {
						wide[s] = append(wide[s], float64(v))
					}
				}
				loop(narrow[0], narrow[1], narrow[2], narrow[3])
				var twin [4][]float64
				for s := range twin {
					twin[s] = slices.Clone(wide[s])
				}
				everyLoop[float64]()[name](wide[0], wide[1], wide[2], wide[3])
				restore := Level{}.Use()
				everyLoop[float64]()[name](twin[0], twin[1], twin[2], twin[3])
				restore()
				if !floats.EqualApprox(slices.Concat(wide[:]...), slices.Concat(twin[:]...), 1e-14) {
					t.Fatalf("%s, n = %d: float64 departs from its twin", name, n)
				}
				for s := range narrow {
					for i, want := range wide[s] {
						if got := float64(narrow[s][i]); !(math.Abs(got-want) <= 2e-6*(1+math.Abs(want))) {
							t.Fatalf("%s, n = %d: stream %d has %g at %d, want %g", name, n, s, got, i, want)
						}
					}
				}
			}
		}
	})
}

func everyLoop[T Float]() map[string]func(a, b, c, d []T) {
	return map[string]func(a, b, c, d []T){
		"Combine":    func(a, b, c, _ []T) { Combine(a, 2, b, -3, c) },
		"Affine":     func(a, b, _, _ []T) { Affine(a, 2, b, -3) },
		"Mul":        func(a, b, c, _ []T) { Mul(a, b, c) },
		"AddProduct": func(a, b, c, _ []T) { AddProduct(a, b, c) },
		"Sum":        func(a, b, _, _ []T) { a[0] = T(Sum(b) / math.Sqrt(float64(len(b)))) },
		"SumSquares": func(a, b, _, _ []T) { a[0] = T(SumSquares(b)) },
		"ReLU":       func(a, b, _, _ []T) { ReLU(a, b) },
		"AsinhSlope": func(a, b, _, _ []T) { AsinhSlope(a, b) },
		"Gate":       func(a, b, c, _ []T) { Gate(a, b, c) },
		"SiLU":       func(a, b, c, _ []T) { SiLU(a, b, c) },
		"Adam": func(a, b, c, d []T) {
			Mul(c, c, c)
			Adam(a, b, c, d, AdamStep{0.5, 0.9, 0.1, 0.8, 0.2, 0.01, 0.001, 0.99})
		},
	}
}

func TestFunctionsHoldOverTheWholeRange(t *testing.T) {
	x := []float32{0, float32(math.NaN()), float32(math.Inf(1)), float32(math.Inf(-1)), 88.7, 88.8, math.MaxFloat32, -87}
	for size := 1e-30; size < 1e38; size *= 1.01 {
		x = append(x, float32(size), float32(-size))
	}
	eachImplementation(t, func(t *testing.T) {
		for name, f := range map[string]struct {
			loop  func(dst, x []float32)
			exact func(float64) float64
		}{
			"Exp": {Exp[float32], math.Exp}, "Tanh": {Tanh[float32], math.Tanh}, "Asinh": {Asinh[float32], math.Asinh},
			"ReLU": {ReLU[float32], func(x float64) float64 { return max(x, 0) }},
		} {
			y := make([]float32, len(x))
			f.loop(y, x)
			for i := range x {
				got, want := float64(y[i]), float64(float32(f.exact(float64(x[i]))))
				close := !math.IsInf(want, 0) && math.Abs(got-want) <= 2e-6*math.Abs(want)+2e-38
				if got != want && !close && !(math.IsNaN(got) && math.IsNaN(want)) {
					t.Fatalf("%s(%g) = %g, want %g", name, x[i], got, want)
				}
			}
		}
	})
}

func TestQuickAsinhHas13Digits(t *testing.T) {
	x := []float64{math.NaN(), 0, math.MaxFloat64}
	for size := 1e-12; size < 1e300; size *= 1.003 {
		x = append(x, size, -size)
	}
	eachImplementation(t, func(t *testing.T) {
		y := make([]float64, len(x))
		if QuickAsinhs(y, x); !math.IsNaN(y[0]) || y[1] != 0 {
			t.Errorf("NaN and 0 became %v", y[:2])
		}
		for i := 2; i < len(x); i++ {
			if want := math.Asinh(x[i]); !(math.Abs(y[i]/want-1) < 1e-13) {
				t.Fatalf("asinh %g = %g, want %g", x[i], y[i], want)
			}
		}
	})
}

func TestTransposeWritesOnlyItsBlock(t *testing.T) {
	eachImplementation(t, func(t *testing.T) {
		r := rand.New(rand.NewPCG(7, 8))
		for trial := range 2 * 19 * 19 {
			rows, cols := 1+trial/2%19, 1+trial/2/19
			stride := rows + trial%2
			dst, src := guarded[float32](t, r, (cols-1)*stride+rows), guarded[float32](t, r, (rows-1)*25+cols)
			want := slices.Clone(dst)
			for at := range rows * cols {
				want[at%cols*stride+at/cols] = src[at/cols*25+at%cols]
			}
			if Transpose(dst, stride, src, 25, rows, cols); !slices.Equal(dst, want) {
				t.Fatalf("%d×%d: got %v, want %v", rows, cols, dst, want)
			}
		}
	})
}

func TestLimitShiftsScalesAndBounds(t *testing.T) {
	x := []float64{math.NaN(), 1, 3, -9, 1e300, math.Inf(-1), 0.5, 7, math.NaN(), 2, -1e300}
	want := []string{"NaN", "0", "4", "-10", "10", "-10", "-1", "10", "NaN", "2", "-10"}
	eachImplementation(t, func(t *testing.T) {
		r := rand.New(rand.NewPCG(9, 9))
		for n := range len(x) + 1 {
			narrow, wide := guarded[float32](t, r, n), guarded[float64](t, r, n)
			Limit(narrow, x[:n], 1, 2, 10)
			Limit(wide, x[:n], 1, 2, 10)
			if fmt.Sprint(narrow, wide) != fmt.Sprint(want[:n], want[:n]) {
				t.Errorf("got %v and %v, want %v", narrow, wide, want[:n])
			}
		}
	})
}

func TestDecayingMomentsEndAtZero(t *testing.T) {
	if runtime.GOARCH == "arm64" {
		t.Skip("denormal numbers run at full speed on arm64, and are kept")
	}
	eachImplementation(t, func(t *testing.T) {
		ones := func() []float32 { return slices.Repeat([]float32{1}, 11) }
		w, m, v, g := ones(), ones(), ones(), make([]float32, 11)
		for range 3000 {
			Adam(w, m, v, g, AdamStep{KeepM: 0.9, KeepV: 0.9, Epsilon: 1e-8, KeepW: 0.9})
		}
		if !slices.Equal(w, g) || !slices.Equal(m, g) || !slices.Equal(v, g) {
			t.Errorf("left w %v, m %v, v %v", w, m, v)
		}
	})
}

func BenchmarkPeerGemm(b *testing.B) {
	r := rand.New(rand.NewPCG(1, 1))
	p := Product[float32]{
		M: 256, N: 512, K: 512, C: make([]float32, 256*512), Stride: 512,
		A: Matrix[float32]{Data: guarded[float32](b, r, 256*512), Stride: 512},
		B: Matrix[float32]{Data: guarded[float32](b, r, 512*512), Stride: 512},
	}
	for b.Loop() {
		p.Run()
	}
	b.ReportMetric(2*256*512*512*float64(b.N)/b.Elapsed().Seconds()/1e9, "GFLOPS")
}
