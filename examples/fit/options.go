package main

import (
	"errors"
	"flag"
	"fmt"
	"slices"
	"strings"

	"github.com/go-uq/gouq/examples/fit/xlsx"
	"github.com/go-uq/gouq/examples/internal/cli"
	"github.com/go-uq/gouq/ved/dataset"
	"github.com/go-uq/gouq/ved/infer"
)

const maxDraws = 10_000_000

type options struct {
	settings                       infer.Settings
	b, x, pairs, observe           input
	inputs, prior, noise           input
	conflicts, sensors             string
	qoi, refine                    string
	modelPath, out                 string
	draws, worth                   int
	gaps, gapsInPairs, noiseFactor bool
	rounds
	simulation
}

// input is a file and how to read it.
type input struct {
	flag     string
	path     string
	settings dataset.ReadSettings
}

func (o *options) parse(args []string) error {
	flags := flag.NewFlagSet("fit", flag.ContinueOnError)
	flags.StringVar(&o.b.path, "b", "", "`file` of simulated observations, one in each row: .npy, .npz[:name], .xlsx[:sheet] or a table")
	flags.StringVar(&o.x.path, "x", "", "`file` of their quantities of interest (QoI), row for row")
	flags.StringVar(&o.pairs.path, "pairs", "", "`file` of a table that holds both, or a directory of shards, in place of -b and -x")
	flags.Func("qoi", "`names` of the QoI among the columns of -pairs, or a simulator's inputs and outputs: a comma-separated list, in which * matches any text", appendTo(&o.qoi))
	var ignore string
	flags.Func("ignore", "`names` of the columns to leave out, listed as for -qoi; they may hold text", appendTo(&ignore))
	flags.StringVar(&o.observe.path, "observe", "", "`file` of the observations to answer")
	flags.StringVar(&o.modelPath, "model", "", "trained model `file` to use in place of -b and -x")
	flags.StringVar(&o.out, "out", "out/fit", "`directory` for the results")
	flags.Func("bounds", "`LO:HI` for all QoI, or a comma-separated list with one for each; a side may be empty", func(text string) (err error) {
		o.settings.Bounds, err = parseBounds(text)
		return err
	})
	flags.StringVar(&o.refine, "refine", "auto", "`auto`, yes or no: auto lets the best way answer, yes the refined posterior, and no the direct one, which is fastest")
	flags.IntVar(&o.draws, "draws", 1000, "posterior draws for each observation")
	flags.IntVar(&o.settings.Epochs, "epochs", 0, "the most epochs to train; 0 lets the library choose")
	flags.Uint64Var(&o.settings.Seed, "seed", 1, "seed of the training and the draws")
	flags.BoolVar(&o.settings.DropNaN, "drop-nan", false, "leave out the pairs that have missing values")
	flags.IntVar(&o.worth, "worth", 0, "write worth.csv: the `K` observed columns that narrow the QoI most, in order of choice")
	flags.BoolVar(&o.gaps, "gaps", false, "train for observations with missing values, even if -observe has none")
	flags.BoolVar(&o.gapsInPairs, "gaps-in-pairs", false, "take missing values in the simulated b as gaps, and not as failed runs")
	flags.Func("way", "`names` of the ways that may answer, of ridge, direct, refined and emulator (default all)", func(text string) error {
		o.settings.Ways = append(o.settings.Ways, strings.FieldsFunc(text, func(r rune) bool { return r == ',' || r == ' ' })...)
		return nil
	})
	flags.StringVar(&o.noise.path, "noise", "", "b has no noise, and this `spec` is its Gaussian noise: an sd (0.05), a share (2%), both (0.05+2%), or a table")
	flags.StringVar(&o.conflicts, "conflicts", "keep", "`keep` or drop the measurements that conflict with the simulator")
	flags.Func("sensors", "`patterns` such as 'wellA*,wellB*', each for the columns of one sensor, where their names do not show it", appendTo(&o.sensors))
	flags.BoolVar(&o.noiseFactor, "noise-factor", false, "-noise is known only up to a factor, which is inferred from each observation")
	flags.StringVar(&o.inputs.path, "inputs", "", "`file` of all the simulator's inputs, row for row with the pairs")
	flags.StringVar(&o.prior.path, "prior", "", "`file` of the inputs' prior: a table of name,distribution,a,b")
	flags.Func("kinds", "`kind` of all QoI, or a comma-separated list with one for each: "+kindNames, func(text string) (err error) {
		o.settings.Kinds, err = parseKinds(text)
		return err
	})
	flags.BoolVar(&o.settings.KeepAll, "keep-all", false, "keep the pairs that look like failed runs or gross errors")
	flags.BoolVar(&o.settings.PlainB, "plain-b", false, "read b as it is, even where it spans orders of magnitude")
	o.rounds.addFlags(flags)
	o.simulation.addFlags(flags)
	o.tableFlag(flags, "decimal", "decimal `mark` of the tables, point or comma", setDecimal)
	o.tableFlag(flags, "header", "whether the tables have a row of names, `yes` or no", setHeader)
	o.tableFlag(flags, "encoding", "code `page` of the tables, such as windows-1251", func(s *dataset.ReadSettings, name string) error {
		s.Encoding = name
		return nil
	})
	if err := cli.Parse(flags, args); err != nil {
		return err
	}
	for name, in := range o.files() {
		in.flag = name
		in.settings.Ignore, in.settings.Member, in.settings.Workbook = ignore, name, xlsx.Reader{}
	}
	return o.check()
}

// files maps the name of each flag that gives a file to that file.
func (o *options) files() map[string]*input {
	return map[string]*input{"b": &o.b, "x": &o.x, "pairs": &o.pairs, "observe": &o.observe, "inputs": &o.inputs, "prior": &o.prior, "noise": &o.noise}
}

