package ridge

import (
	"math"
	"slices"

	"github.com/go-uq/gouq/internal/kernel"
	"github.com/go-uq/gouq/ved/internal/linear"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// regression predicts the centred targets s from an observation's coordinates on a design's axes.
type regression struct {
	weights linear.Matrix
	// misses holds each run's error when it is left out. The runs lack a known
	// noise, which has the standard deviation noiseSD in each coordinate.
	misses  linear.Matrix
	noiseSD float64

	errors *student
}

// passedOn returns the variance that the noise gives each prediction.
func (r *regression) passedOn() []float64 {
	variances := r.weights.ColumnSquares()
	floats.Scale(r.noiseSD*r.noiseSD, variances)
	return variances
}

// variances returns the mean squared error of each prediction for a fresh observation.
func (r *regression) variances() []float64 {
	variances := r.passedOn()
	floats.AddScaled(variances, 1/float64(r.misses.Rows), r.misses.ColumnSquares())
	floats.AddConst(1e-24, variances) // keeps an exact fit's logarithm finite
	return variances
}

// leaveOneOut averages the fits with several penalties, each by its odds for
// each target. Tied targets share their odds, so that the predictions keep the tie.
func (d *design) leaveOneOut(s linear.Matrix, factor float64, tied bool) *regression {
	path := d.newPath(s, factor)
	multiples, odds := path.logOdds()
	average := &regression{weights: linear.NewMatrix(d.U.Cols, s.Cols), misses: linear.NewMatrix(s.Rows, s.Cols), noiseSD: path.noiseSD}
	for _, row := range odds {
		if tied {
			copy(row, slices.Repeat([]float64{stat.Mean(row, nil)}, len(row)))
		}
	}
	normalise(odds)
	for c, shares := range odds {
		if slices.Max(shares) < 1e-9 {
			continue
		}
		r := path.at(multiples[c])
		for i := range r.misses.Rows {
			kernel.AddProduct(average.misses.Row(i), r.misses.Row(i), shares)
		}
		for k := range r.weights.Rows {
			kernel.AddProduct(average.weights.Row(k), r.weights.Row(k), shares)
		}
	}
	return average
}

// normalise turns each column of log odds into probabilities.
func normalise(odds [][]float64) {
	column := make([]float64, len(odds))
	for j := range odds[0] {
		for c, row := range odds {
			column[c] = row[j]
		}
		total := floats.LogSumExp(column)
		for _, row := range odds {
			row[j] = math.Exp(row[j] - total)
		}
	}
}

// path is what the fits of all penalties share.
type path struct {
	*design
	factor, noiseSD float64
	// s = U·inside + outside, and free is the share of each run that U and the mean leave.
	inside, outside linear.Matrix
	free            []float64
}

func (d *design) newPath(s linear.Matrix, factor float64) *path {
	p := &path{design: d, factor: factor, inside: d.U.TMul(s), outside: linear.NewMatrix(s.Rows, s.Cols), free: make([]float64, s.Rows)}
	if d.known {
		p.noiseSD = factor
	}
	if d.U.Cols >= s.Rows-1 { // only rounding is left, which a small penalty would magnify
		return p
	}
	floats.SubTo(p.outside.Data, s.Data, d.U.Mul(p.inside).Data)
	for i := range p.free {
		p.free[i] = max(0, 1-1/float64(s.Rows)-kernel.SumSquares(d.U.Row(i)))
	}
	return p
}

// at returns the fit with the penalty λ = multiple·(n − 1)·factor². A run's error
// when it is left out is its residual over 1 − h, for its leverage h.
func (p *path) at(multiple float64) *regression {
	penalty := multiple * float64(p.U.Rows-1) * p.factor * p.factor
	r := &regression{weights: linear.NewMatrix(p.inside.Rows, p.inside.Cols), noiseSD: p.noiseSD}
	left, shrunk := make([]float64, len(p.Squares)), linear.NewMatrix(p.inside.Rows, p.inside.Cols)
	for k, square := range p.Squares {
		left[k] = penalty / (square + penalty)
		floats.ScaleTo(shrunk.Row(k), left[k], p.inside.Row(k))
		floats.ScaleTo(r.weights.Row(k), math.Sqrt(square)/(square+penalty), p.inside.Row(k))
	}
	r.misses = p.U.Mul(shrunk)
	for i, free := range p.free {
		for k, u := range p.U.Row(i) {
			free += u * u * left[k]
		}
		kernel.Combine(r.misses.Row(i), 1/free, r.misses.Row(i), 1/free, p.outside.Row(i))
	}
	return r
}

// logOdds returns the multiples that are tried, and for each the Gaussian log
// likelihood of every target's errors.
//
// With a known noise the multiple 1 is right for a linear simulator, and larger
// ones tame a bent one. Chance must not favour them, so their prior odds are
// 1/multiple, and they are charged half a standard error of their gain.
func (p *path) logOdds() (multiples []float64, odds [][]float64) {
	multiples = floats.LogSpan(make([]float64, 27), 1e-10, 1e3)
	if p.known {
		multiples = []float64{1, 2, 4, 8, 16}
	}
	var first *regression
	for _, multiple := range multiples {
		r, prior := p.at(multiple), 0.0
		if first == nil {
			first = r
		}
		row := r.variances()
		if p.known {
			floats.AddScaled(row, 0.5, gainErrors(first.misses, r.misses))
			prior = -math.Log(multiple)
		}
		for j, variance := range row {
			row[j] = prior - float64(p.U.Rows)/2*math.Log(variance)
		}
		odds = append(odds, row)
	}
	return multiples, odds
}

// gainErrors returns the standard error of the mean of a² − b², for each column.
func gainErrors(a, b linear.Matrix) []float64 {
	gains := linear.NewMatrix(a.Rows, a.Cols)
	for at, v := range a.Data {
		gains.Data[at] = v*v - b.Data[at]*b.Data[at]
	}
	gains.Centre()
	errors := gains.ColumnSquares()
	for j, squares := range errors {
		errors[j] = math.Sqrt(squares) / float64(a.Rows)
	}
	return errors
}
