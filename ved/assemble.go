package ved

import (
	"context"
	"math"
	"slices"

	"github.com/go-uq/gouq/internal/parallel"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// eachHeldOut loads the held-out pairs in chunks, in parallel, and visits each
// chunk with the place of its first pair.
func (c *corpus) eachHeldOut(ctx context.Context, f *frame, visit func(t *batch, from int)) error {
	rows := min(c.chunkRows(), 32)
	chunks := ceilDiv(c.held, rows)
	batches := make([]batch, parallel.Workers(chunks))
	return parallel.Each(ctx, len(batches), chunks, func(worker, i int) error {
		t := &batches[worker]
		if err := t.loadPlaces(ctx, c, f, i*rows, min(c.held, (i+1)*rows), 0); err != nil {
			return err
		}
		t.project(len(f.axisVariance))
		visit(t, i*rows)
		return nil
	})
}

// candidate is a network with its log density of each held-out pair.
type candidate struct {
	*network
	frame   *frame
	history []Epoch
	matched []float64
	// mismatched is the density of each x given another pair's b.
	mismatched []float64
}

// score finds the densities of those candidates that work in the frame f.
func (c *corpus) score(ctx context.Context, f *frame, candidates []*candidate) error {
	candidates = slices.DeleteFunc(slices.Clone(candidates), func(k *candidate) bool { return k.frame != f })
	if len(candidates) == 0 {
		return nil
	}
	for _, k := range candidates {
		k.matched, k.mismatched = make([]float64, c.held), make([]float64, c.held)
	}
	return c.eachHeldOut(ctx, f, func(t *batch, from int) {
		beliefs := make([][]belief, len(candidates))
		for i, k := range candidates {
			beliefs[i] = k.believe(t)
		}
		for i, k := range candidates {
			for at := range t.n {
				s, other := row(t.s, at, k.q), (at+1)%t.n
				k.matched[from+at] = t.logSlope[at] + beliefs[i][at].logDensity(t, s, t.prediction(at))
				k.mismatched[from+at] = t.logSlope[at] + beliefs[i][other].logDensity(t, s, t.prediction(other))
			}
		}
	})
}

// pool returns the log densities of the average of the candidates.
func pool(candidates []*candidate, of func(*candidate) []float64) []float64 {
	pooled, terms := make([]float64, len(of(candidates[0]))), make([]float64, len(candidates))
	for i := range pooled {
		for k, c := range candidates {
			terms[k] = of(c)[i]
		}
		pooled[i] = floats.LogSumExp(terms) - math.Log(float64(len(terms)))
	}
	return pooled
}

func matched(c *candidate) []float64 { return c.matched }

// choose adds candidates one by one, for as long as the held-out density does
// not fall. A fall within chance is allowed, as averages tend to hold up better
// on fresh pairs than the network that was luckiest on these.
func choose(candidates []*candidate, most int) (chosen []*candidate) {
	best := math.Inf(-1)
	for len(chosen) < most {
		var next *candidate
		top := best - clearGain/4
		for _, k := range candidates {
			if slices.Contains(chosen, k) || len(chosen) > 0 && k.frame != chosen[0].frame {
				continue
			}
			if mean := stat.Mean(pool(append(slices.Clone(chosen), k), matched), nil); mean > top || len(chosen) == 0 && next == nil {
				top, next = mean, k
			}
		}
		if next == nil {
			break
		}
		chosen, best = append(chosen, next), max(best, top)
	}
	return chosen
}

// advantage returns by how many standard errors the log densities a exceed b.
// Limiting each difference keeps one pair from deciding.
func advantage(a, b []float64) float64 {
	differences := make([]float64, len(a))
	for i := range a {
		differences[i] = max(-10, min(10, a[i]-b[i]))
	}
	mean, sd := stat.MeanStdDev(differences, nil)
	return mean / (sd/math.Sqrt(float64(len(a))) + 1e-6)
}

// assemble makes the model from the best of the runs, or from least squares.
func assemble(ctx context.Context, c *corpus, f *frame, runs []*run) (*Model, error) {
	var candidates []*candidate
	for _, leastSquares := range []bool{false, true} {
		n, err := f.gaussian(leastSquares)
		if err != nil {
			return nil, err
		}
		candidates = append(candidates, &candidate{network: n, frame: f})
	}
	for _, r := range runs {
		candidates = append(candidates, &candidate{network: r.best, frame: r.frame, history: r.History})
	}
	for _, each := range []*frame{f, c.cutFrame} {
		if err := c.score(ctx, each, candidates); err != nil {
			return nil, err
		}
	}
	prior, leastSquares := candidates[0], candidates[1]
	chosen := []*candidate{leastSquares}
	var history []Epoch
	if len(runs) > 0 {
		chosen = choose(candidates[2:], c.members())
		history = chosen[0].history
		// The networks were picked on these very pairs, so a small lead is luck.
		networks := pool(chosen, matched)
		lead := stat.Mean(networks, nil) - stat.Mean(leastSquares.matched, nil)
		if c.settings.chooses() && lead < 2*clearGain && advantage(networks, leastSquares.matched) < 3 {
			chosen = []*candidate{leastSquares}
		}
	}
	var members []*network
	for _, k := range chosen {
		members = append(members, k.network)
	}
	m := newModel(chosen[0].frame, members)
	m.history = history
	for place := range c.held {
		m.heldOut = append(m.heldOut, c.index(place))
	}
	slices.Sort(m.heldOut)
	own := pool(chosen, matched)
	m.skill = Skill{
		Trained: c.train, HeldOut: c.held, NotFinite: c.notFinite, Outliers: c.outliers,
		NLL: -stat.Mean(own, nil), PriorNLL: -stat.Mean(prior.matched, nil), LeastSquaresNLL: -stat.Mean(leastSquares.matched, nil),
		Evidence: min(advantage(own, prior.matched), advantage(own, pool(chosen, func(k *candidate) []float64 { return k.mismatched }))),
	}
	return m, m.assess(ctx, c)
}
