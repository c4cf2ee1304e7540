package emulator

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/go-uq/gouq/ved/infer/internal/gp"
)

// residual is the distribution of a new run's outputs about the processes' means:
// a mixture over parts and sizes of N(mean, size·s·root·rootᵀ), where s is the
// processes' own variance there. It is learned from leave-one-out residuals, so
// it holds whatever the inputs do not explain, with its correlations.
type residual struct {
	parts []part
	// sizes give it heavy tails. shares holds their probabilities.
	sizes, shares []float64
}

type part struct {
	weight float64
	mean   []float64
	root   *mat.Dense // lower triangular
}

// regress picks by forward selection the earlier columns on which column j of a
// covariance from n rows depends: each raises twice the log likelihood by more than
// the bar. It returns their coefficients, with the variance that is left in place j.
func regress(cov *mat.Dense, j int, n, bar float64) (chosen []int, coefficients []float64) {
	swept := mat.NewDense(j+1, j+1, nil)
	swept.Copy(cov)
	for float64(len(chosen)) < n/3 {
		best, most := -1, 0.0
		for i := range j {
			if left := swept.At(i, i); !slices.Contains(chosen, i) && left > 1e-8*cov.At(i, i) && swept.At(i, j)/left*swept.At(i, j) > most {
				best, most = i, swept.At(i, j)/left*swept.At(i, j)
			}
		}
		if best < 0 || most <= swept.At(j, j)*-math.Expm1(-bar/(n-float64(len(chosen)))) {
			break
		}
		pivot := swept.RawRowView(best) // Gauss-Jordan elimination
		floats.Scale(1/pivot[best], pivot)
		for i := range j + 1 {
			if i != best {
				floats.AddScaled(swept.RawRowView(i), -swept.At(i, best), pivot)
			}
		}
		chosen = append(chosen, best)
	}
	return chosen, mat.Col(nil, j, swept)
}

// sparseRoot returns a Cholesky factor for a covariance from n rows, by regressing each
// column on the earlier ones. Unlike shrinkage, that keeps a tight relation tight.
func sparseRoot(cov *mat.Dense, n, bar float64) *mat.Dense {
	k, _ := cov.Dims()
	root := mat.NewDense(k, k, nil)
	for j := range k {
		chosen, coefficients := regress(cov, j, n, bar)
		for _, i := range chosen {
			floats.AddScaled(root.RawRowView(j), coefficients[i], root.RawRowView(i))
		}
		used := float64(len(chosen))
		root.Set(j, j, math.Sqrt(max(coefficients[j]*(n+used)/(n-used), 1e-10*cov.At(j, j), 1e-200)))
	}
	return root
}

// weightedPart returns the Gaussian of the weighted rows of r, which count as n.
func weightedPart(r *mat.Dense, weights []float64, n, bar float64, centred bool) part {
	rows, k := r.Dims()
	p, scaled := part{mean: make([]float64, k)}, mat.DenseCopyOf(r)
	for i := 0; i < rows && !centred; i++ {
		floats.AddScaled(p.mean, weights[i]/n, r.RawRowView(i))
	}
	for i, weight := range weights {
		floats.Sub(scaled.RawRowView(i), p.mean)
		floats.Scale(math.Sqrt(weight/n), scaled.RawRowView(i))
	}
	p.root = sparseRoot(gp.Mul(nil, scaled.T(), scaled), n, bar)
	return p
}

// distances returns the squared Mahalanobis distance of each row of r, and ln det of the root.
func (p part) distances(r *mat.Dense) (squares []float64, logDet float64) {
	n, k := r.Dims()
	squares = make([]float64, n)
	white := make([]float64, k)
	for i := range n {
		for j, v := range r.RawRowView(i) {
			row := p.root.RawRowView(j)
			white[j] = (v - p.mean[j] - floats.Dot(row[:j], white[:j])) / row[j]
		}
		squares[i] = floats.Dot(white, white)
	}
	for j := range k {
		logDet += math.Log(p.root.At(j, j))
	}
	return squares, logDet
}

// normalise turns logarithms into shares, and returns the logarithm of their total.
func normalise(logs []float64) (logTotal float64) {
	logTotal = floats.LogSumExp(logs)
	for i, v := range logs {
		logs[i] = math.Exp(v - logTotal)
	}
	return logTotal
}

// fitSizes fits one part with heavy tails to the rows of r by EM. The shares of the
// sizes have a prior that is worth a few rows, and keeps the larger ones possible.
func fitSizes(r *mat.Dense, bar float64, counts bool) residual {
	sizes, prior := []float64{0.25, 1, 4, 20, 200, 5000}, []float64{0.3, 1, 0.5, 0.2, 0.05, 0.02}
	if counts { // a count that is met exactly is no sign of a small noise
		sizes, prior = sizes[1:], prior[1:]
	}
	n, k := r.Dims()
	weights, shares, logs := slices.Repeat([]float64{1}, n), slices.Clone(prior), make([]float64, len(sizes))
	var p part
	for range 6 {
		p = weightedPart(r, weights, float64(n), bar, true)
		squares, logDet := p.distances(r)
		totals := slices.Clone(prior)
		for i, square := range squares {
			for c, size := range sizes {
				logs[c] = math.Log(shares[c]) - (square/size+float64(k)*math.Log(size))/2 - logDet
			}
			normalise(logs)
			floats.Add(totals, logs)
			floats.Div(logs, sizes)
			weights[i] = floats.Sum(logs)
		}
		floats.ScaleTo(shares, 1/floats.Sum(totals), totals)
	}
	p.weight = 1
	return residual{parts: []part{p}, sizes: sizes, shares: shares}
}
