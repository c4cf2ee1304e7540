package external

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"

	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/dataset"
	"github.com/go-uq/gouq/ved/external/internal/folder"
	"github.com/go-uq/gouq/ved/external/internal/pest"
	"github.com/go-uq/gouq/ved/runs"
)

// Case is what a PEST control file says. Names are in lower case.
type Case struct {
	// Study lacks only its budget. Measured has the observations with a weight, and
	// QoI the forecasts, if the case names any.
	Study runs.Study
	// Observed and Noise are those of Study.Measured. An sd is 1/weight, unless the
	// case gives one.
	Observed []float64
	Noise    *ved.KnownNoise
	// Sensors has the group of each, as infer.Settings takes it. It is nil if all are in one.
	Sensors []string
	// Commands are what each run will execute, for the user to see first.
	Commands []string
	// Notes tell what was assumed or left out.
	Notes []string
}

// PEST reads a control file of PEST or PEST++, in the classic form or in version 2.
// Each run gets a copy of the folder that holds it.
//
// The inputs are the rows of ensemble, if that is not nil, or of the ensemble that the
// case names. Otherwise the prior is that of PESTPP-IES: a Gaussian about each first
// value on the transformed scale, with the bounds four sds apart and no value beyond them.
func PEST(path string, ensemble *runs.Ensemble) (*Case, error) {
	c, err := readCase(path, ensemble)
	if err != nil {
		return nil, fmt.Errorf("external: %s: %w", path, err)
	}
	return c, nil
}

func readCase(path string, ensemble *runs.Ensemble) (*Case, error) {
	control, err := pest.Read(path)
	if err != nil {
		return nil, err
	}
	c := &Case{
		Study:    runs.Study{Prior: control.Prior, Ensemble: ensemble, Measured: control.Measured, QoI: control.Forecasts},
		Observed: control.Observed, Noise: &ved.KnownNoise{SD: control.SD}, Commands: control.Commands, Notes: control.Notes,
	}
	if slices.Min(control.Groups) != slices.Max(control.Groups) {
		c.Sensors = control.Groups
	}
	if ensemble == nil && control.Ensemble != "" {
		c.Study.Ensemble, err = ReadEnsemble(control.Ensemble)
		switch {
		case errors.Is(err, fs.ErrNotExist):
			c.Notes = append(c.Notes, fmt.Sprintf("its ensemble %s is missing, so the parameters are drawn independently, from their first values and bounds", control.Ensemble))
		case err != nil:
			return nil, err
		default:
			c.Notes = append(c.Notes, "the parameters are the rows of "+control.Ensemble)
		}
	}
	if c.Study.Ensemble == nil && control.PriorCovariance != "" {
		return nil, fmt.Errorf("the option %s is not supported; give an ensemble that was drawn from that covariance", control.PriorCovariance)
	}
	c.Study.Simulator, err = pestSimulator(control, path)
	return c, err
}

func pestSimulator(control *pest.Case, path string) (sim runs.Simulator, err error) {
	p, dir, own := new(program), filepath.Dir(path), control.ModelFiles()
	omit := slices.Concat(own, control.Templates())
	if name, err := filepath.Rel(dir, control.Ensemble); err == nil {
		omit = append(omit, name) // it is large, and no model reads it
	}
	if p.files, err = folder.List(dir, omit); err != nil {
		return sim, err
	}
	for _, line := range control.Commands {
		if err := p.add(line, dir, own); err != nil {
			return sim, err
		}
	}
	sim = runs.Simulator{
		Outputs: control.Outputs, CheckInputs: control.CheckInputs,
		Fingerprint: fmt.Sprintf("%s [templates, instructions and fixed values %s]", p.fingerprint, control.Digest()),
		Run: func(ctx context.Context, r runs.Request) (runs.Row, error) {
			if err := p.run(ctx, r, func() error { return control.WriteInputs(r.Dir, r.Inputs) }); err != nil {
				return runs.Row{}, err
			}
			values, err := control.ReadOutputs(r.Dir)
			return runs.Row{Names: control.Outputs, Values: values}, err
		},
	}
	sim.Files, err = p.files.Digests()
	delete(sim.Files, filepath.Base(path)) // what matters in it is in the fingerprint
	return sim, err
}

// ReadEnsemble reads draws from a prior, one in each row: a table with a header, or
// a binary ensemble of PEST++.
func ReadEnsemble(path string) (*runs.Ensemble, error) {
	array, err := dataset.OpenArray(path, dataset.ReadSettings{Header: dataset.WithHeader, Ignore: "real_name"})
	if err != nil {
		return nil, err
	}
	defer array.Close()
	if array.Names() == nil {
		return nil, fmt.Errorf("%s does not name its columns; give a table with a header", path)
	}
	values, err := array.Dense()
	return &runs.Ensemble{Names: array.Names(), Values: values}, err
}
