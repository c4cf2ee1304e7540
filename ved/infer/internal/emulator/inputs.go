package emulator

import (
	"fmt"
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
}

// checkPrior returns an error that names the first input outside its prior.
func checkPrior(y *mat.Dense, given prior.Independent) error {
	n, d := y.Dims()
	if given != nil && len(given) != d {
		return fmt.Errorf("the prior has %d inputs and the runs have %d; give one row of the prior for each", len(given), d)
	}
	for l := range d {
		name, support := fmt.Sprintf("input %d", l), numeric.Everything
		if given != nil {
			if name = fmt.Sprintf("input %d (%q)", l, given[l].Name); given[l].Marginal == nil {
				return fmt.Errorf("%s has no distribution in the prior", name)
			}
			// An input that was printed with few digits may lie just past an end.
			lo, hi := given[l].Quantile(1e-15), given[l].Quantile(1-1e-15)
			support = numeric.Interval{Lo: lo - 1e-5*math.Abs(lo), Hi: hi + 1e-5*math.Abs(hi)}
		}
		for i := range n {
			if v := y.At(i, l); !numeric.IsFinite(v) {
				return fmt.Errorf("%s is %g in row %d; inputs must be finite", name, v, i)
			} else if !support.Holds(v) {
				return fmt.Errorf("%s is %g in row %d, outside its prior's range of %.4g to %.4g; correct the prior, or leave out that run", name, v, i, support.Lo, support.Hi)
			}
		}
	}
	return nil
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
			return nil, nil, unsuited("input %d takes few values, so its prior cannot be learned", l)
		case bounds != nil:
			m = learnMarginal(column[:drawn], bounds[l])
		default:
			m = learnMarginal(column[:drawn], numeric.Everything)
		}
		t := quantiles(m)
		if !numeric.AllFinite(t) || repeats(t[tableSize/3:2*tableSize/3]) {
			return nil, nil, unsuited("the prior of input %d is not continuous and finite", l)
		}
		feature := featureOf(m, t)
		in.varying = append(in.varying, l)
		values, features, runs = append(values, t...), append(features, mapped(t, feature)...), append(runs, mapped(column, feature)...)
		scores = append(scores, mapped(column[:drawn], func(y float64) float64 { return min(max(score(m, y), -4), 4) })...)
	}
	d := len(in.varying)
	if d == 0 || !numeric.AllFinite(runs) || !numeric.AllFinite(features) {
		return nil, nil, unsuited("no input varies, or later runs lie outside the prior that the first ones show")
	}
	in.values, in.features = mat.NewDense(d, tableSize, values), mat.NewDense(d, tableSize, features)
	if given == nil {
		in.root = copula(mat.NewDense(d, drawn, scores))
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
