package forward

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"

	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/dataset"
	"github.com/go-uq/gouq/ved/internal/recipe"
	"gonum.org/v1/gonum/mat"
)

// SimulateAt fills b with an observation for the given x, noise included, and may
// change its copy of x. It is called concurrently, and must take all its
// randomness from src.
type SimulateAt func(ctx context.Context, b, x []float64, src rand.Source) error

// RoundSettings configures [Rounds]. The zero value suits most problems.
type RoundSettings struct {
	// Seed decides every random choice.
	Seed uint64
	// Rounds counts the rounds, the one from the prior included. Zero means 4.
	Rounds int
	// Pairs is the number of simulations in each round. Zero means 2,500.
	Pairs int
	// Bounds is as in ved.Settings, and Prior and Epochs are as in [Settings].
	Bounds []ved.Bound
	Prior  Prior
	Epochs int
	// SkipFailures is as in dataset.Settings. A warning then counts the failures.
	SkipFailures bool
	// Dir keeps the pairs, the proposals and the checkpoints. A second call then
	// resumes, or adds rounds, and repeats no simulation. Empty means memory.
	Dir string
	// Progress is called with the round, counted from 1. Its stages are
	// "simulating" and those of training.
	Progress func(round int, p Progress)
}

// Rounds spends simulations where the posterior of one observation b lies. The
// first round comes from sim, which draws x from the prior. Each later one calls
// at for the x that [Posterior.Propose] gives, and then [Focus].
//
// So x must be all that the simulator needs, and the result serves only b. At most
// 128 of its values may be uncertain, which only the first round's pairs can show.
func Rounds(ctx context.Context, sim dataset.Simulator, at SimulateAt, b []float64, s RoundSettings) (*Posterior, error) {
	s.Rounds, s.Pairs = cmp.Or(s.Rounds, 4), cmp.Or(s.Pairs, 2500)
	c := &campaign{RoundSettings: s, sim: sim, at: at, b: b}
	defer c.close()
	if err := c.check(); err != nil {
		return nil, fmt.Errorf("forward: %w", err)
	}
	p, err := c.run(ctx)
	if err != nil {
		return nil, fmt.Errorf("forward: round %d: %w", c.round, err)
	}
	return p, nil
}

// campaign is one call of Rounds.
type campaign struct {
	RoundSettings
	sim dataset.Simulator
	at  SimulateAt
	b   []float64

	round  int
	sets   []*dataset.Set
	direct *ved.Model
}

func (c *campaign) run(ctx context.Context) (*Posterior, error) {
	sim := c.sim
	for c.round = 1; ; c.round++ {
		set, err := c.simulate(ctx, sim, dataset.Settings{
			Pairs: c.Pairs, Seed: rng.Derive(c.Seed, uint64(c.round)), Dir: c.path(c.round, "pairs"), SkipFailures: c.SkipFailures,
			Progress: func(p dataset.Progress) { c.report(Progress{Done: p.Done, Total: p.Total, Stage: "simulating"}) },
		})
		if err != nil {
			return nil, err
		}
		c.sets = append(c.sets, set)
		if c.round == c.Rounds {
			p, err := c.posterior(ctx, c.Epochs)
			if err == nil {
				c.countFailures(p)
			}
			return p, err
		}
		x, err := c.proposals(ctx)
		if err != nil {
			return nil, err
		}
		sim = c.simulatorAt(x)
	}
}

// countFailures warns of the simulations that were skipped.
func (c *campaign) countFailures(p *Posterior) {
	var failures []dataset.Failure
	var counts []int
	for _, set := range c.sets {
		failures, counts = append(failures, set.Failures()...), append(counts, len(set.Failures()))
	}
	if len(failures) > 0 {
		p.warnf("%d of the %d simulations failed (%v in each round), so the posterior is that of an x whose run succeeds; the first: %v", len(failures), c.Rounds*c.Pairs, counts, &failures[0])
	}
}

// proposals returns the x of the next round: those that Dir holds, or new ones.
func (c *campaign) proposals(ctx context.Context) (*mat.Dense, error) {
	path := c.path(c.round, "proposed.npy")
	if _, err := os.Stat(path); err == nil {
		return readProposals(path, c.Pairs, c.sim.X)
	}
	p, err := c.posterior(ctx, min(recipe.RoughEpochs, cmp.Or(c.Epochs, recipe.RoughEpochs)))
	if err != nil {
		return nil, err
	}
	x, err := p.Propose(ctx, c.Pairs, rng.NewSource(c.Seed, uint64(c.round), 1))
	if err != nil || path == "" {
		return x, err
	}
	return x, dataset.WriteNPY(path, []int{c.Pairs, c.sim.X}, func(row []float64, i int) error {
		copy(row, x.RawRowView(i))
		return nil
	})
}

func readProposals(path string, rows, cols int) (*mat.Dense, error) {
	array, err := dataset.OpenArray(path, dataset.ReadSettings{})
	if err != nil {
		return nil, err
	}
	defer array.Close()
	if r, c := array.Dims(); r != rows || c != cols {
		return nil, fmt.Errorf("%s holds %d×%d values, not %d×%d", path, r, c, rows, cols)
	}
	return array.Dense()
}

// simulatorAt returns the simulator whose pair i has row i of proposed.
func (c *campaign) simulatorAt(proposed *mat.Dense) dataset.Simulator {
	sim := c.sim
	sim.Fingerprint += fmt.Sprintf(" at proposals that sum to %.6g", mat.Sum(proposed))
	sim.Batch, sim.BatchSize = nil, 0
	sim.Pair = func(ctx context.Context, b, x []float64, i int, src rand.Source) error {
		copy(x, proposed.RawRowView(i))
		return c.at(ctx, b, slices.Clone(x), src) // it may change its x
	}
	return sim
}

// posterior learns from all rounds so far.
func (c *campaign) posterior(ctx context.Context, epochs int) (_ *Posterior, err error) {
	if c.direct == nil {
		c.direct, err = ved.Fit(ctx, c.sets[0], ved.Settings{
			Seed: c.Seed, Bounds: c.Bounds, Epochs: c.Epochs, Members: 1, Checkpoint: c.path(1, fmt.Sprintf("direct-%d.checkpoint", c.Epochs)),
			Progress: func(p ved.Progress) { c.report(Progress{Done: p.Done, Total: p.Total, Stage: p.Stage}) },
		})
		if err != nil {
			return nil, err
		}
	}
	var more []ved.Data
	for _, set := range c.sets[1:] {
		more = append(more, set)
	}
	s := Settings{
		Seed: c.Seed, Prior: c.Prior, Epochs: epochs, Progress: c.report, Checkpoint: c.path(c.round, fmt.Sprintf("forward-%d.checkpoint", epochs)),
	}
	return newModel(c.direct, s).focus(ctx, c.sets[0], more, c.b, s)
}

// path returns that of a file of a round, or "" if there is no Dir.
func (c *campaign) path(round int, name string) string {
	if c.Dir == "" {
		return ""
	}
	return filepath.Join(c.Dir, fmt.Sprint("round-", round), name)
}

func (c *campaign) report(p Progress) {
	if c.Progress != nil {
		c.Progress(c.round, p)
	}
}

func (c *campaign) close() {
	for _, set := range c.sets {
		set.Close() // it was only read
	}
}
