package runs

import (
	"context"
	"errors"
	"fmt"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/go-uq/gouq/ved/dataset"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"github.com/go-uq/gouq/ved/prior"
)

// Study is a simulator, what is believed of its inputs, and a budget.
type Study struct {
	Simulator Simulator
	// Prior gives the inputs. Ensemble, if it is not nil, gives them in its place.
	Prior    prior.Independent
	Ensemble *Ensemble
	// Measured names the outputs that make up b. Nil means all that are not QoI.
	Measured []string
	// QoI names the inputs and outputs that make up x, in a comma-separated list in
	// which * matches any text. Empty means all the inputs.
	QoI string
	// Runs is the number of runs in all, with those that fail or that Dir holds.
	Runs int
	// Seed decides the inputs, and each run's own seed.
	Seed uint64
	// Dir keeps the runs. Empty means that nothing is kept.
	Dir string
	// Workers is the number of runs side by side. Zero means GOMAXPROCS.
	Workers int
	// Timeout is the most that one run may take. Zero means no limit.
	Timeout time.Duration
	// Part, unless it is zero, limits the work to runs K, K+N, K+2N and so on. Any
	// number of processes may make parts in one Dir at once.
	Part dataset.Part
	// Progress, if not nil, is called before the runs and after each, never concurrently.
	Progress func(dataset.Progress)
}

// Ensemble is draws from a prior, one in each row.
type Ensemble struct {
	Names  []string
	Values *mat.Dense
}

// Guide lets what was learned so far choose the next runs. Any field may be zero.
type Guide struct {
	// Check may refuse the names of b and x. It is called as soon as they are known,
	// which is before the first run or right after it.
	Check func(b, x []string) error
	// First is the number of good runs to draw from the prior before Next is asked.
	First int
	// Next returns the inputs of at most left more runs. Nil inputs mean that the
	// rest are to be drawn from the prior.
	Next func(ctx context.Context, sofar *Result, left int) (*mat.Dense, error)
	// Goal identifies what Next aims at. Saved runs with another aim get a warning.
	Goal string
}

const maxRuns = 1_000_000

func (s *Study) inputNames() []string {
	if s.Ensemble != nil {
		return s.Ensemble.Names
	}
	return s.Prior.Names()
}

func (s *Study) check() error {
	switch {
	case s.Simulator.Run == nil:
		return errors.New("the simulator has no Run")
	case s.Runs < 1 || s.Runs > maxRuns:
		return fmt.Errorf("the number of runs is %d; give 1 to %d", s.Runs, maxRuns)
	case s.Workers < 0 || s.Timeout < 0:
		return fmt.Errorf("there are %d workers and a timeout of %v; neither may be negative", s.Workers, s.Timeout)
	case s.Part != dataset.Part{} && (s.Part.K < 0 || s.Part.K >= s.Part.N || s.Dir == ""):
		return fmt.Errorf("part %v needs a directory, and a K from 0 to N−1", s.Part)
	case len(s.inputNames()) == 0:
		return errors.New("there are no inputs; give a prior or an ensemble")
	}
	if err := errors.Join(checkNames("input", s.inputNames()), checkNames("measured output", s.Measured), s.checkDraws()); err != nil {
		return err
	}
	if s.Simulator.CheckInputs != nil {
		return s.Simulator.CheckInputs(s.inputNames())
	}
	return nil
}

func (s *Study) checkDraws() error {
	if s.Ensemble != nil {
		return s.Ensemble.check(s.Runs)
	}
	for _, input := range s.Prior {
		if input.Marginal == nil {
			return fmt.Errorf("the input %q has no distribution", input.Name)
		}
		if lo, hi := input.Quantile(1e-9), input.Quantile(1-1e-9); !(lo < hi) || !numeric.IsFinite(hi-lo) {
			return fmt.Errorf("the prior of %q runs from %v to %v; give it a finite spread above 0", input.Name, lo, hi)
		}
	}
	return nil
}

func (e *Ensemble) check(runs int) error {
	if e.Values == nil {
		return errors.New("the ensemble has no values")
	}
	rows, cols := e.Values.Dims()
	if cols != len(e.Names) || rows < runs {
		return fmt.Errorf("the ensemble has %d rows of %d values, but there are %d runs of %d inputs; ask for no more runs than it has rows", rows, cols, runs, len(e.Names))
	}
	for i := range runs {
		for j, value := range e.Values.RawRowView(i) {
			if !numeric.IsFinite(value) {
				return fmt.Errorf("%q is %v in row %d of the ensemble", e.Names[j], value, i+1)
			}
		}
	}
	return nil
}
