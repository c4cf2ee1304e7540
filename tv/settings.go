package tv

import (
	"cmp"
	"fmt"
	"math"
)

// Settings configures a [Solver].
type Settings struct {
	// Tolerance bounds the relative primal and dual residuals, and so also sets
	// how finely a search locates its weight. Zero means 3e-4.
	Tolerance float64
	// MaxIterations limits the solve for one weight. Zero means no limit: it goes
	// on until the tolerance is met or the residuals have stopped falling. That can
	// take very long for an ill-posed operator with a weight far below the noise.
	MaxIterations int
	// NonNegative constrains every pixel to be zero or more.
	NonNegative bool
	// Search is how BestWeight looks for its weight. Zero means Bracketing.
	Search Search
	// MinWeight and MaxWeight bound the searches for a weight. Zero means a hundred
	// times below, or above, a first guess made from the noise in the data.
	MinWeight, MaxWeight float64
	// Progress, if not nil, is called after each iteration of a single problem,
	// or after each problem of a batch. It must not call the solver.
	Progress func(Progress)
}

// Search is a way to minimise the reconstruction error over the log of the weight.
type Search int

const (
	// Bracketing walks downhill from a first guess, then fits parabolas. It finds
	// a local minimum, typically in four to seven solves.
	Bracketing Search = iota
	// Bayesian explores the whole range by Bayesian optimisation, in up to 30
	// solves, and then fits a parabola to the best of them.
	Bayesian
)

// Progress reports Done of the Total problems of a batch. For a single problem it
// counts iterations, and Total is zero.
type Progress struct {
	Done, Total int
}

func (s Settings) resolve() (Settings, error) {
	switch {
	case !(s.Tolerance >= 0 && s.Tolerance < 1):
		return s, fmt.Errorf("tv: Tolerance is %v; give a value between 0 and 1, or zero for 3e-4", s.Tolerance)
	case s.MaxIterations < 0:
		return s, fmt.Errorf("tv: MaxIterations is %d; give a positive count, or zero for no limit", s.MaxIterations)
	case s.Search != Bracketing && s.Search != Bayesian:
		return s, fmt.Errorf("tv: Search is %d; give Bracketing or Bayesian", s.Search)
	case s.MaxWeight > 0 && s.MinWeight >= s.MaxWeight:
		return s, fmt.Errorf("tv: MinWeight is %v and MaxWeight %v; give MinWeight < MaxWeight", s.MinWeight, s.MaxWeight)
	}
	s.Tolerance = cmp.Or(s.Tolerance, 3e-4)
	return s, cmp.Or(checkAmount("MinWeight", s.MinWeight), checkAmount("MaxWeight", s.MaxWeight))
}

func checkAmount(name string, v float64) error {
	if !isFinite(v) || v < 0 {
		return fmt.Errorf("tv: %s is %v; give a finite value that is not negative", name, v)
	}
	return nil
}

func checkVector(name string, x []float64, length int) error {
	if len(x) != length {
		return fmt.Errorf("tv: %s has %d values; give the %d that the operator needs", name, len(x), length)
	}
	for i, v := range x {
		if !isFinite(v) {
			return fmt.Errorf("tv: %s[%d] is %v; give finite values", name, i, v)
		}
	}
	return nil
}

func isFinite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }
