package main

import (
	"cmp"
	"flag"
	"fmt"
	"path/filepath"

	"github.com/go-uq/gouq/examples/internal/cli"
	"github.com/go-uq/gouq/radon"
	"github.com/go-uq/gouq/ved/dataset"
)

type preset struct {
	size, angles, rays   int
	pairs, epochs, tests int  // zero epochs leaves the limit to ved
	onDisk               bool // the pairs are kept under -out if there is no -data
}

var presets = map[string]preset{
	"quick": {size: 64, angles: 90, rays: 91, pairs: 2048, tests: 400},
	"paper": {size: 128, angles: 180, rays: 181, pairs: 20400, epochs: 60, tests: 1000, onDisk: true},
}

// geometry spreads the angles evenly over a half turn.
func (p preset) geometry() radon.Geometry {
	degrees := make([]float64, p.angles)
	for i := range degrees {
		degrees[i] = 180 * float64(i) / float64(p.angles)
	}
	return radon.Geometry{Size: p.size, Degrees: degrees, Rays: p.rays}
}

type options struct {
	preset
	presetName, objective string
	out, data, image      string
	seed                  uint64
	shard                 dataset.Part
}

const fewestPairs, fewestTests = 10, 16

func parseOptions(args []string) (options, error) {
	var o options
	flags := flag.NewFlagSet("ct", flag.ContinueOnError)
	flags.StringVar(&o.presetName, "preset", "quick", "quick (64×64 pixels) or paper (128×128 pixels and 20,400 phantoms)")
	flags.StringVar(&o.out, "out", filepath.Join("out", "ct"), "`directory` for the results")
	flags.Uint64Var(&o.seed, "seed", 1, "seed of all random numbers")
	pairs := flags.Int("pairs", 0, "training phantoms (default: the preset's)")
	epochs := flags.Int("epochs", 0, "most epochs; training stops sooner if the held-out loss stops improving (default: the preset's)")
	tests := flags.Int("tests", 0, "fresh phantoms to score on (default: the preset's, or a quarter of a small -pairs)")
	flags.StringVar(&o.objective, "objective", "calibrated", "calibrated, or paper (η = 0.1 and 128 latents)")
	flags.StringVar(&o.image, "image", "", "PNG or JPEG `file` for the third test")
	flags.StringVar(&o.data, "data", "", "`directory` that keeps the pairs for reuse (default: memory, or under -out for the paper preset)")
	flags.Var(&o.shard, "shard", "make only part `K/N` of the pairs in -data, counted from 0, and stop")
	if err := cli.Parse(flags, args); err != nil {
		return o, err
	}
	var known bool
	o.preset, known = presets[o.presetName]
	switch {
	case !known:
		return o, cli.Usagef("-preset is %q; give quick or paper", o.presetName)
	case o.objective != "calibrated" && o.objective != "paper":
		return o, cli.Usagef("-objective is %q; give calibrated or paper", o.objective)
	case *pairs != 0 && *pairs < fewestPairs:
		return o, cli.Usagef("-pairs is %d; give at least %d", *pairs, fewestPairs)
	case *tests != 0 && *tests < fewestTests:
		return o, cli.Usagef("-tests is %d; give at least %d", *tests, fewestTests)
	case *epochs < 0:
		return o, cli.Usagef("-epochs is %d; give a positive count", *epochs)
	case o.out == "":
		return o, cli.Usagef("-out is empty; give a directory for the results")
	case o.shard.N > 0 && o.data == "":
		return o, cli.Usagef("-shard needs -data, the directory that the parts share")
	}
	o.pairs, o.epochs = cmp.Or(*pairs, o.pairs), cmp.Or(*epochs, o.epochs)
	o.tests = cmp.Or(*tests, min(o.tests, max(fewestTests, o.pairs/4)))
	if o.data == "" && o.onDisk {
		o.data = filepath.Join(o.out, fmt.Sprintf("pairs-seed%d", o.seed))
	}
	return o, nil
}
