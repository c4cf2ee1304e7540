package infer

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/go-uq/gouq/internal/parallel"
	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/ved/infer/internal/crossval"
	"github.com/go-uq/gouq/ved/infer/internal/way"
	"github.com/go-uq/gouq/ved/internal/recipe"
)

const (
	caseDraws = 100
	// mostJudged is the most QoI on which ways are scored and checked.
	mostJudged = 128
	// mostRefused is the share of cases that a way may fail to answer.
	mostRefused = 0.05
)

// comparison is a race of the ways over held-out cases.
type comparison struct {
	*work
	cases  []testCase
	judged []int      // the QoI
	x      *mat.Dense // their true values, a case in each row

	priorSD   []float64
	discrete  []bool
	metrics   []*crossval.Metric
	priorLoss []float64
	entries   []*entry
	baseline  []*mat.Dense // the first entry's draws before any widening, if a way is anchored to them
}

// entry is a way's draws and losses on the first cases. Those that it refused have
// nil and NaN.
type entry struct {
	way.Way
	draws    []*mat.Dense
	losses   []float64
	anchors  []int
	widening []float64
	out      error // why it has no score
	dropped  bool
}

// compare scores the ways, on observations with the gaps that hide makes.
func (w *work) compare(ctx context.Context, hide func(b []float64, r *rand.Rand)) (*comparison, error) {
	cases, err := w.testCases(hide)
	if err != nil {
		return nil, err
	}
	c := w.newComparison(cases)
	from := 0
	for _, to := range c.stages() {
		if err := c.run(ctx, from, to); err != nil {
			return nil, err
		}
		c.dropLaggards()
		from = to
	}
	for _, e := range c.entries {
		c.anchor(e)
	}
	for _, e := range c.entries {
		c.mend(e)
	}
	return c, nil
}

func (w *work) newComparison(cases []testCase) *comparison {
	_, count := w.Dims()
	judged := min(count, mostJudged)
	c := &comparison{work: w, cases: cases, x: mat.NewDense(len(cases), judged, nil), metrics: make([]*crossval.Metric, len(cases)), priorLoss: make([]float64, len(cases))}
	for k := range judged {
		j := k * count / judged
		column, size := make([]float64, len(cases)), 1e-300
		for i, t := range cases {
			c.x.Set(i, k, t.x[j])
			column[i] = t.x[j] - cases[0].x[j]
			size = max(size, math.Abs(column[i]))
		}
		for i := range column {
			column[i] /= size // squares of the user's units may overflow
		}
		c.judged, c.priorSD = append(c.judged, j), append(c.priorSD, size*stat.StdDev(column, nil))
		c.discrete = append(c.discrete, w.rules().Columns[j].Discrete())
	}
	for _, v := range withNeeds(w.settings.candidates()) {
		c.entries = append(c.entries, &entry{Way: v})
	}
	return c
}

// stages returns the numbers of cases after which ways that are far behind get no more:
// those of a few pairs, of one fold and of two.
func (c *comparison) stages() []int {
	const fewPairs, somePairs = 16, 200
	ends, pairs := []int{len(c.cases)}, 0
	for i := 1; i < len(c.cases); i++ {
		if c.cases[i].pair == c.cases[i-1].pair {
			continue
		}
		newFold := c.cases[i].fold != c.cases[i-1].fold && c.cases[i].fold <= 2
		if pairs++; pairs == fewPairs || pairs > fewPairs && newFold || pairs == somePairs && len(c.folds) == 1 {
			ends = append(ends, i)
		}
	}
	slices.Sort(ends)
	return ends
}

func (c *comparison) running() []*entry {
	return slices.DeleteFunc(slices.Clone(c.entries), func(e *entry) bool { return e.out != nil || e.dropped })
}

