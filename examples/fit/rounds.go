package main

import (
	"context"
	"flag"
	"fmt"

	"github.com/go-uq/gouq"
	"github.com/go-uq/gouq/examples/internal/cli"
	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/dataset"
	"github.com/go-uq/gouq/ved/infer"
)

// rounds is the flags of -together, -propose and the later pairs.
type rounds struct {
	together                 bool
	propose                  int
	moreB, moreX, moreInputs []string

	later []infer.Round
}

func (r *rounds) addFlags(flags *flag.FlagSet) {
	collect := func(paths *[]string) func(string) error {
		return func(path string) error {
			*paths = append(*paths, path)
			return nil
		}
	}
	flags.BoolVar(&r.together, "together", false, "take the rows of -observe as independent measurements of one x, and give one posterior")
	flags.IntVar(&r.propose, "propose", 0, "write proposed.csv: `N` rows of inputs, or else of x, to simulate next for the one observation")
	flags.Func("more-b", "`file` of observations that were simulated at proposed rows; give it once for each round", collect(&r.moreB))
	flags.Func("more-x", "`file` of their QoI, in the same order", collect(&r.moreX))
	flags.Func("more-inputs", "`file` of their inputs, if -inputs is given", collect(&r.moreInputs))
}

func (r *rounds) inRounds() bool { return r.propose > 0 || r.moreB != nil }

func (o *options) checkRounds() error {
	switch {
	case o.propose < 0 || o.propose > maxDraws:
		return cli.Usagef("-propose is %d; give 1 to %d", o.propose, maxDraws)
	case len(o.moreB) != len(o.moreX):
		return cli.Usagef("-more-b is given %d times and -more-x %d; give both once for each round", len(o.moreB), len(o.moreX))
	case o.inputs.path == "" && o.moreInputs != nil:
		return cli.Usagef("-more-inputs needs -inputs, those of the first round")
	case o.inputs.path != "" && len(o.moreInputs) != len(o.moreB):
		return cli.Usagef("-more-b is given %d times and -more-inputs %d; with -inputs, give both once for each round", len(o.moreB), len(o.moreInputs))
	case !o.together && !o.inRounds():
		return nil
	case o.observe.path == "":
		return cli.Usagef("-together, -propose and -more-b need -observe")
	case o.refine == "no":
		return cli.Usagef("-together, -propose and -more-b rest on a model of b given x, so they do not go with -refine no")
	case o.together && o.inRounds():
		return cli.Usagef("-propose and -more-b serve one observation, so they do not go with -together")
	case o.moreB != nil && o.modelPath != "":
		return cli.Usagef("-more-b needs the first round's pairs, so it does not go with -model")
	}
	return nil
}

// focus learns the posterior of the one observation from all rounds.
func (a *analysis) focus(ctx context.Context, first ved.Data, later []infer.Round) error {
	if a.later = later; later == nil {
		return nil
	}
	count := 0
	for _, round := range later {
		count += round.Data.Len()
	}
	a.page.Notes = append(a.page.Notes, fmt.Sprintf("The answer also learns from %d later pairs, and serves only this observation. The saved model and its verdict are the first round's.", count))
	a.summary.Set("later_pairs", count)
	return a.watch("refine", focusedCheckpointFile, func(s infer.Settings) (err error) {
		a.only, err = a.model.Focus(ctx, first, later, a.observed.RawRowView(0), s)
		return err
	})
}

// writeProposals writes the rows to simulate next. Earlier ones are kept, as they may have been simulated.
func (a *analysis) writeProposals(ctx context.Context) error {
	if a.propose == 0 {
		return nil
	}
	rows, err := a.only.Propose(ctx, a.propose, gouq.Stream(a.settings.Seed, 0, 2, uint64(len(a.later))))
	if err != nil {
		return err
	}
	path := a.path(proposedFile)
	for number := 1; exists(path); number++ {
		if kept := a.path(fmt.Sprintf("proposed-%d.csv", number)); !exists(kept) {
			a.notef("the proposals that were here are kept as %s", kept)
			if err := move(path, kept); err != nil {
				return err
			}
			break
		}
	}
	names, next := a.model.InputNames(), "Then add -more-b RESULTS -more-x QOI -more-inputs"
	if names == nil {
		names, next = qoiNames(a.model), "These x must be all that the simulator needs. Then add -more-b RESULTS -more-x"
	}
	fmt.Fprintf(a.stdout, "\nSimulate once at each of the %d rows of %s. %s %[2]s, with another -out.\n", a.propose, path, next)
	a.summary.Set("proposed", a.propose)
	return dataset.WriteTable(path, rows, names, nil)
}
