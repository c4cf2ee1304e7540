// Package runs spends a budget of runs on a costly simulator, and loses none.
//
// [Make] draws inputs evenly over a prior, runs the simulator on several at once,
// and saves each run as it ends. A second call resumes, or adds to the first. A
// [Simulator] is a Go function, or another program through package external.
// Package infer goes on to the posterior.
package runs

import (
	"context"
	"errors"
	"fmt"
)

// Row is values with their names.
type Row struct {
	Names  []string
	Values []float64
}

// Request asks for one run.
type Request struct {
	// Number counts the runs from 0, and Seed is for whatever in this one is random.
	Number int
	Seed   uint64
	// Inputs must not be changed.
	Inputs Row
	// Dir is an empty folder for this run alone. It is kept if the run fails.
	Dir string
}

// Simulator turns named inputs into named outputs.
type Simulator struct {
	// Run is called from many goroutines at once, and should return soon after ctx
	// ends. An error or a panic fails this run alone, unless it comes from [Halt].
	// Failures are counted by the text before their first colon.
	Run func(ctx context.Context, r Request) (outputs Row, err error)
	// Outputs names the outputs, if they are known before a run.
	Outputs []string
	// CheckInputs, if not nil, may refuse the inputs' names before any run.
	CheckInputs func(names []string) error
	// Fingerprint spells out what decides the outputs. Runs that were saved under
	// another are refused.
	Fingerprint string
	// Files holds a digest for each file that may affect the outputs. A change gets a warning.
	Files map[string]string
}

// Func is the simulator that fills outputs of the given names with f.
func Func(outputs []string, f func(ctx context.Context, outputs, inputs []float64) error) Simulator {
	return Simulator{Outputs: outputs, Run: func(ctx context.Context, r Request) (Row, error) {
		values := make([]float64, len(outputs))
		return Row{outputs, values}, f(ctx, values, append([]float64(nil), r.Inputs.Values...))
	}}
}

func (s Simulator) call(ctx context.Context, r Request) (outputs Row, err error) {
	defer func() {
		if value := recover(); value != nil {
			err = fmt.Errorf("crashed: panic: %v", value)
		}
	}()
	if outputs, err = s.Run(ctx, r); err != nil {
		return Row{}, err
	}
	if len(outputs.Names) != len(outputs.Values) || len(outputs.Names) == 0 {
		return Row{}, fmt.Errorf("incomplete outputs: there are %d values for %d names", len(outputs.Values), len(outputs.Names))
	}
	if err := checkNames("output", outputs.Names); err != nil {
		return Row{}, fmt.Errorf("unreadable outputs: %w", err)
	}
	return outputs, nil
}

// Halt marks an error that is no fault of a run's inputs, such as a full disk. It
// stops all runs, and counts against none.
func Halt(err error) error { return halt{err} }

type halt struct{ error }

func (h halt) Unwrap() error { return h.error }

func halts(err error) bool { return errors.As(err, new(halt)) }
