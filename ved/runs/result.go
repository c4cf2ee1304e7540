package runs

import (
	"slices"

	"gonum.org/v1/gonum/mat"
)

// Result is the runs of a study.
type Result struct {
	// Drawn has the good runs from the prior, and Proposed those that a guide chose.
	Drawn, Proposed *Set
	// Failures are in the order of the runs.
	Failures []Failure
	// Warnings say how many runs failed, why, and where in the prior, and what else
	// makes the runs doubtful.
	Warnings []string
}

// Failure is a run that gave no pair.
type Failure struct {
	Number int
	Inputs []float64
	// Err is the cause. Only its text survives in a directory.
	Err error
}

// Set is good runs, in their order. It is a ved.Data and a dataset.Described.
type Set struct {
	columns    columns
	inputNames []string
	runs       []run
}

// Len returns the number of runs, which may be 0.
func (s *Set) Len() int { return len(s.runs) }

// Dims returns the lengths of b and x.
func (s *Set) Dims() (b, x int) { return len(s.columns.b), len(s.columns.x) }

// Names returns the names of the columns of b and x.
func (s *Set) Names() (b, x []string) { return slices.Clone(s.columns.b), slices.Clone(s.columns.x) }

// Shape returns nil, since b is no image.
func (s *Set) Shape() []int { return nil }

// Pair copies the pair of run i into b and x.
func (s *Set) Pair(b, x []float64, i int) error {
	copy(b, s.runs[i].b)
	copy(x, s.runs[i].x)
	return nil
}

// Inputs returns the runs' inputs, one run in each row or nil for none, and their names.
func (s *Set) Inputs() (*mat.Dense, []string) {
	if len(s.runs) == 0 {
		return nil, slices.Clone(s.inputNames)
	}
	inputs := mat.NewDense(len(s.runs), len(s.inputNames), nil)
	for i, r := range s.runs {
		inputs.SetRow(i, r.inputs)
	}
	return inputs, slices.Clone(s.inputNames)
}

func (m *maker) result() *Result {
	empty := Set{inputNames: m.plan.Inputs}
	if m.columns != nil {
		empty.columns = *m.columns
	}
	drawn, proposed := empty, empty
	result := &Result{Drawn: &drawn, Proposed: &proposed, Warnings: slices.Clone(m.warnings)}
	for number, r := range m.runs {
		switch {
		case r.failure != nil:
			result.Failures = append(result.Failures, Failure{number, slices.Clone(r.inputs), r.failure})
		case r.b == nil: // of another part
		case r.draw < 0:
			proposed.runs = append(proposed.runs, r)
		default:
			drawn.runs = append(drawn.runs, r)
		}
	}
	if result.Failures != nil {
		result.Warnings = append(result.Warnings, m.describe(result.Failures))
	}
	return result
}
