package main

import (
	"cmp"
	"errors"
	"math"
	"strconv"
	"strings"

	"github.com/go-uq/gouq/examples/internal/cli"
	"github.com/go-uq/gouq/examples/internal/lab"
	"github.com/go-uq/gouq/fem"
)

const quickPreset, paperPreset = "quick", "paper"

// coefficients is the number of QoI.
const coefficients = 32

// presetSteps is the number of pCN steps, over all chains.
var presetSteps = map[string]int{quickPreset: 6000, paperPreset: 200_000}

type options struct {
	lab.Run
	level                   noiseLevel
	cells, testPairs, worth int
	steps, particles, moves int
}

func parseOptions(args []string) (options, error) {
	o := options{Run: lab.Run{Pairs: 10_000}}
	flags := o.Flags("hydraulic", "quick, or paper for the long chain and the tempered reference; paper resumes from -out")
	flags.Var(&o.level, "noise", "noise `level`: paper (the default) for sd = ‖heads‖/100, or the noise's norm over the heads', such as 1% or 0.01")
	flags.IntVar(&o.cells, "cells", 100, "mesh cells along a side")
	flags.IntVar(&o.testPairs, "test-pairs", 1000, "number of fresh pairs to test on")
	flags.IntVar(&o.steps, "steps", 0, "pCN steps over all chains, a quarter of them burn-in; 0 means 6,000 for quick and 200,000 for paper")
	flags.IntVar(&o.particles, "particles", 200, "particles of each tempered run")
	flags.IntVar(&o.moves, "moves", 0, "pCN moves in each stage of a tempered run; 0 adapts them")
	flags.IntVar(&o.worth, "worth", 0, "in place of the experiment, map what each well is worth for `coefficient` 1 to 32")
	if err := cli.Parse(flags, args); err != nil {
		return o, err
	}
	steps, known := presetSteps[o.Preset]
	o.steps = cmp.Or(o.steps, steps)
	return o, cmp.Or(o.CheckFlags(known),
		lab.Within("cells", o.cells, 2, math.MaxInt), lab.Within("worth", o.worth, 0, coefficients), lab.Within("moves", o.moves, 0, math.MaxInt),
		// These are used late, and beyond these sizes take several gigabytes.
		lab.Within("test-pairs", o.testPairs, 10, 1_000_000), lab.Within("steps", o.steps, 100, 20_000_000), lab.Within("particles", o.particles, 8, 1_000_000))
}

// noiseLevel is the noise's norm over the heads'. Zero is the paper's formula.
type noiseLevel float64

func (n noiseLevel) String() string {
	if n == 0 {
		return "paper"
	}
	return strconv.FormatFloat(float64(n), 'g', -1, 64)
}

func (n *noiseLevel) Set(text string) error {
	if text == "paper" {
		*n = 0
		return nil
	}
	number, percent := strings.CutSuffix(text, "%")
	level, err := strconv.ParseFloat(number, 64)
	if percent {
		level /= 100
	} else if level >= 1 {
		return errors.New("a fraction must be below 1; for a percentage add %")
	}
	if err != nil || !(level >= 1e-9 && level <= 10) {
		return errors.New("give paper, or a level from 1e-9 to 1000%, such as 1% or 0.01")
	}
	*n = noiseLevel(level)
	return nil
}

func (n noiseLevel) on(heads int) fem.Noise {
	if n == 0 {
		return fem.PaperNoise
	}
	return fem.RelativeNoise(float64(n), heads)
}
