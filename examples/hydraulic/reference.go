package main

import (
	"context"
	"crypto/sha256"
	"fmt"
	"math"
	"slices"

	"github.com/go-uq/gouq/examples/internal/cli"
	"github.com/go-uq/gouq/fem/levelset"
	"github.com/go-uq/gouq/pcn"
	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/tabular"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

const (
	// agreement is the largest gap between two tempered runs that is trusted.
	agreement = 0.3
	// startLatents is the number of latent draws in the mixture that stands for the
	// VED. Every move evaluates its density, which must stay cheap beside a solve.
	startLatents = 4
)

// temper returns the pooled particles of two runs from the prior. It also starts
// a third from the VED's posterior, to see how many solves that saves.
func (e *experiment) temper(ctx context.Context, observed []float64, posterior *ved.Posterior) (method, error) {
	runs := []struct {
		label, key string
		start      pcn.Distribution
	}{
		{"from the prior, run 1", "first", nil},
		{"from the prior, run 2", "second", nil},
		{"from the VED", "from_ved", posterior.FixLatents(startLatents, e.source(latentStream))},
	}
	table := tabular.New("Tempering", "stages", "solves", "seconds", "log evidence")
	var clouds [3]*pcn.Cloud
	for i, r := range runs {
		run, err := e.temperOnce(ctx, r.label, uint64(i), observed, r.start)
		if err != nil {
			return method{}, err
		}
		cloud := run.Value
		clouds[i] = cloud
		table.Row(r.label, len(cloud.Stages), cloud.Evaluations, run.Seconds, fmt.Sprintf("%.1f", cloud.LogEvidence))
		e.Summary.Set("seconds.temper_"+r.key, run.Seconds)
		e.Summary.SetAll("reference."+r.key+".", "stages", len(cloud.Stages), "solves", cloud.Evaluations, "log_evidence", cloud.LogEvidence, "mixed", cloud.Mixed)
	}
	e.say("%v", table)

	reference := method{name: "tempered reference", draws: stack(clouds[0].Draws, clouds[1].Draws)}
	mean, sd := reference.moments()
	first, firstSD := method{draws: clouds[0].Draws}.moments()
	second, secondSD := method{draws: clouds[1].Draws}.moments()
	within := make([]float64, len(sd)) // the pooled sd would grow with the gap, and hide it
	for j := range within {
		within[j] = math.Hypot(firstSD[j], secondSD[j]) / math.Sqrt2
	}
	selfGap := gap(first, second, within)
	if e.evidence.tempered = selfGap <= agreement; e.evidence.tempered {
		e.say("The two runs from the prior agree: their means are %.2f sd apart.", selfGap)
	} else {
		reference.name = "tempered (not converged)"
		e.say("The reference has NOT converged: the two runs' means are %.2f sd apart, which is over %v.\nRaise -particles or -moves before trusting a comparison with it.", selfGap, agreement)
	}
	e.Summary.SetAll("reference.", "particles", e.particles, "self_gap_sd", selfGap, "converged", selfGap <= agreement, "mean", mean, "sd", sd)
	e.reportSaving(clouds, mean, sd)
	return reference, nil
}

func (e *experiment) temperOnce(ctx context.Context, label string, run uint64, observed []float64, start pcn.Distribution) (timed[*pcn.Cloud], error) {
	key := fmt.Sprintf("%s particles=%d moves=%d run=%d", e.problemKey(), e.particles, e.moves, run)
	if start != nil {
		key += fmt.Sprintf(" model=%x", sha256.Sum256(e.modelFile))
	}
	return once(e.stages, "temper", key, func() (*pcn.Cloud, error) {
		bar := cli.NewBar(e.Log, "tempering "+label)
		defer bar.Close()
		return pcn.Temper(ctx, e.problem(observed), pcn.TemperSettings{
			Seed: e.stream(temperStream, run), Particles: e.particles, Moves: e.moves, Start: start, Symmetry: levelset.RedrawLength,
			Progress: func(p pcn.Progress) {
				bar.Note("temperature %.3g of 1", p.Temperature)
				bar.Set(p.Done, p.Total)
			},
		})
	})
}

// reportSaving compares the last run, from the VED, with the two from the prior.
func (e *experiment) reportSaving(clouds [3]*pcn.Cloud, mean, sd []float64) {
	usual := (clouds[0].Evaluations + clouds[1].Evaluations) / 2
	saved := usual - clouds[2].Evaluations
	share := float64(saved) / float64(usual)
	started, _ := method{draws: clouds[2].Draws}.moments()
	distance := gap(started, mean, sd)
	e.Summary.SetAll("reference.from_ved.", "solves_saved", saved, "share_saved", share, "mean_gap_sd", distance)
	effect := fmt.Sprintf("saves %d solves (%.0f%%)", saved, 100*share)
	if saved < 0 {
		effect = fmt.Sprintf("costs %d more solves (%.0f%%)", -saved, -100*share)
	}
	e.say("Starting from the VED %s, not counting its %d training pairs.\nThat run's mean is %.2f sd from the reference.", effect, e.Pairs, distance)
}

// judge measures the methods and least squares against the reference.
func (e *experiment) judge(reference method, methods []method, baseline *ved.Model, observed []float64) error {
	draws, err := baseline.Sample(observed, posteriorDraws, e.source(drawStream))
	if err != nil {
		return err
	}
	trueMean, trueSD := reference.moments()
	table := tabular.New("Against the reference", "gap of means, in sd", "ratio of sds")
	for _, m := range slices.Concat(methods, []method{{name: "least squares", key: "reference.baseline.", draws: draws}}) {
		mean, sd := m.moments()
		distance, ratio := gap(mean, trueMean, trueSD), stat.GeometricMean(floats.DivTo(sd, sd, trueSD), nil)
		table.Row(m.name, distance, ratio)
		e.Summary.SetAll(m.key, "mean_gap_sd", distance, "sd_ratio", ratio)
	}
	e.say("%v", table)
	return nil
}

// gap returns the root mean square of (a − b)/sd.
func gap(a, b, sd []float64) float64 {
	z := floats.SubTo(make([]float64, len(a)), a, b)
	return floats.Norm(floats.DivTo(z, z, sd), 2) / math.Sqrt(float64(len(z)))
}
