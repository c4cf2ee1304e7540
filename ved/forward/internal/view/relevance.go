package view

import (
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/go-uq/gouq/ved/internal/numeric"
	"github.com/go-uq/gouq/ved/internal/recipe"
)

// relevant lists the columns of y that depend on the inputs, in level or in
// spread, and those that are correlated with one that does. The others cost a
// network its accuracy and say nothing about x. If none passes, all are kept.
func relevant(y, inputs *mat.Dense) []int {
	rows, width := y.Dims()
	if width <= recipe.AlwaysKept {
		return numeric.Range(0, width)
	}
	traits, terms := ranksAndSpreads(y), polynomials(inputs)
	_, termCount := terms.Dims()
	withTerms, withTraits := crossProducts(traits, terms), crossProducts(traits, traits)

	// Under independence each cross product is standard normal.
	single := -mathext.NormalQuantile(recipe.FalselyRelevant / float64(4*width*(termCount+2*width)))
	together := distuv.ChiSquared{K: float64(termCount)}.Quantile(1 - recipe.FalselyRelevant/float64(2*width))
	scale := math.Sqrt(float64(rows))
	passed := make([]bool, width)
	for trait := range 2 * width {
		row := withTerms.RowView(trait)
		if mat.Norm(row, math.Inf(1)) > single*scale || mat.Norm(row, 2) > math.Sqrt(together)*scale {
			passed[trait/2] = true
		}
	}
	var kept []int
	for j := range width {
		// A group of irrelevant columns depends on itself, so only a clear link
		// to a relevant column admits one.
		linked := false
		for other := range 2 * width {
			link := max(math.Abs(withTraits.At(2*j, other)), math.Abs(withTraits.At(2*j+1, other)))
			linked = linked || passed[other/2] && link > single*scale && link > 0.1*float64(rows)
		}
		if passed[j] || linked {
			kept = append(kept, j)
		}
	}
	if len(kept) == 0 {
		return numeric.Range(0, width)
	}
	return kept
}

// ranksAndSpreads returns two standardised columns for each of y: its rank, and
// the distance of that from the middle.
func ranksAndSpreads(y *mat.Dense) *mat.Dense {
	rows, width := y.Dims()
	traits := mat.NewDense(rows, 2*width, nil)
	for j := range width {
		values := mat.Col(nil, j, y)
		sorted := slices.Sorted(slices.Values(values))
		for i, v := range values {
			below := sort.SearchFloat64s(sorted, v)
			above := below + 1
			if above < rows && sorted[above] == v {
				above = sort.SearchFloat64s(sorted, math.Nextafter(v, math.Inf(1)))
			}
			rank := float64(below+above)/float64(rows) - 1
			traits.Set(i, 2*j, rank)
			traits.Set(i, 2*j+1, rank*rank)
		}
	}
	return standardised(traits)
}

// polynomials returns standardised functions of the inputs: the first four
// cosines over the range of each and, if they are few, the products of two.
func polynomials(inputs *mat.Dense) *mat.Dense {
	rows, q := inputs.Dims()
	var values []float64
	for i := range rows {
		row := inputs.RawRowView(i)
		for j, v := range row {
			angle := math.Pi / (1 + math.Exp(-1.7*v))
			values = append(values, math.Cos(angle), math.Cos(2*angle), math.Cos(3*angle), math.Cos(4*angle))
			for l := 0; l < j && q <= recipe.FewQoI; l++ {
				values = append(values, math.Tanh(v)*math.Tanh(row[l]))
			}
		}
	}
	return standardised(mat.NewDense(rows, len(values)/rows, values))
}

// standardised gives each column zero mean and, unless it is constant, unit variance.
func standardised(m *mat.Dense) *mat.Dense {
	rows, width := m.Dims()
	sums, squares := make([]float64, width), make([]float64, width)
	for i := range rows {
		for j, v := range m.RawRowView(i) {
			sums[j], squares[j] = sums[j]+v/float64(rows), squares[j]+v*v/float64(rows)
		}
	}
	m.Apply(func(_, j int, v float64) float64 {
		return (v - sums[j]) / math.Sqrt(max(0, squares[j]-sums[j]*sums[j])+1e-12)
	}, m)
	return m
}
