package tv

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"

	"github.com/go-uq/gouq/internal/kernel/lanes"
	"github.com/go-uq/gouq/internal/parallel"
)

// Operator is a linear map A from images to data. It must be safe for concurrent
// use if the solver is given batches or is itself used concurrently.
type Operator interface {
	// Dims returns the lengths of the data and of an image.
	Dims() (rows, cols int)
	// Apply sets data to A·image.
	Apply(data, image []float64)
	// Adjoint sets image to Aᵀ·data.
	Adjoint(image, data []float64)
}

// Lanes is the number of vectors in a product of a [BatchOperator].
const Lanes = lanes.Width

// BatchOperator is an [Operator] that also multiplies [Lanes] vectors side by
// side: value i of vector l has index i*Lanes+l. No vector may affect another.
type BatchOperator interface {
	Operator
	ApplyBatch(data, images []float32)
	AdjointBatch(images, data []float32)
}

// Solver solves problems that share an operator. It is safe for concurrent use.
type Solver struct {
	op            Operator
	height, width int
	rows          int
	settings      Settings

	estimates atomic.Pointer[estimates]
	progress  sync.Mutex
	single    parallel.Cache[admm[float64]]
	batch     parallel.Cache[admm[float32]]
}

// Result is a reconstruction.
type Result struct {
	// Image is the minimiser for Weight.
	Image  []float64
	Weight float64
	// Misfit is ‖A·Image − b‖, and Objective is Misfit² + Weight·‖D·Image‖₁.
	Misfit, Objective float64
	// Converged reports whether the residuals met the tolerance: after a search,
	// at every weight that it tried.
	Converged                    bool
	PrimalResidual, DualResidual float64
	// Iterations counts the iterations for all weights tried.
	Iterations int
	// AtEdge reports that a search ended at an end of its range, so that the
	// weight sought may lie beyond it.
	AtEdge bool

	split   []float64 // ADMM's z + μ/ρ, in the units of Image
	penalty float64
}

// New returns a solver for images of the given height and width.
func New(op Operator, height, width int, settings Settings) (*Solver, error) {
	if op == nil {
		return nil, errors.New("tv: the operator is nil; give one that maps images to data")
	}
	rows, cols := op.Dims()
	if height < 1 || width < 1 || cols/height != width || cols%height != 0 {
		return nil, fmt.Errorf("tv: the image is %d×%d but the operator takes %d pixels; give a shape of that many", height, width, cols)
	}
	if rows < 1 {
		return nil, fmt.Errorf("tv: the operator has %d rows; give one with at least one", rows)
	}
	settings, err := settings.resolve()
	if err != nil {
		return nil, err
	}
	return &Solver{op: op, height: height, width: width, rows: rows, settings: settings}, nil
}

// Solve returns the minimiser for the given weight. Where there are several, as
// for a weight of zero and too few data, it returns one of them.
func (s *Solver) Solve(ctx context.Context, data []float64, weight float64) (Result, error) {
	return s.runOne(ctx, s.solveJob(data, weight, nil))
}

// SolveFrom is Solve with a warm start, which helps when the data and weight are
// close to those of start. That may be an earlier result, or hold only an Image.
func (s *Solver) SolveFrom(ctx context.Context, data []float64, weight float64, start Result) (Result, error) {
	j := s.solveJob(data, weight, &start)
	j.err = cmp.Or(j.err, checkVector("start.Image", start.Image, s.pixels()))
	return s.runOne(ctx, j)
}

// SolveBatch is Solve for each data[i] with weights[i].
func (s *Solver) SolveBatch(ctx context.Context, data [][]float64, weights []float64) ([]Result, error) {
	return s.runBatch(ctx, len(data), len(weights), nil, func(i int) job { return s.solveJob(data[i], weights[i], nil) })
}

func (s *Solver) solveJob(data []float64, weight float64, start *Result) job {
	return job{data, checkAmount("the weight", weight), func(t *continuation) (Result, error) {
		t.start(start)
		if err := t.solve(weight); err != nil {
			return Result{}, err
		}
		return t.result()
	}}
}

func (s *Solver) pixels() int { return s.height * s.width }

// blocks counts the split variables of a pixel: its two differences, and the pixel
// itself if it is constrained.
func (s *Solver) blocks() int {
	if s.settings.NonNegative {
		return 3
	}
	return 2
}
