package main

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/dataset"
	"github.com/go-uq/gouq/ved/external"
	"github.com/go-uq/gouq/ved/runs"
)

// readStudy reads every file that a simulator's flags name, before any run is made.
func (a *analysis) readStudy(ctx context.Context) (s runs.Study, err error) {
	if a.ensemble != "" {
		if s.Ensemble, err = external.ReadEnsemble(a.ensemble); err != nil {
			return s, err
		}
	}
	var pest *external.Case
	switch {
	case a.command != "":
		s.Simulator, err = external.Command(a.command, a.folder)
	case a.server != "":
		s.Simulator, err = external.UMBridge(ctx, a.server, a.serverModel, a.config)
	default:
		if pest, err = external.PEST(a.pest, s.Ensemble); err == nil {
			s = pest.Study
		}
	}
	if err != nil {
		return s, err
	}
	if a.prior.path != "" {
		s.Ensemble = nil
		if s.Prior, err = dataset.ReadPrior(a.prior.path, a.prior.settings); err != nil {
			return s, withFlags(err, a.prior.flag)
		}
	}
	s.QoI, s.Runs, s.Seed, s.Dir = cmp.Or(a.qoi, s.QoI), a.runs, a.settings.Seed, a.path(runsDirectory)
	s.Workers, s.Timeout, s.Part = a.workers, a.timeout, a.part
	if s.Measured, err = a.readMeasurement(ctx, pest); err != nil {
		return s, err
	}

	commands := []string{a.command}
	if pest != nil {
		commands = pest.Commands
		for _, note := range pest.Notes {
			a.notef("%s: %s", a.pest, note)
		}
	}
	if a.server == "" {
		fmt.Fprintf(a.stdout, "Each run has its own folder under %s, and executes there: %s\n", s.Dir, strings.Trim(fmt.Sprintf("%q", commands), "[]"))
	}
	if a.settings.KnownNoise == nil {
		a.notef("without -noise, the simulator's outputs are taken to hold the noise of a measurement already")
	}
	return s, nil
}

// readMeasurement reads the observations and their noise, and returns the names of b.
// They are nil if only a run can tell.
func (a *analysis) readMeasurement(ctx context.Context, pest *external.Case) ([]string, error) {
	var names []string
	length, err := 1, error(nil)
	if a.observe.path != "" {
		names, length, err = a.observedNames()
	}
	if pest != nil && names == nil { // bare values are in the case's order
		names, length = pest.Study.Measured, len(pest.Observed)
	}
	if err != nil {
		return nil, err
	}
	// One empty pair stands for those to come, so that the files are read as for any pairs.
	outline, err := dataset.Simulate(ctx, dataset.Simulator{
		B: length, X: 1, BNames: names, Pair: func(context.Context, []float64, []float64, int, rand.Source) error { return nil },
	}, dataset.Settings{Pairs: 1})
	if err != nil {
		return nil, err
	}
	unmeasured, err := a.readNoise(outline)
	if err != nil {
		return nil, err
	}
	outline = outline.Without(unmeasured)
	names, _ = outline.Names()
	if a.observe.path != "" {
		err = a.readObservationsOf(outline)
	}
	if names != nil && err == nil {
		err = a.findSensors(outline)
	}
	if pest != nil && err == nil {
		err = a.takeFromCase(pest, names)
	}
	return names, err
}

// valueColumn heads the values in a list of names and values.
var valueColumn = regexp.MustCompile(`(?i)^(value|obsval|observed|measured)$`)

func (a *analysis) observedNames() (names []string, length int, err error) {
	array, err := dataset.OpenArray(a.observe.path, a.observe.settings)
	if err != nil {
		return nil, 0, withFlags(err, a.observe.flag)
	}
	defer array.Close()
	rows, cols := array.Dims()
	switch names = array.Names(); {
	case cols == 1 && (names == nil || array.Labels() != nil && valueColumn.MatchString(names[0])):
		return array.Labels(), rows, nil
	case names == nil && rows > 1:
		return nil, 0, fmt.Errorf("%s does not say which outputs it holds; give it a header", a.observe.path)
	}
	return names, cols, nil
}

// takeFromCase gives the observation, the noise and the sensors that no flag has given.
func (a *analysis) takeFromCase(pest *external.Case, names []string) error {
	var observed, sd []float64
	var sensors []string
	for _, name := range names {
		j := slices.Index(pest.Study.Measured, strings.ToLower(name))
		if j < 0 && a.settings.KnownNoise == nil {
			return fmt.Errorf("%s gives %q no weight; give its sd with -noise", a.pest, name)
		} else if j < 0 {
			return nil // both come from flags
		}
		if observed, sd = append(observed, pest.Observed[j]), append(sd, pest.Noise.SD[j]); pest.Sensors != nil {
			sensors = append(sensors, pest.Sensors[j])
		}
	}
	if a.observed == nil {
		a.observed = &observations{Dense: mat.NewDense(1, len(observed), observed), path: a.pest, names: names}
	}
	if a.settings.KnownNoise == nil {
		a.settings.KnownNoise = &ved.KnownNoise{SD: sd, UpToFactor: a.noiseFactor}
	}
	if a.settings.Sensors == nil {
		a.settings.Sensors = sensors
	}
	return nil
}
