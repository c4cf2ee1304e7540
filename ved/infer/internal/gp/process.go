package gp

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/go-uq/gouq/internal/kernel"
)

// maxPoints is the most that a stored [Spread] may have.
const maxPoints = 2048

// Process is a kernel conditioned on runs. It is safe for concurrent use.
type Process struct {
	Kernel
	// The mean is the kernel's curved part at the rows of Y times Weights, plus (y, 1) times Affine.
	Y, Weights, Affine *mat.Dense

	centres *mat.Dense // the lifted rows of Y, one a column
}

// LeftOut holds what each run's outputs are, less what the other runs predict, and
// the variance of that, up to each output's factor.
type LeftOut struct {
	Residuals *mat.Dense
	Variances []float64
}

var errSingular = errors.New("the covariance of the runs is singular")

// root returns L⁻¹, and raises the nugget if rounding requires it.
func (k *Kernel) root(y *mat.Dense) (*mat.Dense, error) {
	var w mat.Dense
	s := new(Scratch)
	for range 12 {
		if k.inverseRoot(&w, nil, y, s) {
			return &w, nil
		}
		k.Nugget = 4 * (k.Nugget + jitter*k.constant())
	}
	return nil, errSingular
}

// Condition returns the process that has seen the runs. Its cost is the cube of their number.
func Condition(k Kernel, runs Runs) (*Process, LeftOut, error) {
	w, err := k.root(runs.Y)
	if err != nil {
		return nil, LeftOut{}, err
	}
	n, _ := w.Dims()
	weights := Mul(nil, w.T(), Mul(nil, w, runs.T))
	left := LeftOut{Residuals: mat.DenseCopyOf(weights), Variances: make([]float64, n)}
	for i := range n {
		kernel.AddProduct(left.Variances, w.RawRowView(i), w.RawRowView(i))
	}
	for i, precision := range left.Variances {
		left.Variances[i] = 1 / precision
		floats.Scale(1/precision, left.Residuals.RawRowView(i))
	}
	affine := Mul(nil, k.affineFeatures(runs.Y).T(), weights)
	return restore(k, runs.Y, weights, k.scaleAffine(affine)), left, nil
}

// affineFeatures returns rows whose products are the kernel's linear and constant terms.
func (k *Kernel) affineFeatures(y *mat.Dense) *mat.Dense {
	return mat.DenseCopyOf(k.scaleAffine(extend(y)).T())
}

// scaleAffine multiplies each row of m by the prior sd of that input's slope, and the last by the constant's.
func (k *Kernel) scaleAffine(m *mat.Dense) *mat.Dense {
	for l, variance := range append(slices.Clone(k.Linear), k.constant()) {
		floats.Scale(math.Sqrt(variance), m.RawRowView(l))
	}
	return m
}

// restore returns the process that has the given exported fields.
func restore(k Kernel, y, weights, affine *mat.Dense) *Process {
	return &Process{Kernel: k, Y: y, Weights: weights, Affine: affine, centres: mat.DenseCopyOf(k.lift(new(mat.Dense), y, true).T())}
}

// curved returns the curved part of the kernel between the rows of y and the runs.
func (k *Kernel) curved(y, centres *mat.Dense, s *Scratch) *mat.Dense {
	rows, _ := y.Dims()
	_, n := centres.Dims()
	data := Mul(Resize(&s.cross, rows, n), k.lift(&s.lifted, y, false), centres).RawMatrix().Data
	k.bells(data)
	return &s.cross
}

// Mean sets each row of dst to the mean of the outputs at that row of y. About a
// hundred rows at a time are the fastest.
func (p *Process) Mean(dst, y *mat.Dense, s *Scratch) {
	rows, d := y.Dims()
	_, outputs := p.Weights.Dims()
	c := Mul(dst, p.curved(y, p.centres, s), p.Weights).RawMatrix()
	kernel.Product[float64]{M: rows, N: outputs, K: d, A: operandOf(y), B: operandOf(p.Affine), C: c.Data, Stride: c.Stride, Bias: p.Affine.RawRowView(d), Accumulate: true}.Run()
}

// Spread gives the variance of a new run about a process's mean, up to each output's
// factor. That depends on the inputs alone, and costs the square of their number.
type Spread struct {
	Kernel
	Y *mat.Dense

	centres, extended, root *mat.Dense // root is L⁻ᵀ
}

// NewSpread returns the spread that is left after runs at the rows of y.
func NewSpread(k Kernel, y *mat.Dense) (*Spread, error) {
	w, err := k.root(y)
	if err != nil {
		return nil, err
	}
	return &Spread{Kernel: k, Y: y, centres: mat.DenseCopyOf(k.lift(new(mat.Dense), y, true).T()), extended: extend(y), root: mat.DenseCopyOf(w.T())}, nil
}

// Variance sets dst to the variance at each row of y.
func (v *Spread) Variance(dst []float64, y *mat.Dense, s *Scratch) {
	const band = 64
	rows, _ := y.Dims()
	n, _ := v.Y.Dims()
	cross, solved := v.curved(y, v.centres, s), Resize(&s.solved, rows, n)
	v.addLinear(cross, y, v.extended, s)
	for from := 0; from < n; from += band {
		to := min(from+band, n)
		kernel.Product[float64]{M: rows, N: to - from, K: to, A: operandOf(cross), B: operand{Data: v.root.RawMatrix().Data[from:], Stride: n}, C: solved.RawMatrix().Data[from:], Stride: n}.Run()
	}
	level := v.constant() + 1 + v.Fine[0] + v.Fine[1]
	for i := range rows {
		prior := level + floats.Dot(s.weighted.RawRowView(i)[:len(v.Linear)], y.RawRowView(i))
		dst[i] = math.Max(prior-floats.Dot(solved.RawRowView(i), solved.RawRowView(i)), 0) + jitter*prior + v.Nugget
	}
}

// LeftOut returns the variance at each of its own runs, given the others.
func (v *Spread) LeftOut() []float64 {
	n, _ := v.Y.Dims()
	variances := make([]float64, n)
	for i := range n {
		variances[i] = 1 / kernel.SumSquares(v.root.RawRowView(i))
	}
	return variances
}
