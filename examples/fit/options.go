package main

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/go-uq/gouq/examples/internal/cli"
	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/dataset"
)

const maxDraws = 10_000_000

type options struct {
	b, x, observe input
	model, out    string
	bounds        []ved.Bound
	draws, epochs int
	seed          uint64
	dropNaN       bool
}

// input is a file and how to read it.
type input struct {
	path     string
	settings dataset.ReadSettings
}

func (o *options) parse(args []string) error {
	flags := flag.NewFlagSet("fit", flag.ContinueOnError)
	flags.StringVar(&o.b.path, "b", "", "`file` of simulated observations, one in each row: .npy, .npz[:name] or a table")
	flags.StringVar(&o.x.path, "x", "", "`file` of their quantities of interest (QoI), row for row")
	flags.StringVar(&o.observe.path, "observe", "", "`file` of the observations to answer")
	flags.StringVar(&o.model, "model", "", "trained model `file` to use in place of -b and -x")
	flags.StringVar(&o.out, "out", "out/fit", "`directory` for the results")
	flags.Func("bounds", "`LO:HI` for all QoI, or a comma-separated list with one for each; a side may be empty", func(text string) (err error) {
		o.bounds, err = parseBounds(text)
		return err
	})
	flags.IntVar(&o.draws, "draws", 1000, "posterior draws for each observation")
	flags.IntVar(&o.epochs, "epochs", 0, "the most epochs to train; 0 lets the library choose")
	flags.Uint64Var(&o.seed, "seed", 1, "seed of the training and the draws")
	flags.BoolVar(&o.dropNaN, "drop-nan", false, "leave out the pairs that have missing values")
	o.tableFlag(flags, "decimal", "decimal `mark` of the tables, point or comma", setDecimal)
	o.tableFlag(flags, "header", "whether the tables have a row of names, `yes` or no", setHeader)
	o.tableFlag(flags, "encoding", "code `page` of the tables, such as windows-1251", func(s *dataset.ReadSettings, name string) error {
		s.Encoding = name
		return nil
	})
	if err := cli.Parse(flags, args); err != nil {
		return err
	}
	switch {
	case o.model != "" && (o.b.path != "" || o.x.path != "" || o.bounds != nil || o.epochs != 0 || o.dropNaN):
		return cli.Usagef("-model is already trained, so it goes with none of -b, -x, -bounds, -epochs and -drop-nan")
	case o.model != "" && o.observe.path == "":
		return cli.Usagef("-model needs -observe, the observations to answer")
	case (o.b.path == "") != (o.x.path == ""):
		return cli.Usagef("-b and -x go together, with one pair in each row of both")
	case o.observe.path != "" && o.model == "" && o.b.path == "":
		return cli.Usagef("-observe needs -b and -x to learn from, or -model")
	case o.draws < 1 || o.draws > maxDraws:
		return cli.Usagef("-draws is %d; give 1 to %d", o.draws, maxDraws)
	case o.epochs < 0:
		return cli.Usagef("-epochs is %d; give a positive number, or 0 for the default", o.epochs)
	case o.out == "":
		return cli.Usagef("-out is empty; give a directory")
	}
	return nil
}

// tableFlag adds a flag whose value is for all files or, as in "x=no", for one.
func (o *options) tableFlag(flags *flag.FlagSet, name, usage string, set func(*dataset.ReadSettings, string) error) {
	inputs := map[string]*input{"b": &o.b, "x": &o.x, "observe": &o.observe}
	flags.Func(name, usage+", where it cannot be detected; start with b=, x= or observe= for one file", func(text string) error {
		file, value, forOne := strings.Cut(text, "=")
		switch {
		case !forOne:
			return cmp.Or(set(&o.b.settings, text), set(&o.x.settings, text), set(&o.observe.settings, text))
		case inputs[file] == nil:
			return fmt.Errorf("%q is not b, x or observe", file)
		}
		return set(&inputs[file].settings, value)
	})
}

func setDecimal(s *dataset.ReadSettings, text string) error {
	if s.Decimal = map[string]rune{"point": '.', ".": '.', "comma": ',', ",": ','}[text]; s.Decimal == 0 {
		return errors.New("give point or comma")
	}
	return nil
}

func setHeader(s *dataset.ReadSettings, text string) error {
	if s.Header = map[string]dataset.Header{"yes": dataset.WithHeader, "no": dataset.WithoutHeader}[text]; s.Header == dataset.DetectHeader {
		return errors.New("give yes or no")
	}
	return nil
}

func parseBounds(text string) ([]ved.Bound, error) {
	side := func(text string, open float64) (float64, error) {
		if text = strings.TrimSpace(text); text == "" {
			return open, nil
		}
		return strconv.ParseFloat(text, 64)
	}
	var bounds []ved.Bound
	for item := range strings.SplitSeq(text, ",") {
		before, after, found := strings.Cut(item, ":")
		lo, errLo := side(before, math.Inf(-1))
		hi, errHi := side(after, math.Inf(1))
		if !found || errLo != nil || errHi != nil {
			return nil, fmt.Errorf("%q is not LO:HI; write such as 0:1.5, or 0: for positive, or : for unbounded", item)
		}
		if !(lo < hi) {
			return nil, fmt.Errorf("in %q the lower bound is not below the upper", item)
		}
		bounds = append(bounds, ved.Bound{Lo: lo, Hi: hi})
	}
	return bounds, nil
}