// run scores the ways that are still in the race on a range of cases.
func (c *comparison) run(ctx context.Context, from, to int) error {
	var names []string
	for _, e := range c.running() {
		names = append(names, e.Name)
	}
	folds := c.folds[c.cases[from].fold : c.cases[to-1].fold+1]
	if err := c.fitAll(ctx, "cross-validating", folds, withNeeds(names)); err != nil {
		return err
	}
	for _, e := range c.running() {
		if k := slices.IndexFunc(folds, func(f *fits) bool { return f.failed[e.Name] != nil }); k >= 0 {
			e.out = folds[k].failed[e.Name]
			continue
		}
		if gain, stdErr, ok := c.ownGain(e); ok && gain+2*stdErr < recipe.LeastGain && slices.Contains(c.settings.candidates(), e.Needs) {
			e.out = errors.New("it gains nothing on the " + e.Needs + " way")
			continue
		}
		e.draws, e.losses = append(e.draws, make([]*mat.Dense, to-from)...), append(e.losses, make([]float64, to-from)...)
		refusals, tick := make([]error, to-from), c.counter(e.Name+", checking", to-from)
		err := parallel.Each(ctx, parallel.Workers(to-from), to-from, func(_, k int) error {
			i := from + k
			e.draws[i], refusals[k] = c.answer(e.Name, c.folds[c.cases[i].fold].problem.Fitted[e.Name], i)
			e.losses[i] = c.loss(e.draws[i], i)
			tick()
			return nil
		})
		if err != nil {
			return err
		}
		if refused := to - len(e.answered()); float64(refused) > 2+mostRefused*float64(to) {
			e.out = cmp.Or(refusals...)
		}
	}
	return nil
}

// redraw returns the draws of other fits of a way, for some of its cases. The
// rest are nil, as are those whose pair gets no model, or a refusal.
func (c *comparison) redraw(ctx context.Context, e *entry, modelFor func(pair int) way.Model) ([]*mat.Dense, error) {
	const mostCases = 128
	draws, n := make([]*mat.Dense, len(e.draws)), min(mostCases, len(e.draws))
	return draws, parallel.Each(ctx, parallel.Workers(n), n, func(_, k int) error {
		i := k * len(draws) / n
		if model := modelFor(c.cases[i].pair); model != nil && e.draws[i] != nil {
			if draws[i], _ = c.answer(e.Name, model, i); draws[i] != nil {
				c.moveOntoBaseline(draws[i], e.anchors, i)
			}
		}
		return nil
	})
}

// rescore gives such draws the way's widths, and returns their losses.
func (c *comparison) rescore(e *entry, all []*mat.Dense) (losses []float64) {
	for i, draws := range all {
		if draws != nil && e.widening != nil {
			c.stretch(draws, e.widening, i)
		}
		losses = append(losses, c.loss(draws, i))
	}
	return losses
}

// answer returns a model's draws of the judged QoI for case i.
func (c *comparison) answer(name string, model way.Model, i int) (*mat.Dense, error) {
	b, src := c.cases[i].b, rng.NewSource(c.settings.Seed, drawStream, uint64(i))
	l := c.lineFor(name, c.folds[c.cases[i].fold].problem.Fitted, b)
	admits := l.near(c.admits(b))
	all, err := admitted(caseDraws, admits, func(n int) (*mat.Dense, error) { return model.Sample(b, n, src) })
	if err != nil {
		return nil, err
	}
	if l.pinned != nil && c.anchors() {
		stretch, _ := l.anchoring(all, nil)
		stretch.Apply(all, admits)
	}
	draws := mat.NewDense(caseDraws, len(c.judged), nil)
	for k, j := range c.judged {
		draws.SetCol(k, mat.Col(nil, j, all))
	}
	return draws, nil
}

// loss scores draws for case i. The first that it sees set the case's metric.
func (c *comparison) loss(draws *mat.Dense, i int) float64 {
	if draws == nil {
		return math.NaN()
	}
	if c.metrics[i] == nil {
		metric, prior := crossval.NewMetric(draws, c.priorSD, c.discrete), mat.NewDense(caseDraws, len(c.judged), nil)
		others := slices.DeleteFunc(rng.New(c.settings.Seed, drawStream, uint64(i), 1).Perm(len(c.cases)), func(k int) bool { return c.cases[k].pair == c.cases[i].pair })
		for k := range caseDraws {
			prior.SetRow(k, c.x.RawRowView(others[k%len(others)]))
		}
		c.metrics[i], c.priorLoss[i] = &metric, metric.Loss(prior, c.x.RawRowView(i))
	}
	return c.metrics[i].Loss(draws, c.x.RawRowView(i))
}

// gain is the mean of before − after, over the cases that have both.
func (c *comparison) gain(before, after []float64) (mean, stdErr float64) {
	return crossval.Gain(before, after, func(i int) int { return c.cases[i].pair })
}
