package gp

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/go-uq/gouq/internal/kernel"
)

// Runs is what a process learns from: inputs Y and outputs T, one run a row. No
// output may be zero in all runs.
type Runs struct {
	Y, T *mat.Dense
}

// Search says how a kernel is sought.
type Search struct {
	// Steps is the most evaluations of the marginal likelihood.
	Steps int
	// Shear is the prior sd of the metric's entries off its diagonal, relative to
	// that. They let it find directions that are not along an input. Zero leaves them out.
	Shear float64
	// Start is the first kernel, or nil.
	Start *Kernel
	// Noisy starts from a large nugget.
	Noisy bool
}

// The prior sds of logarithms: of the inverse lengths and the linear weights about
// their own means, and of everything about its centre.
const lengthSpread, linearSpread, vagueSpread = 1.0, 3.0, 4.0

// Tune returns the most probable kernel given the runs. A cancelled search returns its best so far.
func Tune(ctx context.Context, runs Runs, search Search) Kernel {
	_, d := runs.Y.Dims()
	o := &objective{Runs: runs, d: d, shear: search.Shear}
	start := o.pack(search)
	best, least := slices.Clone(start), math.Inf(1)
	last, slope, value := make([]float64, len(start)), make([]float64, len(start)), math.NaN()
	evaluate := func(theta []float64) float64 {
		if math.IsNaN(value) || !slices.Equal(theta, last) {
			copy(last, theta)
			if value = o.evaluate(slope, theta); value < least {
				least = value
				copy(best, theta)
			}
		}
		return value
	}
	// A search that ends in a failed line search has still found its best point.
	_, _ = optimize.Minimize(optimize.Problem{
		Func:   evaluate,
		Grad:   func(dst, theta []float64) { evaluate(theta); copy(dst, slope) },
		Status: func() (optimize.Status, error) { return optimize.NotTerminated, ctx.Err() },
	}, start, &optimize.Settings{FuncEvaluations: search.Steps, Converger: &optimize.FunctionConverge{Absolute: 0.3, Iterations: 4}},
		&optimize.LBFGS{Linesearcher: &optimize.MoreThuente{DecreaseFactor: 1e-4, CurvatureFactor: 0.9}})
	return o.unpack(best)
}

// objective is minus the log posterior of a kernel, with each output's factor at its best:
//
//	(k/2)·ln det K + (n/2)·Σ_j ln(t_jᵀK⁻¹t_j/n) + the prior's penalty.
//
// Its argument holds the logarithms of the metric's diagonal and of the linear
// weights, then those of Fine and Nugget, then the shears row by row.
type objective struct {
	Runs
	d     int
	shear float64

	scratch Scratch
	w, e, g mat.Dense
}

// Logarithms of variances are held divided by stretch, as they have much further to go than the lengths.
const stretch = 3

var centres = [3]float64{-4, -8, -8} // of ln Fine and ln Nugget

func (o *objective) pack(search Search) []float64 {
	d, k := o.d, search.Start
	if k == nil {
		k = &Kernel{Metric: mat.NewDense(d, d, nil), Linear: slices.Repeat([]float64{0.3 / float64(d)}, d), Fine: [2]float64{1e-2, 1e-4}, Nugget: 1e-4}
		for l := range d {
			k.Metric.Set(l, l, 0.6/math.Sqrt(float64(d)))
		}
		if search.Noisy {
			k.Nugget, k.Fine = 0.1, [2]float64{0.1, 0.01}
		}
	}
	theta := make([]float64, 2*d+3, 2*d+3+d*d)
	for l := range d {
		theta[l], theta[d+l] = math.Log(k.Metric.At(l, l)), math.Log(k.Linear[l])/stretch
		for j := 0; j < d && o.shear > 0; j++ {
			theta = append(theta, k.Metric.At(l, j)/k.Metric.At(l, l))
		}
	}
	for i, v := range []float64{k.Fine[0], k.Fine[1], k.Nugget} {
		theta[2*d+i] = math.Log(v) / stretch
	}
	return theta
}

func (o *objective) unpack(theta []float64) Kernel {
	d := o.d
	variance := func(i int) float64 { return math.Exp(stretch * theta[i]) }
	k := Kernel{Metric: mat.NewDense(d, d, nil), Linear: make([]float64, d), Fine: [2]float64{variance(2 * d), variance(2*d + 1)}, Nugget: variance(2*d + 2)}
	for l := range d {
		row, inverseLength := k.Metric.RawRowView(l), math.Exp(theta[l])
		if o.shear > 0 {
			floats.ScaleTo(row, inverseLength, theta[2*d+3+l*d:][:d])
		}
		row[l], k.Linear[l] = inverseLength, variance(d+l)
	}
	return k
}

