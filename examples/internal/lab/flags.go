package lab

import (
	"cmp"
	"flag"
	"math"
	"path/filepath"

	"github.com/go-uq/gouq/examples/internal/cli"
)

// Flags returns those that every experiment has. The defaults of -pairs and -epochs are the run's values.
func (r *Run) Flags(name, presets string) *flag.FlagSet {
	flags := flag.NewFlagSet(name, flag.ContinueOnError)
	flags.StringVar(&r.Preset, "preset", "quick", presets)
	flags.StringVar(&r.Out, "out", filepath.Join("out", name), "`folder` for the model, summary.json and the figures")
	flags.Uint64Var(&r.Seed, "seed", 1, "decides every result")
	flags.IntVar(&r.Pairs, "pairs", r.Pairs, "number of training pairs, in place of the preset's")
	flags.IntVar(&r.Epochs, "epochs", r.Epochs, "the most epochs, in place of the preset's; training stops sooner if the held-out loss stops improving")
	flags.StringVar(&r.Objective, "objective", "calibrated", "training objective: calibrated or paper")
	flags.StringVar(&r.Data, "data", "", "`folder` that keeps the pairs for reuse (default: memory, or under -out for the paper preset)")
	flags.Var(&r.Shard, "shard", "make only part `K/N` of the pairs in -data, counted from 0, and stop")
	return flags
}

// CheckFlags comes after the preset has given its defaults, if it is a known one.
func (r *Run) CheckFlags(knownPreset bool) error {
	fewestPairs := 20 // that ved.Fit takes
	if r.Shard.N > 0 {
		fewestPairs = 1
	}
	switch {
	case !knownPreset:
		return cli.Usagef("-preset is %q; give quick or paper", r.Preset)
	case r.Objective != "calibrated" && r.Objective != "paper":
		return cli.Usagef("-objective is %q; give calibrated or paper", r.Objective)
	case r.Out == "":
		return cli.Usagef("-out is empty; give a folder")
	case r.Shard.N > 0 && r.Data == "":
		return cli.Usagef("-shard needs -data, the folder that the parts share")
	}
	return cmp.Or(Within("pairs", r.Pairs, fewestPairs, math.MaxInt), Within("epochs", r.Epochs, 0, math.MaxInt))
}

// Within refuses a flag's value that is out of range.
func Within(name string, value, least, most int) error {
	switch {
	case value < least:
		return cli.Usagef("-%s is %d; give at least %d", name, value, least)
	case value > most:
		return cli.Usagef("-%s is %d; give at most %d", name, value, most)
	}
	return nil
}
