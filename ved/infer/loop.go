package infer

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/infer/internal/emulator"
	"github.com/go-uq/gouq/ved/internal/column"
	"github.com/go-uq/gouq/ved/internal/noise"
	"github.com/go-uq/gouq/ved/internal/numeric"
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
	s = s.withRuns(study, result)
	model, err := Fit(ctx, result.Drawn, s)
	if err != nil {
		return nil, errors.Join(err, warningsOf(result))
	}
	s.Checkpoint = ""
	p, err := model.Focus(ctx, result.Drawn, laterRounds(result), observed, s)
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
	if study.Runs < minRuns {
		return nil, fmt.Errorf("infer: %d runs are too few; at least %d must succeed", study.Runs, minRuns)
	}
	l := &loop{study: study, observed: observed, settings: s}
	guide := runs.Guide{Check: l.check}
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
	// minRuns is the fewest pairs that Fit takes.
	minRuns = 20
)

func (l *loop) roundsHelp() bool {
	return l.observed != nil && l.settings.KnownNoise != nil && slices.Contains(l.settings.candidates(), emulator.Way.Name) &&
		len(l.study.Prior) <= maxRoundInputs && l.study.Runs <= maxRoundRuns
}

// first leaves room for a few gross errors, and for a linear trend in every input.
func (l *loop) first() int { return max(l.study.Runs/4, minRuns+4, 2*len(l.study.Prior)) }

// next proposes nothing if the emulator declines, and the prior then gets the rest.
func (l *loop) next(ctx context.Context, sofar *runs.Result, left int) (_ *mat.Dense, err error) {
	s := l.settings.withRuns(l.study, sofar)
	s.Ways, s.Checkpoint, s.Progress = []string{emulator.Way.Name}, "", nil
	if l.model == nil || l.model.record.Pairs != sofar.Drawn.Len() {
		if l.model, err = Fit(ctx, sofar.Drawn, s); err != nil {
			return nil, ctx.Err()
		}
	}
	p, err := l.model.Focus(ctx, sofar.Drawn, laterRounds(sofar), l.observed, s)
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

func (s Settings) withRuns(study runs.Study, result *runs.Result) Settings {
	s.Inputs, _ = result.Drawn.Inputs()
	if s.Prior = study.Prior; study.Ensemble != nil {
		s.Prior = nil
	}
	return s
}

func laterRounds(result *runs.Result) []Round {
	inputs, _ := result.Proposed.Inputs()
	if inputs == nil {
		return nil
	}
	return []Round{{Data: result.Proposed, Inputs: inputs}}
}

func warningsOf(result *runs.Result) (err error) {
	for _, warning := range result.Warnings {
		err = errors.Join(err, errors.New(warning))
	}
	return err
}

// check finds what Fit and Focus would refuse, from the names of b and x alone.
func (l *loop) check(b, x []string) error {
	s := &l.settings
	if err := (pairs.Layout{B: len(b), X: len(x)}).Check(); err != nil {
		return fmt.Errorf("%w; name fewer QoI", err)
	}
	switch {
	case l.observed != nil && len(l.observed) != len(b):
		return fmt.Errorf("the observation has %d values, but %d outputs are measured", len(l.observed), len(b))
	case l.observed != nil && !slices.ContainsFunc(l.observed, numeric.IsFinite):
		return errors.New("every value of the observation is missing")
	case len(s.Bounds) > 1 && len(s.Bounds) != len(x) || len(s.Kinds) > 1 && len(s.Kinds) != len(x):
		return fmt.Errorf("there are %d Bounds and %d Kinds for %d QoI; give one for all or one for each", len(s.Bounds), len(s.Kinds), len(x))
	case s.Epochs < 0:
		return fmt.Errorf("the settings have %d Epochs", s.Epochs)
	}
	if j := slices.IndexFunc(l.observed, func(v float64) bool { return math.IsInf(v, 0) }); j >= 0 {
		return fmt.Errorf("the observation has %g in %q; mend it, or give NaN for a missing value", l.observed[j], b[j])
	}
	for j, bound := range s.Bounds {
		if !numeric.Interval(bound).Valid() {
			return fmt.Errorf("the settings have Bounds[%d] from %g to %g; Lo must be below Hi", j, bound.Lo, bound.Hi)
		}
	}
	for _, kind := range s.Kinds {
		if kind != "" && kind != ved.Continuous && column.Find(string(kind)) == nil {
			return fmt.Errorf("%q is no kind of QoI", kind)
		}
	}
	for _, name := range s.Ways {
		if _, err := findWay(name); err != nil {
			return err
		}
	}
	if s.KnownNoise == nil {
		return nil
	}
	_, err := noise.New(noise.Spec(*s.KnownNoise), len(b), b)
	return err
}