// penalty adds the slope of minus the log prior, and returns that.
func (o *objective) penalty(slope, theta []float64) (sum float64) {
	pull := func(i int, centre, sd float64) {
		z := (theta[i] - centre) / sd
		sum, slope[i] = sum+z*z/2, slope[i]+z/sd
	}
	d, size := o.d, float64(o.d)
	lengths, linear := floats.Sum(theta[:d])/size, floats.Sum(theta[d:2*d])/size
	for l := range d {
		pull(l, lengths, lengthSpread)
		pull(l, -1, vagueSpread/2*math.Sqrt(size))
		pull(d+l, linear, linearSpread/stretch)
		pull(d+l, -2.0/stretch, vagueSpread/stretch*math.Sqrt(size))
	}
	for i, centre := range centres {
		pull(2*d+i, centre/stretch, vagueSpread/stretch)
	}
	for i := 2*d + 3; i < len(theta); i++ {
		if (i-2*d-3)%(d+1) != 0 {
			pull(i, 0, o.shear)
		}
	}
	return sum
}

// hopeless stands for a covariance that rounding has left without a root.
const hopeless = 1e12

func (o *objective) evaluate(slope, theta []float64) float64 {
	clear(slope)
	k, s := o.unpack(theta), &o.scratch
	if !k.inverseRoot(&o.w, &o.e, o.Y, s) {
		return hopeless * (1 + o.penalty(slope, theta))
	}
	n, outputs := o.T.Dims()
	value := o.penalty(slope, theta)
	for i := range n {
		value -= float64(outputs) * math.Log(o.w.At(i, i))
	}
	white := Mul(nil, o.T.T(), o.w.T())
	for j := range outputs {
		row := white.RawRowView(j)
		factor := floats.Dot(row, row) / float64(n)
		value += float64(n) / 2 * math.Log(factor)
		floats.Scale(1/math.Sqrt(2*factor), row)
	}
	// The slope in K is G = (k/2)·K⁻¹ − Σ_j α_j·α_jᵀ/(2·factor_j), for α = K⁻¹t.
	alpha := Mul(nil, white, &o.w)
	gramOfLower(Resize(&o.g, n, n), &o.w)
	floats.Scale(float64(outputs)/2, o.g.RawMatrix().Data)
	white.Scale(-1, alpha)
	kernel.Product[float64]{M: n, N: n, K: outputs, A: operandOf(white.T()), B: operandOf(alpha), C: o.g.RawMatrix().Data, Stride: n, Accumulate: true}.Run()
	o.addSlopes(slope, &k)
	if math.IsNaN(value+floats.Sum(slope)) || math.IsInf(value, 0) {
		clear(slope)
		return hopeless * (1 + o.penalty(slope, theta))
	}
	return value
}

// addSlopes carries G back to the kernel's parameters, and overwrites it.
func (o *objective) addSlopes(slope []float64, k *Kernel) {
	n, d := o.Y.Dims()
	total, gy := floats.Sum(o.g.RawMatrix().Data), Mul(nil, &o.g, o.Y)
	var trace float64
	variances := slices.Repeat([]float64{total}, d+3)
	variances[d], variances[d+1] = 0, 0
	for i := range n {
		diagonal := o.g.At(i, i)
		trace += diagonal
		for l, y := range o.Y.RawRowView(i) {
			variances[l] += y*gy.At(i, l) + jitter*diagonal*(1+y*y)
		}
	}
	sums, e := make([]float64, n), make([]float64, n)
	for i := range n {
		g, distances := o.g.RawRowView(i), o.e.RawRowView(i)
		kernel.Bells(e, distances[:i], 0, 2, 0) // G is symmetric
		variances[d] += floats.Dot(g[:i], e[:i]) + g[i]
		kernel.Bells(e, distances[:i], 0, 0, 2)
		variances[d+1] += floats.Dot(g[:i], e[:i]) + g[i]
		kernel.Bells(e, distances, 1, 4*k.Fine[0], 16*k.Fine[1])
		floats.Mul(g, e)
		sums[i] = floats.Sum(g)
	}
	variances[d+2] += trace
	variances[d] += jitter * trace
	variances[d+1] += jitter * trace
	for i, v := range slices.Concat(k.Linear, k.Fine[:], []float64{k.Nugget}) {
		slope[d+i] += stretch * v * variances[i]
	}
	// G now holds the slopes H in −|z_i − z_j|²/2, so that in z_i is 2·Σ_j H_ij·(z_j − z_i).
	z := Cols(&o.scratch.lifted, 0, d)
	pull := Mul(gy, &o.g, z)
	for i := range n {
		floats.AddScaled(pull.RawRowView(i), -sums[i], z.RawRowView(i))
	}
	metric := Mul(nil, pull.T(), o.Y)
	for l := range d {
		row := metric.RawRowView(l)
		slope[l] += 2 * floats.Dot(row, k.Metric.RawRowView(l))
		if row[l] = 0; o.shear > 0 {
			floats.AddScaled(slope[2*d+3+l*d:][:d], 2*k.Metric.At(l, l), row)
		}
	}
}
