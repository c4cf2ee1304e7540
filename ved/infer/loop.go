package infer

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/infer/internal/emulator"
	"github.com/go-uq/gouq/ved/internal/pairs"
	"github.com/go-uq/gouq/ved/runs"
)

// Solution is what [Solve] found.
type Solution struct {
	// Posterior is that of the observation. Its warnings include those of the runs.
	Posterior *Posterior
	// Model has learned from the runs that were drawn from the prior, and answers any observation.
	Model *Model
	Runs  *runs.Result
}

// Solve goes from a simulator and a prior to the posterior of one observation, whose
// values are those of study.Measured. It makes the runs with [Spend], and learns from
// them with [Fit] and [Model.Focus]. The study gives the settings their Inputs and Prior.
//
// With study.Dir, a second call repeats no run that has ended and gives the same answer.
func Solve(ctx context.Context, study runs.Study, observed []float64, s Settings) (*Solution, error) {
	if len(observed) == 0 || study.Part.N > 1 {
		return nil, errors.New("infer: Solve needs an observation and all of the runs; use Spend to make runs alone")
	}
	result, err := Spend(ctx, study, observed, s)
	if err != nil {
		return nil, err
	}
	s, later := s.forGaps(observed).WithRuns(study, result)
	model, err := Fit(ctx, result.Drawn, s)
	if err != nil {
		return nil, errors.Join(err, warningsOf(result))
	}
	s.Checkpoint = ""
	p, err := model.Focus(ctx, result.Drawn, later, observed, s)
	if err != nil {
		return nil, err
	}
	p.warnings = append(p.warnings, result.Warnings...)
	return &Solution{p, model, result}, nil
}

// Spend makes the runs of a study. Whatever in the settings or the observation would
// be refused later is refused before the first run, or right after it.
//
// Given an observation and a KnownNoise, and if an emulator can learn the simulator, it
// draws a quarter of the runs from the prior and proposes the rest in rounds near the
// posterior. Otherwise it draws all of them evenly over the prior.
func Spend(ctx context.Context, study runs.Study, observed []float64, s Settings) (*runs.Result, error) {
	l := &loop{study: study, observed: observed, settings: s.forGaps(observed)}
	if err := l.checkAtOnce(); err != nil {
		return nil, fmt.Errorf("infer: %w", err)
	}
	guide := runs.Guide{Check: l.checkSizes}
	if observed != nil {
		guide.Goal = fmt.Sprintf("%016x", hash(0, observed))
	}
	if l.roundsHelp() {
		guide.First, guide.Next = l.first(), l.next
	}
	return runs.Make(ctx, study, guide)
}

// loop is one call of Spend.
type loop struct {
	study    runs.Study
	observed []float64
	settings Settings
	model    *Model // of the runs from the prior
}

const (
	// With more inputs a posterior is too wide for a few runs to fill, and with more
	// runs the prior is covered well enough.
	maxRoundInputs, maxRoundRuns = 40, 2000
	laterRoundCount              = 3
)

func (l *loop) roundsHelp() bool {
	return l.observed != nil && l.settings.KnownNoise != nil && slices.Contains(l.settings.candidates(), emulator.Way.Name) &&
		len(l.study.Prior) <= maxRoundInputs && l.study.Runs <= maxRoundRuns
}

// first leaves room for a few gross errors, and for a linear trend in every input.
func (l *loop) first() int { return max(l.study.Runs/4, pairs.Fewest+4, 2*len(l.study.Prior)) }

// next proposes nothing if the emulator declines, and the prior then gets the rest.
func (l *loop) next(ctx context.Context, sofar *runs.Result, left int) (_ *mat.Dense, err error) {
	s, later := l.settings.WithRuns(l.study, sofar)
	s.Ways, s.Checkpoint, s.Progress = []string{emulator.Way.Name}, "", nil
	if l.model == nil || l.model.record.Pairs != sofar.Drawn.Len() {
		if l.model, err = Fit(ctx, sofar.Drawn, s); err != nil {
			return nil, ctx.Err()
		}
	}
	p, err := l.model.Focus(ctx, sofar.Drawn, later, l.observed, s)
	if err != nil {
		return nil, ctx.Err()
	}
	size := max((l.study.Runs-l.first()+laterRoundCount-1)/laterRoundCount, 1)
	proposed, err := p.Propose(ctx, min(size, left), rng.NewSource(s.Seed, roundStream, uint64(l.study.Runs-left)))
	if err != nil {
		return nil, ctx.Err()
	}
	return proposed, nil
}

const roundStream = 0x100f

// WithRuns returns the settings with the Inputs and Prior that [Fit] needs for
// result.Drawn, and the rest of the runs as [Model.Focus] takes them.
func (s Settings) WithRuns(study runs.Study, result *runs.Result) (Settings, []Round) {
	s.Inputs, s.InputNames = result.Drawn.Inputs()
	if s.Prior = study.Prior; study.Ensemble != nil {
		s.Prior = nil
	}
	if inputs, _ := result.Proposed.Inputs(); inputs != nil {
		return s, []Round{{Data: result.Proposed, Inputs: inputs}}
	}
	return s, nil
}

// forGaps prepares for those of one observation.
func (s Settings) forGaps(observed []float64) Settings {
	if s.Gaps == nil && floats.HasNaN(observed) {
		s.Gaps = &ved.Gaps{Like: mat.NewDense(1, len(observed), observed)}
	}
	return s
}

func warningsOf(result *runs.Result) (err error) {
	for _, warning := range result.Warnings {
		err = errors.Join(err, errors.New(warning))
	}
	return err
}
