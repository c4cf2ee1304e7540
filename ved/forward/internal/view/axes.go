package view

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/go-uq/gouq/internal/kernel"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"github.com/go-uq/gouq/ved/internal/recipe"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// Axes reduces a long vector y to its leading principal components.
type Axes struct {
	// Directional says that they are those of y/‖y‖, and that ln ‖y‖ follows them.
	Directional bool `json:"directional,omitempty"`
	// Gain scales each value, and Mean is then taken away.
	Gain []float64 `json:"gain"`
	Mean []float64 `json:"mean"`
	// Vectors holds one axis after another.
	Vectors []float64 `json:"vectors"`
	// Rest is the spread of what the axes leave of each scaled value.
	Rest []float64 `json:"rest"`
}

func (a *Axes) count() int { return len(a.Vectors) / max(1, len(a.Mean)) }

func (a *Axes) dim() int {
	if a.Directional {
		return a.count() + 1
	}
	return a.count()
}

func (a *Axes) fits(width int) bool {
	return len(a.Gain) == width && len(a.Mean) == width && len(a.Rest) == width && a.count() > 0 && len(a.Vectors) == a.count()*width
}

// centre scales and centres y in place, and returns ln ‖y‖ if that is taken out.
func (a *Axes) centre(y []float64) (logLength float64) {
	length := 1.0
	if a.Directional {
		length = math.Sqrt(kernel.SumSquares(y)) + 1e-300
	}
	kernel.Mul(y, y, a.Gain)
	kernel.Combine(y, 1/length, y, -1, a.Mean)
	return math.Log(length)
}

// project sets dst from n rows of y, which it overwrites.
func (a *Axes) project(dst, y []float64, n int) {
	width, dim := len(a.Mean), a.dim()
	for i := range n {
		dst[(i+1)*dim-1] = a.centre(numeric.Row(y, i, width))
	}
	kernel.Product[float64]{
		M: n, N: a.count(), K: width, C: dst, Stride: dim,
		A: kernel.Matrix[float64]{Data: y, Stride: width}, B: kernel.Matrix[float64]{Data: a.Vectors, Stride: width, Transposed: true},
	}.Run()
}

// restore draws a y that has about the given components.
func (a *Axes) restore(components []float64, r *rand.Rand) []float64 {
	y := slices.Clone(a.Mean)
	for j, rest := range a.Rest {
		y[j] += rest * r.NormFloat64()
	}
	for k := range a.count() {
		floats.AddScaled(y, components[k], numeric.Row(a.Vectors, k, len(y)))
	}
	floats.Div(y, a.Gain)
	if a.Directional {
		floats.Scale(math.Exp(components[a.count()]), y)
	}
	return y
}

// newAxes finds the axes of the rows of y, or returns nil. Each value is scaled
// by its noise, taken to be what a first set of axes leaves of it.
func newAxes(y *mat.Dense, directional bool) *Axes {
	rows, width := y.Dims()
	a := &Axes{Directional: directional, Gain: slices.Repeat([]float64{1}, width), Mean: make([]float64, width)}
	centred := mat.DenseCopyOf(y)
	for i := range rows {
		a.centre(centred.RawRowView(i))
	}
	cov := covariance(centred, a.Mean)
	noise := make([]float64, width)
	for j := range noise {
		noise[j] = math.Sqrt(cov.At(j, j))
	}
	if !(slices.Min(noise) > 0) {
		return nil
	}
	for _, count := range []int{min(recipe.MostAxes, width/4), min(recipe.MostAxes, width)} {
		for j := range noise {
			a.Gain[j] = 1 / noise[j]
		}
		a.find(cov, count)
		for j := range noise {
			noise[j] *= max(a.Rest[j], 1e-3)
		}
	}
	floats.Mul(a.Mean, a.Gain)
	return a
}

// find sets the vectors and the rest for the covariance of the unscaled values,
// by orthogonal iteration.
func (a *Axes) find(cov *mat.SymDense, count int) {
	const rounds = 12
	width := len(a.Gain)
	scaled, product := make([]float64, width*width), make([]float64, count*width)
	for at := range scaled {
		scaled[at] = cov.At(at/width, at%width) * a.Gain[at/width] * a.Gain[at%width]
	}
	a.Vectors = make([]float64, count*width)
	r := rand.New(rand.NewPCG(1, 2))
	for at := range product {
		product[at] = r.NormFloat64()
	}
	var work []float64
	for range rounds {
		copy(a.Vectors, product)
		kernel.Orthonormalise(a.Vectors, width, &work)
		numeric.MultiplyTransposed(product, a.Vectors, scaled, nil, count, width, width)
	}
	a.Rest = make([]float64, width)
	for j := range width {
		left := scaled[j*width+j]
		for k := range count {
			left -= a.Vectors[k*width+j] * product[k*width+j]
		}
		a.Rest[j] = math.Sqrt(max(0, left))
	}
}

// covariance sets mean to that of the rows, centres them, and returns their covariance.
func covariance(y *mat.Dense, mean []float64) *mat.SymDense {
	rows, width := y.Dims()
	clear(mean)
	for i := range rows {
		floats.AddScaled(mean, 1/float64(rows), y.RawRowView(i))
	}
	for i := range rows {
		floats.Sub(y.RawRowView(i), mean)
	}
	cov := mat.NewSymDense(width, crossProducts(y, y).RawMatrix().Data)
	cov.ScaleSym(1/float64(rows), cov)
	return cov
}

// crossProducts returns aᵀb.
func crossProducts(a, b *mat.Dense) *mat.Dense {
	left, right := a.RawMatrix(), b.RawMatrix()
	out := mat.NewDense(left.Cols, right.Cols, nil)
	kernel.Product[float64]{
		M: left.Cols, N: right.Cols, K: left.Rows, C: out.RawMatrix().Data, Stride: right.Cols,
		A: kernel.Matrix[float64]{Data: left.Data, Stride: left.Stride, Transposed: true}, B: kernel.Matrix[float64]{Data: right.Data, Stride: right.Stride},
	}.Run()
	return out
}

// scalesTogether reports whether what the axes leave of y grows with ‖y‖, as
// when the noise is a share of the signal.
func (a *Axes) scalesTogether(y *mat.Dense) bool {
	rows, _ := y.Dims()
	centred, components := mat.DenseCopyOf(y), make([]float64, rows*a.dim())
	a.project(components, centred.RawMatrix().Data, rows)
	lengths, rests := make([]float64, rows), make([]float64, rows)
	for i := range rows {
		rest := kernel.SumSquares(centred.RawRowView(i)) - kernel.SumSquares(numeric.Row(components, i, a.dim()))
		lengths[i], rests[i] = math.Log(floats.Norm(y.RawRowView(i), 2)), math.Log(rest)
	}
	return stat.Correlation(lengths, rests, nil) > recipe.RelativeNoise
}
