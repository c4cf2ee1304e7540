package main

import (
	"context"
	"fmt"
	"slices"

	"github.com/go-uq/gouq/examples/internal/cli"
	"github.com/go-uq/gouq/pcn"
	"gonum.org/v1/gonum/mat"
)

const (
	// chainCount chains share the steps. Two let R̂ see whether they agree.
	chainCount = 2
	// segmentDraws is how many draws a chain keeps between one save and the next.
	segmentDraws = 15_000
)

// sampleChains runs pCN on the exact posterior, and says whether it converged.
func (e *experiment) sampleChains(ctx context.Context, observed []float64) (method, error) {
	burnIn := e.steps / chainCount / 4
	kept := e.steps/chainCount - burnIn
	run, err := e.runChains(ctx, e.problem(observed), burnIn, kept, segmentDraws)
	if err != nil {
		return method{}, err
	}
	diagnosis := pcn.Diagnose(run.Value.Chains)
	steps, leastESS := chainCount*(burnIn+kept), slices.Min(diagnosis.ESS)
	e.say("pCN, %d chains of %d steps. %s", chainCount, burnIn+kept, diagnosis.Verdict)
	e.evidence.chainsConverged = diagnosis.Converged
	e.Summary.Set("seconds.mcmc", run.Seconds)
	e.Summary.SetAll("mcmc.", "chains", chainCount, "steps", steps, "burn_in", chainCount*burnIn,
		"converged", diagnosis.Converged, "verdict", diagnosis.Verdict, "acceptance", run.Value.Acceptance, "beta", run.Value.Beta,
		"min_ess", leastESS, "max_rhat", slices.Max(diagnosis.RHat), "ess", diagnosis.ESS)

	perStep := run.Seconds / float64(steps)
	chains := method{name: "pCN", key: "reference.mcmc.", draws: stack(run.Value.Chains...), cost: &cost{
		Draws1000:     1000 * perStep,
		Independent10: 10 * perStep * float64(chainCount*kept) / leastESS,
		Solves:        run.Value.Evaluations,
		key:           "pcn",
		remark:        "pCN's time for independent draws is extrapolated from its least ESS, without burn-in.\n",
	}}
	if !diagnosis.Converged {
		chains.name = "pCN (not converged)"
		chains.cost.remark += "Chains that have not converged tend to overstate their ESS, so expect longer.\n"
	}
	e.drawDiagnostics(run.Value.Chains, diagnosis)
	return chains, e.saveSummary()
}

// runChains samples in segments, each of which is a stage, and joins them.
func (e *experiment) runChains(ctx context.Context, problem pcn.Problem, burnIn, kept, segment int) (timed[pcn.Run], error) {
	bar := cli.NewBar(e.Log, "pCN")
	defer bar.Close()
	var whole timed[pcn.Run]
	parts := make([][]*mat.Dense, chainCount)
	for done := 0; done < kept; done += segment {
		draws := min(segment, kept-done)
		progress := func(p pcn.Progress) {
			bar.Note("acceptance %.2f", p.Acceptance)
			bar.Set(chainCount*(burnIn+done+draws-(p.Total-p.Done)), chainCount*(burnIn+kept))
		}
		key := fmt.Sprintf("%s burn-in=%d draws=%d+%d", e.problemKey(), burnIn, done, draws)
		part, err := once(e.stages, "chain", key, func() (*pcn.Run, error) {
			if done > 0 {
				return pcn.Resume(ctx, problem, whole.Value.State, draws, progress)
			}
			return pcn.Sample(ctx, problem, pcn.Settings{
				Seed: e.stream(chainStream), Chains: chainCount, BurnIn: burnIn, Steps: draws, Progress: progress,
			})
		})
		if err != nil {
			return whole, err
		}
		part.Value.Evaluations += whole.Value.Evaluations
		whole = timed[pcn.Run]{*part.Value, whole.Seconds + part.Seconds}
		for c, chain := range part.Value.Chains {
			parts[c] = append(parts[c], chain)
		}
	}
	for c := range parts {
		whole.Value.Chains[c] = stack(parts[c]...)
	}
	return whole, nil
}
