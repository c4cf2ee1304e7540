// Package pest reads the cases of PEST and PEST++: a control file, the templates
// that write a model's input files, and the instructions that read its output files.
package pest

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"hash"
	"slices"
	"strconv"
	"strings"

	"github.com/go-uq/gouq/ved/prior"
)

// Case is a control file and all that it names. Names are in lower case.
type Case struct {
	// Commands run in turn.
	Commands []string
	// Prior is that of the adjustable parameters.
	Prior prior.Independent
	// Outputs names all observations, and Measured those with a weight.
	Outputs, Measured []string
	// Groups, Observed and SD are those of Measured.
	Groups       []string
	Observed, SD []float64
	Forecasts    string
	// Ensemble is the path of the parameter ensemble that the case names, if any.
	Ensemble string
	// PriorCovariance is the option that gives the prior a covariance, if any.
	PriorCovariance string
	Notes           []string

	parameters                       []parameter
	parameterIndex, observationIndex map[string]int
	templates                        []*template
	instructions                     []*instructions
	style                            style
	delimiters                       string
	digest                           hash.Hash
}

// Read reads a control file in the classic form or in version 2, and checks it
// against its templates and instructions.
func Read(path string) (*Case, error) {
	file, err := readControl(path)
	if err != nil {
		return nil, err
	}
	c := &Case{digest: sha256.New()}
	for _, step := range []func(*control) error{
		c.readOptions, c.readParameters, c.readPrior, c.readObservations, c.readCommands, c.checkCounts, c.readFiles,
	} {
		if err := step(file); err != nil {
			return nil, err
		}
	}
	for _, p := range c.parameters {
		fmt.Fprintln(c.digest, p.name, p.scale, p.offset)
		switch p.transform {
		case "fixed":
			fmt.Fprintln(c.digest, p.first)
		case "tied":
			fmt.Fprintln(c.digest, p.parentName, p.first/c.parameters[p.parent].first)
		}
	}
	return c, nil
}

// Digest changes with whatever in the case decides the outputs for given inputs.
func (c *Case) Digest() string { return fmt.Sprintf("%.8x", c.digest.Sum(nil)) }

func (c *Case) notef(format string, args ...any) {
	c.Notes = append(c.Notes, fmt.Sprintf(format, args...))
}

func (c *Case) readOptions(file *control) error {
	if name, _ := file.option("obscov", "observation_covariance", "obscov_filename"); name != "" {
		return fmt.Errorf("the option %s is not supported; remove it, and give the covariance as the noise", name)
	}
	if file.enabled("tie_by_group", false) {
		return errors.New("the option tie_by_group is not supported; tie the parameters one by one")
	}
	if name, value := file.option("ies_obs_en", "ies_observation_ensemble", "ies_obs_csv", "ies_observation_csv"); name != "" {
		c.notef("the noise comes from the weights or standard deviations, and not from %s (%s)", name, value)
	}
	if _, value := file.option("ies_par_en", "ies_parameter_ensemble", "ies_par_csv", "ies_parameter_csv"); value != "" {
		c.Ensemble = file.path(value)
	}
	c.PriorCovariance, _ = file.option("parcov", "parameter_covariance", "parcov_filename")
	_, c.Forecasts = file.option("forecasts", "predictions")
	_, c.delimiters = file.option("additional_ins_delimiters")
	c.style = style{decimal: file.enabled("tpl_force_decimal", false), fill: file.enabled("fill_tpl_zeros", false)}
	return nil
}

// readCommands takes several lines as steps, as PEST++ does, unless some are PEST's
// commands for derivatives.
func (c *Case) readCommands(file *control) error {
	for _, l := range file.sections["model command line"] {
		c.Commands = append(c.Commands, unquote(l.text))
	}
	if c.Commands == nil {
		return errors.New(`it has no "* model command line"`)
	}
	if slices.ContainsFunc(c.parameters, func(p parameter) bool { return p.command > 1 }) {
		c.Commands = c.Commands[:1]
	}
	return nil
}

// count returns a number of the classic control data, by its line and place from 0.
func (c *control) count(line, place int) (n int, found bool) {
	if lines := c.sections["control data"]; line < len(lines) {
		if all := strings.Fields(lines[line].text); place < len(all) {
			n, err := strconv.Atoi(all[place])
			return n, err == nil
		}
	}
	return 0, false
}

func (c *Case) checkCounts(file *control) error {
	for place, listed := range []int{len(c.parameters), len(c.Outputs)} {
		if n, found := file.count(1, place); found && n != listed {
			return fmt.Errorf("%s is %d, but %d are listed", []string{"NPAR", "NOBS"}[place], n, listed)
		}
	}
	return nil
}
