package main

import (
	"cmp"
	"context"
	"fmt"

	"github.com/go-uq/gouq"
	"github.com/go-uq/gouq/examples/internal/cli"
	"github.com/go-uq/gouq/pcn"
	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/dataset"
	"github.com/go-uq/gouq/ved/forward"
	"gonum.org/v1/gonum/mat"
)

// learningRounds teach the forward density, each with so many solves for every ten training
// pairs. The first has only to say where the next should look, which takes few epochs.
var learningRounds = []struct{ solves, epochs int }{{2, 8}, {4, 28}}

// weighingSolves is the same for the last round.
const weighingSolves = 4

// solves returns the size of a round. More than 10⁴ training pairs do not add to it.
func (e *experiment) solves(perTenPairs int) int {
	const fewest = 20 // that can be learned from
	return max(fewest, perTenPairs*min(e.Pairs, 10_000)/10)
}

// focused is the outcome of the rounds.
type focused struct {
	Learned  *mat.Dense // draws from before the last round
	Weighed  *pcn.Reweighted
	Solves   int
	Warnings []string
}

// focus spends new solves on one observation. In each round they are where its posterior lies so
// far. The forward density learns from the first rounds, and the last weighs its draws by the exact likelihood.
func (e *experiment) focus(ctx context.Context, pairs ved.Data, refiner *forward.Model, observed []float64) (f focused, err error) {
	bar := cli.NewBar(e.Log, "rounds")
	defer bar.Close()
	posterior, err := refiner.Posterior(ctx, observed)
	if err != nil {
		return f, err
	}
	var later []ved.Data
	for k, round := range learningRounds {
		bar.Note("learning from round %d", k+1)
		seed := e.stream(roundStream, uint64(k))
		x, err := posterior.Propose(ctx, e.solves(round.solves), gouq.Stream(seed))
		if err != nil {
			return f, err
		}
		solved, err := dataset.Simulate(ctx, e.simulatorAt(x), dataset.Settings{Pairs: e.solves(round.solves)})
		if err != nil {
			return f, err
		}
		later, f.Solves = append(later, solved), f.Solves+solved.Len()
		posterior, err = refiner.Focus(ctx, pairs, later, observed, forward.Settings{
			Seed: seed, Noise: e.Noise.Add, Epochs: min(round.epochs, cmp.Or(e.Epochs, round.epochs)),
			Progress: func(p forward.Progress) { bar.Set(p.Done, p.Total) },
		})
		if err != nil {
			return f, err
		}
	}
	f.Learned, f.Warnings = posterior.Sample(refinedDraws, e.source(drawStream)), posterior.Warnings()

	bar.Note("weighing by the likelihood")
	f.Solves += e.solves(weighingSolves)
	f.Weighed, err = pcn.Reweight(ctx, e.problem(observed), posterior, pcn.ReweightSettings{
		Seed: e.stream(weighStream), Draws: e.solves(weighingSolves), Progress: func(p pcn.Progress) { bar.Set(p.Done, p.Total) },
	})
	return f, err
}

// inferInRounds gives the answer of the rounds, and that from before their last.
func (e *experiment) inferInRounds(ctx context.Context, pairs ved.Data, refiner *forward.Model, observed []float64) (rounds, unweighted method, err error) {
	run, err := once(e.stages, "rounds", e.refinerKey, func() (focused, error) { return e.focus(ctx, pairs, refiner, observed) })
	if err != nil {
		return method{}, method{}, err
	}
	f := run.Value
	rounds = method{name: "rounds", key: "rounds.", draws: f.Weighed.Draws, cost: &cost{
		Draws1000: run.Seconds, Independent10: run.Seconds, Solves: e.Pairs + f.Solves, key: "rounds",
		remark: "The rounds give all their draws at once, so their time is all that they spend on this observation.\n",
	}}
	text := fmt.Sprintf("Rounds, with %d new solves. Their weights have the power %.2f, where 1 is exact, and leave %.0f effective draws.", f.Solves, f.Weighed.Power, f.Weighed.Effective)
	for _, warning := range f.Warnings {
		text += "\n  Warning: " + warning + "."
	}
	e.say("%s", text)
	e.evidence.rounds = f.Weighed
	mean, sd := rounds.moments()
	e.Summary.Set("seconds.rounds", run.Seconds)
	e.Summary.SetAll("rounds.", "solves", f.Solves, "power", f.Weighed.Power, "effective_draws", f.Weighed.Effective, "warnings", f.Warnings, "disks.mean", mean, "disks.sd", sd)
	return rounds, method{name: "rounds, without weights", key: "rounds.unweighted.", draws: f.Learned}, e.saveSummary()
}
