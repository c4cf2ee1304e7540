package column

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"github.com/go-uq/gouq/ved/internal/numeric"
	"github.com/go-uq/gouq/ved/internal/recipe"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// MaxTied is the most values of b and x together among which ties are sought.
const MaxTied = 512

// variable is the sampled values of one column, scaled to mean 0 and length 1.
type variable struct {
	column   int
	observed bool
	values   []float64
	mean     float64
	length   float64
	// rounding is the root mean square of the largest errors that storing the
	// values can have made, and worst the largest of them.
	rounding, worst float64
}

func newVariable(rows [][]float64, column int, observed bool) variable {
	v := variable{column: column, observed: observed, values: make([]float64, len(rows))}
	for i, row := range rows {
		v.values[i] = row[column]
	}
	errors := roundingErrors(v.values)
	v.rounding, v.worst = floats.Norm(errors, 2)/math.Sqrt(float64(len(rows))), slices.Max(errors)
	v.mean = floats.Sum(v.values) / float64(len(rows))
	floats.AddConst(-v.mean, v.values)
	v.length = floats.Norm(v.values, 2)
	floats.Scale(1/v.length, v.values)
	return v
}

// roundingErrors bounds each value's error, from the digits or decimals that the
// column was written with. Whole numbers and a few short values count as exact.
func roundingErrors(values []float64) []float64 {
	mostDigits, lastPlace, single := 0, 0, true
	for _, x := range values {
		digits, power := numeric.Digits(x)
		mostDigits, lastPlace = max(mostDigits, len(digits)), min(lastPlace, power+1-len(digits))
		single = single && float64(float32(x)) == x
	}
	errors := make([]float64, len(values))
	for i, x := range values {
		_, power := numeric.Digits(x)
		switch errors[i] = 4e-15 * math.Abs(x); {
		case lastPlace == 0 && mostDigits > 8 || mostDigits < 2 || x == 0:
		case single && mostDigits > 8:
			errors[i] = 2.4e-7 * math.Abs(x) // a few operations in float32
		case lastPlace < 0:
			errors[i] = max(errors[i], math.Pow10(max(lastPlace, power+1-mostDigits))/2)
		}
	}
	return errors
}

// findTies regresses each QoI on the observation and on the free QoI before it,
// by Gram-Schmidt. It is tied if no more is left than rounding explains.
func (q *QoI) findTies(profiles []Profile, rows Rows) (ties []Tie) {
	var variables []variable
	for j, p := range profiles {
		if q.Columns[j].Scale > 0 && p.Asked == "" && !p.BoundsOnly {
			variables = append(variables, newVariable(rows.X, j, false))
		}
	}
	if len(variables) == 0 {
		return nil
	}
	// The last of a tie is derived. That should be continuous, and a total and not a small part.
	rank := func(v variable) float64 {
		if q.Columns[v.column].Discrete() {
			return -1 / v.length
		}
		return v.length
	}
	slices.SortStableFunc(variables, func(a, b variable) int { return cmp.Compare(rank(a), rank(b)) })
	if rows.B != nil && 2*(len(rows.B[0])+len(variables)) < len(rows.B) {
		var observed []variable
		for j := range rows.B[0] {
			observed = append(observed, newVariable(rows.B, j, true))
		}
		variables = append(observed, variables...)
	}
	independent := distinctRows(rows.X)
	var span basis
	for _, v := range variables {
		if !(v.length > 0) || !numeric.IsFinite(v.length) {
			continue
		}
		weights, left := span.regress(v.values)
		tie, tied := span.tie(v, weights, floats.Norm(left, 2))
		switch {
		case tied && !v.observed && (independent > len(tie.X)+5 || q.Columns[v.column].Discrete()): // few distinct continuous rows fit any rule
			ties = append(ties, tie)
		case !tied && 2*len(span.variables) < len(v.values):
			span.add(v, weights, left)
		}
	}
	return ties
}

