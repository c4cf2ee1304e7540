package calib

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// brokenRules reports the rules that the draws keep less often than the truth.
func (j judge) brokenRules(alarm float64) []finding {
	const negligibleShare = 0.01
	return j.describe(func(t tally) bool {
		// A point mass of a slightly wrong size is for the ranks to judge.
		gross := t.truths == 1 || t.drawn < t.truths/2
		return gross && t.truths-t.drawn >= negligibleShare && t.p*rulesEach*float64(len(j.columns)) < alarm
	})
}

// doubtfulTies reports a tie that is broken too seldom to prove a fault. A prior
// hardly ever keeps a tie nearly always, so such a posterior is not passed either.
func (j judge) doubtfulTies() []finding {
	const negligibleShare = 0.001
	return j.describe(func(t tally) bool { return t.cause == brokenTie && t.truths == 1 && 1-t.drawn >= negligibleShare })
}

// tally is how often a rule is kept.
type tally struct {
	rule
	truths, drawn float64 // the shares that keep it
	p             float64
}

// count tallies rule k. Under an exact posterior a pair's truth is a random one of
// its truth and draws, so it keeps a rule with a chance that they show. Hoeffding's
// inequality then bounds the chance p that as many truths keep it as do.
func (j judge) count(k int) tally {
	t, pairs, draws := tally{rule: j.rules[k]}, 0.0, float64(j.settings.Draws)
	for i, kept := range j.kept {
		if t.learned && j.firstHalf[i] {
			continue
		}
		pairs++
		t.drawn += float64(kept[k].draws) / draws
		if kept[k].truth {
			t.truths++
		}
	}
	t.truths, t.drawn = t.truths/pairs, t.drawn/pairs
	chance := (t.truths + draws*t.drawn) / (draws + 1)
	// Runs of one x keep a rule or break it together.
	together := j.named.size
	for _, qoi := range t.qoi {
		together = max(together, j.own[qoi].size)
	}
	t.p = math.Exp(-pairs / together * bernoulliDivergence(t.truths, chance))
	return t
}

// keeping is who keeps a rule in one pair.
type keeping struct {
	truth bool
	draws int
}

// describe gives one finding for each cause among the rules that count as broken.
func (j judge) describe(isBroken func(tally) bool) (findings []finding) {
	var broken []tally
	for k := range j.rules {
		t := j.count(k)
		if isBroken(t) {
			broken = append(broken, t)
		}
	}
	for len(broken) > 0 {
		first := broken[0]
		text := fmt.Sprintf("The draws break a rule: %s %s in %s of the pairs, but in only %.1f%% of the draws.",
			j.names(first.qoi), first.says, share(first.truths), 100*first.drawn)
		var alike []int
		broken = slices.DeleteFunc(broken, func(b tally) bool {
			if b.cause == first.cause && b.qoi[0] != first.qoi[0] {
				alike = append(alike, b.qoi[0])
			}
			return b.cause == first.cause
		})
		if alike != nil {
			text += fmt.Sprintf(" Likewise for %s.", j.names(slices.Compact(alike)))
		}
		findings = append(findings, finding{text, first.cause})
	}
	return findings
}

func share(s float64) string {
	if s == 1 {
		return "all"
	}
	return fmt.Sprintf("%.1f%%", 100*s)
}

// bernoulliDivergence is the Kullback–Leibler divergence of a coin with chance p from one with chance q.
func bernoulliDivergence(p, q float64) float64 {
	return stat.KullbackLeibler([]float64{p, 1 - p}, []float64{q, 1 - q})
}
