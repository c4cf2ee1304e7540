package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
)

func everyGridLoop[T Float]() map[string]func(g Grid[T], s []Strided[T]) {
	positive := func(s Strided[T]) Strided[T] {
		for i, v := range s.Data {
			s.Data[i] = 1 + max(v, -v)
		}
		return s
	}
	return map[string]func(g Grid[T], s []Strided[T]){
		"Add":           func(g Grid[T], s []Strided[T]) { g.Add(s[0], 2, s[1].Every(0)) },
		"Add to a row":  func(g Grid[T], s []Strided[T]) { g.Add(s[0].Every(0), 2, s[1]) },
		"Mul":           func(g Grid[T], s []Strided[T]) { g.Mul(s[0], 2, s[1], s[2]) },
		"AddProduct":    func(g Grid[T], s []Strided[T]) { g.AddProduct(s[0], 2, s[1], s[2]) },
		"BoundedExp":    func(g Grid[T], s []Strided[T]) { g.BoundedExp(s[0], 1) },
		"Softmax":       func(g Grid[T], s []Strided[T]) { g.Softmax(s[0], s[1].Data, s[2].Data, 0.125) },
		"Standardise":   func(g Grid[T], s []Strided[T]) { g.Standardise(s[0], s[1], s[2], s[3], s[4], s[5], 1) },
		"Stretch":       func(g Grid[T], s []Strided[T]) { g.Stretch(s[0], s[1], positive(s[2])) },
		"StretchSlopes": func(g Grid[T], s []Strided[T]) { g.StretchSlopes(s[0], s[1], s[2], s[3], s[4], positive(s[5]), s[6]) },
		"Weigh":         func(g Grid[T], s []Strided[T]) { g.Weigh(s[0], s[1], s[2], s[3], s[4], 0.125) },
		"GaussianSlopes": func(g Grid[T], s []Strided[T]) {
			g.GaussianSlopes(s[0], s[1], s[2], s[3], s[4], s[5], s[6], 1)
		},
		"IntervalMass": func(g Grid[T], s []Strided[T]) {
			g.IntervalMass(s[0], s[1], s[2], s[3], positive(s[4]), s[5], s[6], 1)
		},
	}
}

func TestGridLoopsMatchTheirFloat64Forms(t *testing.T) {
	eachImplementation(t, func(t *testing.T) {
		for name, loop := range everyGridLoop[float32]() {
			r := rand.New(rand.NewPCG(5, 6))
			for _, cols := range []int{1, 8, 13, 32, 61} {
				narrow, wide := make([]Strided[float32], 7), make([]Strided[float64], 7)
				for s := range narrow {
					narrow[s] = Strided[float32]{guarded[float32](t, r, 3*cols+2*s), cols + s}
					wide[s].Stride = cols + s
					for _, v := range narrow[s].Data {
						wide[s].Data = append(wide[s].Data, float64(v))
					}
				}
				loop(Grid[float32]{3, cols}, narrow)
				everyGridLoop[float64]()[name](Grid[float64]{3, cols}, wide)
				for s := range narrow {
					for i, want := range wide[s].Data {
						if got := float64(narrow[s].Data[i]); !(math.Abs(got-want) <= 5e-6*(1+math.Abs(want))) {
							t.Fatalf("%s, %d columns: stream %d has %g at %d, want %g", name, cols, s, got, i, want)
						}
					}
				}
			}
		}
	})
}

func TestSoftmaxKeepsWhatIsNotFinite(t *testing.T) {
	nan, never := float32(math.NaN()), float32(math.Inf(-1))
	eachImplementation(t, func(t *testing.T) {
		logs := []float32{nan, 0, never, never, 1e30, 0, 0, 0, 0, nan, never, 3, -1e30, 0, 0, 0}
		total := make([]float32, 8)
		Grid[float32]{2, 8}.Softmax(Strided[float32]{logs, 8}, total, make([]float32, 8), 0)
		if !math.IsNaN(float64(total[0])) || !math.IsNaN(float64(total[1])) || !slices.Equal(total[2:5], []float32{never, 3, 1e30}) {
			t.Errorf("the totals are %v", total)
		}
	})
}

// byQuadrature returns the log mass of a standard normal from lo to hi, and its
// slopes in the mean and in ln σ, which are E x and E x² − 1 there.
func byQuadrature(lo, hi float64) [3]float64 {
	mode := max(lo, min(0, hi))
	reach := min(9, 40/math.Abs(mode))
	moment := func(power float64) float64 {
		f := func(u float64) float64 { return math.Pow(mode+u, power) * math.Exp(-u*(mode+u/2)) }
		return quad.Fixed(f, max(lo-mode, -reach), min(hi-mode, reach), 60, nil, 0)
	}
	mass := moment(0)
	return [3]float64{math.Log(mass/math.Sqrt(2*math.Pi)) - mode*mode/2, moment(1) / mass, moment(2)/mass - 1}
}

func TestIntervalMassHoldsForNarrowWideAndFarIntervals(t *testing.T) {
	var lo, hi []float32
	for _, end := range []float32{-1000, -36, -8, -3, -1, -0.26, -0.1, -1e-4, 0, 0.01, 0.3, 1, 2.5, 6, 14, 29, 31, 1000} {
		for _, width := range []float32{1e-4, 1e-3, 0.01, 0.03, 0.07, 0.14, 0.2, 0.3, 0.49, 0.51, 1, 3, 12, 1e10, float32(math.Inf(1))} {
			lo, hi = append(lo, end, end-width), append(hi, end+width, end)
		}
	}
	lo, hi = append(lo, -1e10, -1e10, -3e9, -40), append(hi, 1e10, 3e9, 1e10, 40)
	n := len(lo)
	row := func(values []float32) Strided[float32] { return Strided[float32]{Data: values} }
	eachImplementation(t, func(t *testing.T) {
		got, zeros := [3][]float32{make([]float32, n), make([]float32, n), make([]float32, n)}, row(make([]float32, n))
		Grid[float32]{1, n}.IntervalMass(row(got[0]), row(got[1]), row(got[2]), row(lo), row(hi), zeros, zeros, 15)
		for i := range n {
			for k, want := range byQuadrature(float64(lo[i]), float64(hi[i])) {
				if !(math.Abs(float64(got[k][i])-want) <= 4e-6*(1+math.Abs(want))) {
					t.Errorf("from %g to %g, result %d is %g, want %g", lo[i], hi[i], k, got[k][i], want)
				}
			}
		}
	})
}