func distinctRows(rows [][]float64) int {
	return len(slices.CompactFunc(slices.SortedFunc(slices.Values(rows), slices.Compare), slices.Equal))
}

// basis is the QR factorisation of some variables.
type basis struct {
	variables   []variable
	orthonormal [][]float64
	triangle    [][]float64 // the columns of R
}

// regress returns the values' coordinates in the basis, and what is left.
func (s *basis) regress(values []float64) (coordinates, left []float64) {
	coordinates, left = make([]float64, len(s.orthonormal)), slices.Clone(values)
	for range 2 { // once more removes the rounding of the first pass
		for k, axis := range s.orthonormal {
			along := floats.Dot(axis, left)
			floats.AddScaled(left, -along, axis)
			coordinates[k] += along
		}
	}
	return coordinates, left
}

func (s *basis) add(v variable, coordinates, left []float64) {
	length := floats.Norm(left, 2)
	if length < 1e-13 {
		return
	}
	floats.Scale(1/length, left)
	s.variables, s.orthonormal = append(s.variables, v), append(s.orthonormal, left)
	s.triangle = append(s.triangle, append(coordinates, length))
}

// tie returns the rule that gives v from the variables, if rounding explains what is left.
func (s *basis) tie(v variable, coordinates []float64, left float64) (tie Tie, ok bool) {
	if left > recipe.MostRounding {
		return tie, false
	}
	weights, root := slices.Clone(coordinates), math.Sqrt(float64(len(v.values)))
	for k := len(weights) - 1; k >= 0; k-- {
		weights[k] /= s.triangle[k][k]
		floats.AddScaled(weights[:k], -weights[k], s.triangle[k][:k])
	}
	// Only terms that stand out from chance belong, and they are fitted again alone.
	var terms []variable
	for k, w := range weights {
		if math.Abs(w)*s.triangle[k][k] > 5*left/root+1e-13 {
			terms = append(terms, s.variables[k])
		}
	}
	return fitTie(v, terms)
}

// fitTie fits v to the terms, with the shortest decimals that the fit allows.
func fitTie(v variable, terms []variable) (tie Tie, ok bool) {
	if len(terms) == 0 {
		return tie, false
	}
	n := len(v.values)
	design := mat.NewDense(n, len(terms), nil)
	for k, term := range terms {
		design.SetCol(k, term.values)
	}
	var weights, left mat.VecDense
	target := mat.NewVecDense(n, v.values)
	if weights.SolveVec(design, target) != nil {
		return tie, false
	}
	left.MulVec(design, &weights)
	left.SubVec(&left, target)
	spread := left.Norm(2) * v.length / math.Sqrt(float64(n))
	tie = Tie{Column: v.column, Constant: v.mean, Tolerance: v.worst}
	rounding := v.rounding
	for k, term := range terms {
		weight := shorten(weights.AtVec(k)*v.length/term.length, 6*spread/term.length)
		tie.Constant -= weight * term.mean
		tie.Tolerance += math.Abs(weight) * term.worst
		rounding += math.Abs(weight) * term.rounding
		if term.observed {
			tie.B = append(tie.B, Term{term.column, weight})
		} else {
			tie.X = append(tie.X, Term{term.column, weight})
		}
	}
	rounding += 1e-14 * v.length / math.Sqrt(float64(n))
	tie.Constant = shorten(tie.Constant, rounding)
	tie.Tolerance = 10*tie.Tolerance + 10*rounding
	slices.SortFunc(tie.X, func(a, b Term) int { return a.Column - b.Column })
	return tie, spread <= rounding && numeric.IsFinite(tie.Constant+tie.Tolerance) // scales too far apart overflow
}

// shorten returns the shortest decimal within the tolerance of x.
func shorten(x, tolerance float64) float64 {
	if math.Abs(x) <= tolerance {
		return 0
	}
	for digits := range 12 {
		short, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'e', digits, 64), 64)
		if math.Abs(short-x) <= tolerance+1e-14*math.Abs(x) {
			return short
		}
	}
	return x
}
