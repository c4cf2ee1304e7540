package tv_test

import (
	"math"
	"testing"

	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/radon"
	"github.com/go-uq/gouq/radon/phantom"
	"github.com/go-uq/gouq/tv"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// must returns a function that fails the test on err, and otherwise gives value.
func must[T any](value T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

// diagonal multiplies each pixel by its own factor.
type diagonal []float64

func (d diagonal) Dims() (rows, cols int)        { return len(d), len(d) }
func (d diagonal) Apply(data, image []float64)   { floats.MulTo(data, d, image) }
func (d diagonal) Adjoint(image, data []float64) { floats.MulTo(image, d, data) }

type matrix struct{ *mat.Dense }

func (m matrix) Apply(data, image []float64)   { vector(data).MulVec(m.Dense, vector(image)) }
func (m matrix) Adjoint(image, data []float64) { vector(image).MulVec(m.T(), vector(data)) }

func vector(x []float64) *mat.VecDense { return mat.NewVecDense(len(x), x) }

func randomMatrix(rows, cols int) matrix {
	return matrix{mat.NewDense(rows, cols, noisy(make([]float64, rows*cols), 1))}
}

// blur is a Gaussian blur with zeros beyond the edges.
func blur(height, width int, sd float64) matrix {
	m := mat.NewDense(height*width, height*width, nil)
	m.Apply(func(i, j int, _ float64) float64 {
		down, across := float64(i/width-j/width), float64(i%width-j%width)
		return math.Exp(-(down*down+across*across)/(2*sd*sd)) / (2 * math.Pi * sd * sd)
	}, m)
	return matrix{m}
}

// shapes is an image of two overlapping rectangles.
func shapes(height, width int) []float64 {
	image := make([]float64, height*width)
	for i := range image {
		row, column := i/width, i%width
		if 2*row < height && 4*column > width {
			image[i] = 1
		}
		if 4*row > height && 2*column < width {
			image[i] += 0.5
		}
	}
	return image
}

func noisy(x []float64, sd float64) []float64 {
	r := rng.New(7)
	for i := range x {
		x[i] += sd * r.NormFloat64()
	}
	return x
}

func apply(op tv.Operator, image []float64) []float64 {
	rows, _ := op.Dims()
	data := make([]float64, rows)
	op.Apply(data, image)
	return data
}

// scans returns phantoms and their sinograms, with 0.1% to 5% of noise.
func scans(t testing.TB, size, angles, count int) (op *radon.Operator, sinograms, truths [][]float64) {
	degrees := floats.Span(make([]float64, angles+1), 0, 180)[:angles]
	op = must(radon.New(radon.Geometry{Size: size, Degrees: degrees, Rays: int(math.Sqrt2 * float64(size))}))(t)
	for i := range count {
		src := rng.NewSource(1, uint64(i))
		truth := must(phantom.Random(size, src))(t)
		sinogram := apply(op, truth)
		must(radon.AddNoise(sinogram, 0.001+0.049*float64(i)/float64(max(1, count-1)), src))(t)
		sinograms, truths = append(sinograms, sinogram), append(truths, truth)
	}
	return op, sinograms, truths
}

func objective(op tv.Operator, width int, data, image []float64, weight float64) float64 {
	sum := math.Pow(floats.Distance(apply(op, image), data, 2), 2)
	for i, v := range image {
		if i%width > 0 {
			sum += weight * math.Abs(v-image[i-1])
		}
		if i >= width {
			sum += weight * math.Abs(v-image[i-width])
		}
	}
	return sum
}

func expectNear(t testing.TB, name string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got/want-1) <= tolerance) {
		t.Errorf("%s is %v, want %v within %v", name, got, want, tolerance)
	}
}

func expectImage(t testing.TB, name string, got tv.Result, want []float64, tolerance float64) {
	t.Helper()
	if gap := floats.Distance(got.Image, want, 2) / floats.Norm(want, 2); !got.Converged || !(gap <= tolerance) {
		t.Errorf("%s: converged %v in %d iterations, off by %.3g; want within %v", name, got.Converged, got.Iterations, gap, tolerance)
	}
}
