package infer

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/calib"
	"github.com/go-uq/gouq/ved/infer/internal/crossval"
	"github.com/go-uq/gouq/ved/internal/ensemble"
	"github.com/go-uq/gouq/ved/internal/summary"
)

// answered lists the cases for which a way has draws.
func (e *entry) answered() (cases []int) {
	for i, draws := range e.draws {
		if draws != nil {
			cases = append(cases, i)
		}
	}
	return cases
}

// mend widens or narrows a way's posteriors, if their coverage asks for it and
// their score agrees. Each fifth of the cases gets the factors of the others, so
// that none is tested on what it has tuned.
func (c *comparison) mend(e *entry) {
	const parts = 5
	if e.out != nil || !c.stretches() {
		return
	}
	cases := e.answered()
	reaches := make([][]float64, len(e.draws))
	for _, i := range cases {
		reaches[i] = crossval.Reach(e.draws[i], c.x.RawRowView(i))
	}
	partOf := func(i int) int { return int(rng.Derive(hash(0, c.cases[i].x)) % parts) }
	without := func(part int) []float64 {
		var kept [][]float64
		distinct := map[uint64]bool{}
		for _, i := range cases {
			if partOf(i) != part {
				kept, distinct[hash(0, c.cases[i].x)] = append(kept, reaches[i]), true
			}
		}
		return c.keepEdges(crossval.Widening(kept, len(distinct)))
	}
	factors := without(-1)
	if factors == nil {
		return
	}
	draws, losses := slices.Clone(e.draws), slices.Clone(e.losses)
	for part := range parts {
		own := without(part)
		for _, i := range cases {
			if own != nil && partOf(i) == part {
				draws[i] = mat.DenseCopyOf(draws[i])
				c.stretch(draws[i], own, i)
				losses[i] = c.loss(draws[i], i)
			}
		}
	}
	if gain, _ := c.gain(e.losses, losses); gain > 0 { // stretching moves peaks, which the score sees
		e.draws, e.losses, e.widening = draws, losses, factors
	}
	if _, count := c.Dims(); e.widening != nil && count > len(factors) {
		slices.Sort(factors)
		e.widening = slices.Repeat(factors[len(factors)/2:][:1], count)
	}
}

// keepEdges narrows no bounded QoI, whose draws could then never reach its bounds.
func (c *comparison) keepEdges(factors []float64) []float64 {
	for k := range factors {
		if bound := c.whole.Bounds[c.judged[k]]; !math.IsInf(bound.Lo, 0) || !math.IsInf(bound.Hi, 0) {
			factors[k] = max(1, factors[k])
		}
	}
	if !slices.ContainsFunc(factors, func(factor float64) bool { return factor != 1 }) {
		return nil
	}
	return factors
}

// spareWidening lowers a way's factors by as much as its fit to all pairs is already
// wider than those of the folds, as a mixture of several networks is.
func (c *comparison) spareWidening(e *entry, final []*mat.Dense) {
	if e.widening == nil || len(e.widening) > len(c.judged) {
		return
	}
	ratios := make([][]float64, len(c.judged))
	for i, draws := range final {
		for j := 0; draws != nil && j < len(ratios); j++ {
			if ratio := e.widening[j] * c.spread(draws, j) / c.spread(e.draws[i], j); ratio > 0 {
				ratios[j] = append(ratios[j], ratio)
			}
		}
	}
	for j, factor := range e.widening {
		if slices.Sort(ratios[j]); factor > 1 && ratios[j] != nil {
			e.widening[j] = max(1, factor/max(1, ratios[j][len(ratios[j])/2]))
		}
	}
}

// spread is the width of the central 90% of the draws of a judged QoI.
func (c *comparison) spread(draws *mat.Dense, j int) float64 {
	lo, hi := summary.Draws{mat.Col(nil, j, draws)}.Interval(0.9)
	return hi[0] - lo[0]
}

// stretch widens the draws for case i in place.
func (c *comparison) stretch(draws *mat.Dense, factors []float64, i int) {
	centre := means(draws)
	crossval.Stretch{From: centre, To: centre, Factors: factors}.Apply(draws, c.admits(c.cases[i].b))
}

// judge checks the calibration of a way's draws.
func (c *comparison) judge(ctx context.Context, e *entry) (*ved.Verdict, *calib.Report, error) {
	cases := e.answered()
	if len(cases) < 2 {
		return inconclusive("It answered too few held-out pairs to be checked."), nil, nil
	}
	numbers, x := mat.NewDense(len(cases), 1, nil), mat.NewDense(len(cases), len(c.judged), nil)
	for k, i := range cases {
		numbers.Set(k, 0, float64(i))
		x.SetRow(k, c.x.RawRowView(i))
	}
	s, names := calib.Settings{Seed: rng.Derive(c.settings.Seed, checkStream), Draws: caseDraws}, c.qoiNames()
	if c.whole.Settings.Noise != nil {
		for _, i := range cases {
			s.Groups = append(s.Groups, c.cases[i].pair)
		}
	}
	for _, j := range c.judged {
		s.Names = append(s.Names, names[j])
	}
	lookUp := func(number []float64, _ int, _ rand.Source) (*mat.Dense, error) {
		return mat.DenseCopyOf(e.draws[int(number[0])]), nil
	}
	check, err := calib.Check(ctx, lookUp, numbers, x, s)
	if err != nil {
		return inconclusive(fmt.Sprintf("It could not be checked: %v.", err)), nil, ctx.Err()
	}
	verdict := (*ved.Verdict)(ensemble.NewVerdict(check))
	if s.Groups != nil {
		verdict.Pairs = len(slices.Compact(s.Groups))
	}
	if len(c.judged) < len(names) {
		verdict.Findings = append(verdict.Findings, fmt.Sprintf("The check took %d of the %d QoI, evenly spread.", len(c.judged), len(names)))
	}
	return verdict, check, nil
}

func inconclusive(finding string) *ved.Verdict {
	return &ved.Verdict{Verdict: calib.Inconclusive.String(), Findings: []string{finding}}
}
