package failure

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/combin"
)

// Runs is the QoI of runs that succeeded and of runs that failed. A failed run has NaN for those it lacks.
type Runs struct{ Succeeded, Failed [][]float64 }

const (
	minFailed    = 5
	maxMonomials = 27
	maxDegree    = 4
)

// Find returns the region that best sets failed runs apart from all the others, or
// nil if chance could do as well. It may use the given columns, and the logarithms
// of those that are skewed. Runs may also fail at random elsewhere.
func Find(ctx context.Context, runs Runs, columns []int, skewed func(j int) bool) (*Region, error) {
	runs, columns = runs.complete(columns)
	if len(runs.Failed) < minFailed || len(columns) == 0 {
		return nil, nil
	}
	var best *Region
	top := math.Log(1000) // for a few dozen candidates
	for _, logs := range []bool{false, true} {
		if logs && !slices.ContainsFunc(columns, skewed) {
			break
		}
		inputs := runs.inputs(columns, func(j int) bool { return logs && skewed(j) })
		for degree := 1; degree <= maxDegree; degree++ {
			for count := 1; count <= len(inputs) && ctx.Err() == nil; count++ {
				if count > 6 && count%4 != 0 && count < len(inputs) {
					continue
				}
				r := &Region{Inputs: slices.Clone(inputs[:count]), Monomials: monomials(count, degree)}
				// Even a region that held every failed run must be worth its terms.
				if len(r.Monomials) > maxMonomials || runs.evidence(r, len(runs.Failed), len(columns)) <= top {
					break
				}
				slices.SortFunc(r.Inputs, func(a, b Input) int { return a.Column - b.Column })
				r.Weights = runs.logistic(r)
				r.place(runs)
				if own := runs.evidence(r, r.Runs, len(columns)); own > top {
					best, top = r, own
				}
			}
		}
	}
	if best != nil && best.straight() {
		best.shorten(runs)
	}
	return best, ctx.Err()
}

// complete keeps the columns that most failed runs have, and the failed runs that have them all.
func (runs Runs) complete(columns []int) (Runs, []int) {
	columns = slices.DeleteFunc(slices.Clone(columns), func(j int) bool {
		return 2*floats.Count(math.IsNaN, values(runs.Failed, func(x []float64) float64 { return x[j] })) > len(runs.Failed)
	})
	runs.Failed = slices.DeleteFunc(slices.Clone(runs.Failed), func(x []float64) bool {
		return slices.ContainsFunc(columns, func(j int) bool { return math.IsNaN(x[j]) })
	})
	return runs, columns
}

func values(rows [][]float64, of func(x []float64) float64) []float64 {
	all := make([]float64, len(rows))
	for i, x := range rows {
		all[i] = of(x)
	}
	return all
}

// inputs standardises the columns, and puts first those in which failed runs differ
// most from the others, by the distance of Kolmogorov and Smirnov.
func (runs Runs) inputs(columns []int, log func(j int) bool) (inputs []Input) {
	distance := map[int]float64{}
	for _, j := range columns {
		in := Input{Column: j, Log: log(j), Scale: 1}
		good, bad := slices.Sorted(slices.Values(values(runs.Succeeded, in.of))), slices.Sorted(slices.Values(values(runs.Failed, in.of)))
		distance[j] = stat.KolmogorovSmirnov(good, nil, bad, nil)
		all := slices.Sorted(slices.Values(slices.Concat(good, bad)))
		in.Centre, in.Scale = all[len(all)/2], cmp.Or(all[len(all)*9/10]-all[len(all)/10], all[len(all)-1]-all[0])/2.5
		if in.Scale > 0 {
			inputs = append(inputs, in)
		}
	}
	slices.SortStableFunc(inputs, func(a, b Input) int { return cmp.Compare(distance[b.Column], distance[a.Column]) })
	return inputs[:min(len(inputs), maxInputs)]
}

// monomials lists the products of 1 to degree inputs, the inputs themselves first.
func monomials(inputs, degree int) (all [][]int) {
	for k := range inputs {
		all = append(all, []int{k})
	}
	for at := 0; len(all[at]) < degree; at++ {
		for k := slices.Max(all[at]); k < inputs; k++ {
			all = append(all, append(slices.Clone(all[at]), k))
		}
	}
	return all
}

// place puts the edge at the last run that succeeded, and counts the runs beyond.
func (r *Region) place(runs Runs) {
	r.Edge = slices.Max(values(runs.Succeeded, r.score))
	beyond := slices.DeleteFunc(values(runs.Failed, r.score), func(v float64) bool { return !(v > r.Edge) })
	slices.Sort(beyond)
	if r.Runs = len(beyond); r.Runs > 0 {
		r.Deep = beyond[min(r.Runs-1, max(r.Runs/2, 10*len(r.Weights)))]
	}
}

// evidence returns −ln of a bound on the chance that some region of r's form, on
// any of so many columns, holds that many runs and only failed ones, if runs fail at
// random. A polynomial of d terms can cut n runs in about C(n, d) ways.
func (runs Runs) evidence(r *Region, inside, columns int) float64 {
	choose := func(n, k int) float64 { return combin.LogGeneralizedBinomial(float64(n), float64(min(k, n/2))) }
	n := len(runs.Succeeded) + len(runs.Failed)
	evidence := -choose(n, len(r.Monomials)-1) - choose(columns, len(r.Inputs))
	for i := range inside {
		evidence += math.Log(float64(n-i) / float64(len(runs.Failed)-i))
	}
	return evidence
}

// shorten gives a straight edge the shortest decimals for weights, in the user's
// units, that hold as many runs. The largest term has the weight ±1.
func (r *Region) shorten(runs Runs) {
	largest := 0
	for k, w := range r.Weights {
		if math.Abs(w) > math.Abs(r.Weights[largest]) {
			largest = k
		}
	}
	unit := math.Abs(r.Weights[largest]) / r.Inputs[largest].Scale
	for _, digits := range []int{0, 1, 2, 3, 16} {
		short := *r
		short.Weights = nil
		for k, in := range r.Inputs {
			w, _ := strconv.ParseFloat(strconv.FormatFloat(r.Weights[k]/in.Scale/unit, 'e', digits, 64), 64)
			short.Weights = append(short.Weights, w*in.Scale)
		}
		if short.place(runs); short.Runs >= r.Runs {
			*r = short
			return
		}
	}
}

// Spare moves the edge out, if need be, past another run that succeeded.
func (r *Region) Spare(x []float64) {
	if r.Holds(x) {
		r.Edge = r.score(x)
		r.Deep = max(r.Deep, r.Edge)
	}
}
