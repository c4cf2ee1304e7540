// Hydraulic repeats the hydraulic tomography experiment of Afkham, Chung and
// Chung. From the heads at 20 wells it infers the 32 coefficients that shape a
// two-valued conductivity, with a variational encoder-decoder (VED) and, for
// comparison, with Markov chain Monte Carlo. Rounds of new solves then sharpen the answer.
//
// Run it with -h for its flags. docs/hydraulic.md describes its outputs.
package main

import (
	"context"
	"io"
	"os"
	"slices"

	"github.com/go-uq/gouq/examples/internal/cli"
)

func main() {
	cli.Main("hydraulic", func(ctx context.Context, args []string) error {
		return run(ctx, args, os.Stdout, os.Stderr)
	})
}

// run prints the results to stdout and its progress to stderr.
func run(ctx context.Context, args []string, stdout, stderr io.Writer) error {
	opts, err := parseOptions(args)
	if err != nil {
		return err
	}
	e, err := newExperiment(opts, stdout, stderr)
	if err != nil {
		return err
	}
	if err := e.openOutput(); err != nil {
		return err
	}

	// Learn the posterior from simulated pairs, and test it on fresh ones.
	pairs, err := e.simulate(ctx)
	if err != nil || e.Shard.N > 0 {
		return err
	}
	defer pairs.Close()
	if e.worth > 0 {
		return e.mapWorth(ctx, pairs)
	}
	model, baseline, err := e.train(ctx, pairs)
	if err != nil {
		return err
	}
	refiner, err := e.learnForward(ctx, pairs, model)
	if err != nil {
		return err
	}
	if err := e.test(ctx, model, baseline, refiner); err != nil {
		return err
	}

	// Infer the two-disk field from its noisy heads: by the VED, refined, and by pCN.
	observed, err := e.observeDisks()
	if err != nil {
		return err
	}
	posterior, learned, err := e.infer(model, observed)
	if err != nil {
		return err
	}
	methods := []method{learned}
	if refiner != nil {
		refined, err := e.inferRefined(ctx, refiner, observed)
		if err != nil {
			return err
		}
		methods = append(methods, refined)
	}
	chains, err := e.sampleChains(ctx, observed)
	if err != nil {
		return err
	}
	methods = append(methods, chains)

	// Spend new solves on this one observation.
	var alsoJudged []method
	if refiner != nil {
		rounds, unweighted, err := e.inferInRounds(ctx, pairs, refiner, observed)
		if err != nil {
			return err
		}
		methods, alsoJudged = append(methods, rounds), append(alsoJudged, unweighted)
	}

	// Judge them by a reference that converges.
	if e.Preset == paperPreset {
		reference, err := e.temper(ctx, observed, posterior)
		if err != nil {
			return err
		}
		if err := e.judge(reference, slices.Concat(methods, alsoJudged), baseline, observed); err != nil {
			return err
		}
		methods = append(methods, reference)
	}
	e.compare(methods)
	return e.finish("summary.json", "The model, summary.json and the figures")
}
