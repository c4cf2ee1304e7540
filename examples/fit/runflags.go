package main

import (
	"flag"
	"os"
	"time"

	"github.com/go-uq/gouq/examples/internal/cli"
	"github.com/go-uq/gouq/ved/dataset"
)

// simulation is the flags by which fit makes its own runs.
type simulation struct {
	command, folder, pest, ensemble string
	server, serverModel, config     string
	runs, workers                   int
	timeout                         time.Duration
	part                            dataset.Part
}

func (s *simulation) addFlags(flags *flag.FlagSet) {
	flags.StringVar(&s.command, "run", "", "shell `command` that reads inputs.csv and writes outputs.csv, each a header and one row, in a fresh folder")
	flags.StringVar(&s.folder, "folder", "", "`directory` whose files each run of -run gets a copy of")
	flags.StringVar(&s.pest, "pest", "", "PEST control `file`, which gives the prior, the command, the observation and its noise")
	flags.StringVar(&s.server, "umbridge", "", "`URL` of a UM-Bridge server to run; its outputs are named out1, out2 and so on")
	flags.StringVar(&s.serverModel, "umbridge-model", "", "`name` of the server's model, if it has several")
	flags.StringVar(&s.config, "umbridge-config", "", "`JSON` object that configures the server's model")
	flags.StringVar(&s.ensemble, "ensemble", "", "`file` whose rows are the inputs of the runs, in place of a prior")
	flags.IntVar(&s.runs, "runs", 0, "make `N` runs in all; those that -out holds count")
	flags.IntVar(&s.workers, "workers", 0, "runs side by side; 0 means one for each core")
	flags.DurationVar(&s.timeout, "timeout", 0, "the most that one run may take, such as 90s or 2h; 0 means no limit")
	flags.Var(&s.part, "shard", "make part `K/N` of the runs, counted from 0, and stop")
}

func (s *simulation) simulates() bool { return s.command+s.pest+s.server != "" }

func (o *options) checkSimulation() error {
	all := o.command + o.pest + o.server
	switch {
	case !o.simulates() && o.simulation != simulation{}:
		return cli.Usagef("-runs, -workers, -timeout, -shard, -folder and -ensemble need a simulator: -run, -pest or -umbridge")
	case !o.simulates():
		return nil
	case all != o.command && all != o.pest && all != o.server:
		return cli.Usagef("-run, -pest and -umbridge each give a simulator; give one")
	case o.b.path+o.x.path+o.pairs.path+o.inputs.path+o.modelPath != "" || o.inRounds():
		return cli.Usagef("a simulator makes its own pairs and rounds, so it goes with none of -b, -x, -pairs, -inputs, -model, -propose and -more-b")
	case o.runs < 1:
		return cli.Usagef("a simulator needs -runs, the number of runs to make")
	case o.folder != "" && o.command == "" || o.serverModel+o.config != "" && o.server == "":
		return cli.Usagef("-folder goes with -run alone, and -umbridge-model and -umbridge-config with -umbridge")
	case o.prior.path != "" && o.ensemble != "" || o.prior.path+o.ensemble+o.pest == "":
		return cli.Usagef("the inputs of the runs come from -prior or from -ensemble; give one")
	case o.observe.path+o.pest == "" && o.noise.path != "" && parseNoise(o.noise.path) == nil:
		return cli.Usagef("a table for -noise needs -observe, which says what outputs are measured")
	}
	return nil
}

func isDirectory(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}