func (o *options) hasPairs() bool { return o.b.path != "" || o.x.path != "" || o.pairs.path != "" }

// allows reports whether -way lets a way answer.
func (o *options) allows(way string) bool {
	return o.settings.Ways == nil || slices.Contains(o.settings.Ways, way)
}

func (o *options) check() error {
	if err := o.checkSimulation(); err != nil {
		return err
	}
	switch {
	case o.modelPath != "" && (o.hasPairs() || o.qoi != "" || o.settings.Bounds != nil || o.settings.Epochs != 0 || o.settings.DropNaN):
		return cli.Usagef("-model is already trained, so it goes with none of -b, -x, -pairs, -qoi, -bounds, -epochs and -drop-nan")
	case o.modelPath != "" && o.noise.path+o.inputs.path+o.prior.path != "":
		return cli.Usagef("-model is already trained and keeps its noise and prior, so it goes with none of -noise, -inputs and -prior")
	case o.noiseFactor && o.noise.path+o.pest == "":
		return cli.Usagef("-noise-factor needs -noise, the noise that is known up to a factor")
	case o.settings.Ways != nil && o.refine != "auto":
		return cli.Usagef("-way and -refine both choose the way to answer; give one")
	case o.together && !o.allows("refined"):
		return cli.Usagef("-together needs the refined way; add it to -way")
	case o.inRounds() && !o.allows("emulator") && (o.inputs.path != "" || !o.allows("refined")):
		return cli.Usagef("-propose and -more-b need the emulator, or without -inputs the refined way; add it to -way")
	case o.conflicts != "keep" && o.conflicts != "drop":
		return cli.Usagef("-conflicts is %q; give keep or drop", o.conflicts)
	case o.conflicts == "drop" && o.together:
		return cli.Usagef("-conflicts drop serves single observations; with -together, remove the row that it names")
	case o.modelPath != "" && o.sensors != "":
		return cli.Usagef("-model is already trained and keeps its sensors, so it does not go with -sensors")
	case o.worth < 0:
		return cli.Usagef("-worth is %d; give the number of columns to choose", o.worth)
	case o.modelPath != "" && (o.settings.Kinds != nil || o.settings.KeepAll || o.settings.PlainB):
		return cli.Usagef("-model is already trained, so it goes with none of -kinds, -keep-all and -plain-b")
	case o.modelPath != "" && o.worth > 0:
		return cli.Usagef("-worth needs the pairs, so it does not go with -model")
	case o.modelPath != "" && (o.gaps || o.gapsInPairs):
		return cli.Usagef("-model is already trained, so it goes with neither -gaps nor -gaps-in-pairs")
	case o.pairs.path != "" && (o.b.path != "" || o.x.path != ""):
		return cli.Usagef("-pairs takes the place of -b and -x; give one table or two files")
	case isDirectory(o.pairs.path) && o.qoi+o.inputs.path != "":
		return cli.Usagef("a directory of pairs says what its QoI are and has no inputs, so it goes with neither -qoi nor -inputs")
	case (o.pairs.path == "") != (o.qoi == "") && !o.simulates() && !isDirectory(o.pairs.path):
		return cli.Usagef("-pairs and -qoi go together: a table, and the names of its columns that are QoI")
	case o.modelPath != "" && o.observe.path == "":
		return cli.Usagef("-model needs -observe, the observations to answer")
	case (o.b.path == "") != (o.x.path == ""):
		return cli.Usagef("-b and -x go together, with one pair in each row of both")
	case o.observe.path != "" && o.modelPath == "" && !o.hasPairs() && !o.simulates():
		return cli.Usagef("-observe needs -b and -x or -pairs to learn from, or -model")
	case o.draws < 1 || o.draws > maxDraws:
		return cli.Usagef("-draws is %d; give 1 to %d", o.draws, maxDraws)
	case o.settings.Epochs < 0:
		return cli.Usagef("-epochs is %d; give a positive number, or 0 for the default", o.settings.Epochs)
	case o.refine != "auto" && o.refine != "yes" && o.refine != "no":
		return cli.Usagef("-refine is %q; give auto, yes or no", o.refine)
	case o.out == "":
		return cli.Usagef("-out is empty; give a directory")
	}
	return o.checkRounds()
}

// appendTo lets a list be given in several flags.
func appendTo(list *string) func(string) error {
	return func(text string) error {
		*list = strings.Trim(*list+","+text, ",")
		return nil
	}
}

// tableFlag adds a flag whose value is for all files or, as in "x=no", for one.
func (o *options) tableFlag(flags *flag.FlagSet, name, usage string, set func(*dataset.ReadSettings, string) error) {
	inputs := o.files()
	flags.Func(name, usage+", where it cannot be detected; start with a flag's name, as in x=, for one file", func(text string) error {
		file, value, forOne := strings.Cut(text, "=")
		switch {
		case !forOne:
			for _, in := range inputs {
				if err := set(&in.settings, text); err != nil {
					return err
				}
			}
			return nil
		case inputs[file] == nil:
			return fmt.Errorf("%q is not b, x or observe, nor another flag that gives a file", file)
		}
		return set(&inputs[file].settings, value)
	})
}

func setDecimal(s *dataset.ReadSettings, text string) error {
	s.Decimal = map[string]rune{"point": '.', ".": '.', "comma": ',', ",": ','}[text]
	if s.Decimal == 0 {
		return errors.New("give point or comma")
	}
	return nil
}

func setHeader(s *dataset.ReadSettings, text string) error {
	s.Header = map[string]dataset.Header{"yes": dataset.WithHeader, "no": dataset.WithoutHeader}[text]
	if s.Header == dataset.DetectHeader {
		return errors.New("give yes or no")
	}
	return nil
}
