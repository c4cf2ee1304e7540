package calib

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// dependence compares the products of two QoI's centred ranks, between the
// truth and a draw. For an exact posterior each pair's difference is symmetric
// about zero, so their self-normalised sum has tails no heavier than a normal's.
// Of very many QoI, each is tested only against those that are listed near it.
func (j judge) dependence(alarm float64) []finding {
	if len(j.uncertain) == 1 {
		return nil
	}
	centred := func(table *mat.Dense) (columns [][]float64) {
		for _, k := range j.uncertain {
			column := mat.Col(nil, k, table)
			floats.AddConst(-0.5, column)
			columns = append(columns, column)
		}
		return columns
	}
	truth, decoy := centred(j.rank), centred(j.decoyRank)
	const mostCouples = 1 << 17
	qoi := len(truth)
	reach := min(qoi-1, max(1, 2*mostCouples/qoi))
	couples := reach*qoi - reach*(reach+1)/2
	var first, second int
	worst := -distuv.UnitNormal.Quantile(alarm / float64(2*couples))
	differences := make([]float64, j.Pairs)
	for a := range truth {
		for b := max(0, a-reach); b < a; b++ {
			var sum, squares float64
			for i := range differences {
				d := truth[a][i]*truth[b][i] - decoy[a][i]*decoy[b][i]
				differences[i], sum, squares = d, sum+d, squares+d*d
			}
			z := math.Abs(sum) / math.Sqrt(squares)
			if z > worst {
				z *= math.Sqrt(j.shared.effective(differences) / float64(j.Pairs))
			}
			if z > worst {
				worst, first, second = z, b, a
			}
		}
	}
	if first == second {
		return nil
	}
	actual, drawn := stat.Correlation(truth[first], truth[second], nil), stat.Correlation(decoy[first], decoy[second], nil)
	if math.Abs(actual-drawn) < 2*negligibleGap {
		return nil
	}
	return []finding{{fmt.Sprintf("Each QoI alone passes, but their correlation is wrong: the errors in %s and %s have rank correlation %.2f, and the draws %.2f.",
		j.settings.name(j.uncertain[first]), j.settings.name(j.uncertain[second]), actual, drawn), wrongJoint}}
}

// balls is the TARP test.
func (j judge) balls(alarm float64) []finding {
	t := testUniformity(j.evidence.tarp, j.shared)
	j.TARPP = t.p
	// A lone x is its own reference point.
	if j.reference[0] == 0 || t.p >= alarm || t.gap < negligibleGap {
		return nil
	}
	fault := "Each QoI alone passes, but the joint posterior does not"
	if len(j.uncertain) == 1 {
		fault = "The ranks pass, but the posterior errs for some observations in ways that cancel over all of them"
	}
	return []finding{{fmt.Sprintf("%s (TARP): the coverage of its regions is off by up to %.1f percentage points.", fault, 100*t.gap), wrongJoint}}
}
