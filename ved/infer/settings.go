package infer

import (
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/dataset"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"github.com/go-uq/gouq/ved/prior"
)

// Settings configures [Fit]. The zero value suits pairs whose b holds its noise.
type Settings struct {
	// Seed decides every random choice.
	Seed uint64
	// Bounds holds one bound for all QoI, or one for each. Nil means none.
	Bounds []ved.Bound

	// KnownNoise is the Gaussian noise of a measurement, for pairs whose b has
	// none. Noise adds any other noise to b in place, as in ved.Settings.
	KnownNoise *ved.KnownNoise
	Noise      func(b []float64, src rand.Source)

	// Inputs holds all of the simulator's inputs, one row for each pair. They let
	// an emulator answer, which often needs a tenth of the runs.
	Inputs mat.Matrix
	// InputNames names its columns, or is nil.
	InputNames []string
	// Prior is that of the Inputs, or of the QoI if they are all the inputs. Nil
	// learns it from the pairs. Where both have names, those match them.
	Prior prior.Independent

	// Sensors names the sensor of each value of b, for [Posterior.Conflicts]. An empty
	// name leaves a value alone. Nil finds them in names such as wellA_t1.
	Sensors []string
	// Limits are those of the sensors: beyond one, a value says only that it is beyond.
	// Those of a dataset.Set are added.
	Limits dataset.Limits

	// Gaps prepares every way for observations that lack values, and judges them
	// on such. It and the five fields after it are as in ved.Settings.
	Gaps    *ved.Gaps
	DropNaN bool
	KeepAll bool
	Kinds   []ved.Kind
	PlainB  bool
	Epochs  int

	// Ways names those that may answer. Nil means all.
	Ways []string

	// Checkpoint, if set, is a directory that keeps the work as it is done. If it
	// exists, Fit resumes from it and ends as an unbroken run would. One of other
	// data or settings is refused. Fit does not delete it.
	Checkpoint string
	// Progress, if set, is called as the work goes on, never concurrently.
	Progress func(Progress)
	// Warn, if set, is told when a checkpoint cannot be saved. The work goes on.
	Warn func(error)
}

// Progress reports on a stage of [Fit].
type Progress struct {
	// Done counts the stage's steps, of at most Total.
	Done, Total int
	Stage       string
}

func (s *Settings) ved() ved.Settings {
	return ved.Settings{
		Seed: s.Seed, Bounds: s.Bounds, KnownNoise: s.KnownNoise, Noise: s.Noise, Gaps: s.Gaps,
		DropNaN: s.DropNaN, KeepAll: s.KeepAll, Kinds: s.Kinds, PlainB: s.PlainB, Epochs: s.Epochs,
	}
}

// candidates returns the names of the ways that may answer.
func (s *Settings) candidates() []string {
	if len(s.Ways) == 0 {
		return namesOf(ways)
	}
	return s.Ways
}

// check covers what package ved does not.
func (s *Settings) check(data ved.Data) error {
	for _, name := range s.Ways {
		if _, err := findWay(name); err != nil {
			return err
		}
	}
	length, count := data.Dims()
	if s.Sensors != nil && len(s.Sensors) != length {
		return fmt.Errorf("there are %d Sensors for %d observed values; name the sensor of each", len(s.Sensors), length)
	}
	if !numeric.Absent(s.Inputs) {
		var rows int
		if rows, count = s.Inputs.Dims(); rows != data.Len() {
			return fmt.Errorf("the Inputs have %d rows, but there are %d pairs; give one row for each", rows, data.Len())
		}
		if s.InputNames != nil && len(s.InputNames) != count {
			return fmt.Errorf("there are %d InputNames for %d inputs", len(s.InputNames), count)
		}
	}
	if s.Prior != nil && len(s.Prior) != count {
		return fmt.Errorf("the Prior is of %d inputs, but the runs have %d; give the Inputs that it describes", len(s.Prior), count)
	}
	for j, input := range s.Prior {
		if input.Marginal == nil {
			return fmt.Errorf("input %d of the Prior, %q, has no distribution", j+1, input.Name)
		}
	}
	return nil
}

// checkInputs refuses a run whose inputs the prior cannot have given.
func (s *Settings) checkInputs(run int, inputs []float64) error {
	for j, y := range inputs {
		if numeric.IsFinite(y) && (s.Prior == nil || math.Abs(s.Prior[j].CDF(y)-0.5) < 0.4999) {
			continue // the usual case, of which there may be millions
		}
		name := fmt.Sprint("input ", j+1)
		if s.Prior != nil && s.Prior[j].Name != "" {
			name = fmt.Sprintf("the input %q", s.Prior[j].Name)
		}
		if !numeric.IsFinite(y) {
			return fmt.Errorf("in run %d, %s is %g; every input must be finite", run+1, name, y)
		}
		// Tables round, so the ends of a bounded prior get a little slack.
		const rarest, slack = 1e-15, 1e-4
		lo, hi := s.Prior[j].Quantile(rarest), s.Prior[j].Quantile(1-rarest)
		if y < lo-slack*(s.Prior[j].Quantile(0.1)-lo) || y > hi+slack*(hi-s.Prior[j].Quantile(0.9)) {
			return fmt.Errorf("in run %d, %s is %g, outside its prior, which reaches from %.4g to %.4g", run+1, name, y, lo, hi)
		}
	}
	return nil
}
