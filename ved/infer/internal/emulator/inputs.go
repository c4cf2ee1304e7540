package emulator

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/go-uq/gouq/ved/infer/internal/gp"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"github.com/go-uq/gouq/ved/prior"
)

// inputs is the prior, as a map from standard normal particles w to the normal
// scores z = Root·w, and from each score to its input and to the feature that the
// processes read. Inputs that never vary have no score.
type inputs struct {
	// varying lists the inputs that have a score. The rest keep their value in first.
	varying []int
	first   []float64
	// values and features have a table in each row.
	values, features *mat.Dense
	// root is nil for independent inputs.
	root *mat.Dense
	// visited holds the particles of some runs of later rounds, or is nil.
	visited *mat.Dense
}

// newInputs returns the prior and the features of the runs y. Unless a prior is
// given, it is learned from so many of the first runs, within the bounds if there are any.
func newInputs(y *mat.Dense, given prior.Independent, drawn int, bounds []numeric.Interval) (*inputs, *mat.Dense, error) {
	n, all := y.Dims()
	in := &inputs{first: mat.Row(nil, 0, y)}
	var values, features, runs, scores []float64
	for l := range all {
		column := mat.Col(nil, l, y)
		var m prior.Marginal
		switch {
		case given != nil:
			m = given[l].Marginal
			if m.Quantile(0.01) == m.Quantile(0.99) && floats.Min(column) == floats.Max(column) {
				continue
			}
		case floats.Min(column) == floats.Max(column):
			continue
		case repeats(column[:drawn]):
			return nil, nil, unsuited("input %d takes few values, so its prior cannot be learned", l+1)
		case bounds != nil:
			m = learnMarginal(column[:drawn], bounds[l])
		default:
			m = learnMarginal(column[:drawn], numeric.Everything)
		}
		t := quantiles(m)
		if !numeric.AllFinite(t) || repeats(t[tableSize/3:2*tableSize/3]) {
			return nil, nil, unsuited("the prior of input %d is not continuous and finite", l+1)
		}
		feature := featureOf(m, t)
		in.varying = append(in.varying, l)
		values, features, runs = append(values, t...), append(features, mapped(t, feature)...), append(runs, mapped(column, feature)...)
		scores = append(scores, mapped(column, func(y float64) float64 { return score(m, y) })...)
	}
	d := len(in.varying)
	if d == 0 || !numeric.AllFinite(runs) || !numeric.AllFinite(features) {
		return nil, nil, unsuited("no input varies, or later runs lie outside the prior that the first ones show")
	}
	in.values, in.features = mat.NewDense(d, tableSize, values), mat.NewDense(d, tableSize, features)
	z := mat.NewDense(d, n, scores)
	if given == nil {
		in.root = copula(gp.Cols(z, 0, drawn))
	}
	if drawn < n {
		later := mat.DenseCopyOf(gp.Cols(z, drawn, n))
		if in.root != nil {
			_ = later.Solve(in.root, gp.Cols(z, drawn, n)) // its diagonal is positive
		}
		in.visited = thin(mat.DenseCopyOf(later.T()), maxVisited)
	}
	return in, mat.DenseCopyOf(mat.NewDense(d, n, runs).T()), nil
}

// copula returns a root of the correlations of the rows of scores, or nil if they show none.
func copula(scores *mat.Dense) *mat.Dense {
	d, n := scores.Dims()
	var correlations mat.SymDense
	stat.CorrelationMatrix(&correlations, scores.T(), nil)
	// The bar allows for the number of pairs of inputs that are tried.
	root := sparseRoot(mat.DenseCopyOf(&correlations), float64(n), math.Log(float64(n))+2*math.Log(float64(d)))
	independent := true
	for l := range d {
		row := root.RawRowView(l)
		floats.Scale(1/floats.Norm(row, 2), row)
		independent = independent && floats.Norm(row[:l], 1) == 0
	}
	if independent {
		return nil
	}
	return root
}

func (in *inputs) dim() int { return len(in.varying) }

// scores sets dst to the normal scores of the particles w, which may have more columns.
func (in *inputs) scores(dst, w *mat.Dense) *mat.Dense {
	n, _ := w.Dims()
	if gp.Resize(dst, n, in.dim()); in.root == nil {
		dst.Copy(w)
		return dst
	}
	return gp.Mul(dst, gp.Cols(w, 0, in.dim()), in.root.T())
}

// featuresAt sets dst to the features of the particles w.
func (in *inputs) featuresAt(dst, w *mat.Dense) *mat.Dense {
	data, d := in.scores(dst, w).RawMatrix().Data, in.dim()
	for l := range d {
		t := table(in.features.RawRowView(l))
		for i := l; i < len(data); i += d {
			data[i] = t.at(data[i])
		}
	}
	return dst
}

// valuesAt returns all the inputs of the particles w, in the user's units.
func (in *inputs) valuesAt(w *mat.Dense) *mat.Dense {
	n, _ := w.Dims()
	z, y := in.scores(new(mat.Dense), w), mat.NewDense(n, len(in.first), nil)
	for i := range n {
		y.SetRow(i, in.first)
		for l, place := range in.varying {
			y.Set(i, place, table(in.values.RawRowView(l)).held(z.At(i, l)))
		}
	}
	return y
}
