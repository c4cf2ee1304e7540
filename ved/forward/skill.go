package forward

import (
	"context"
	"fmt"
	"slices"

	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/calib"
	"github.com/go-uq/gouq/ved/forward/internal/learn"
	"github.com/go-uq/gouq/ved/internal/ensemble"
	"github.com/go-uq/gouq/ved/internal/recipe"
	"github.com/go-uq/gouq/ved/internal/train"
	"gonum.org/v1/gonum/mat"
)

// Skill compares refined posteriors with direct ones, on pairs that were held
// out from both models. Those pairs also chose their networks.
type Skill struct {
	// Gain is a lower bound on the mean of log p(x | b), refined less direct, in
	// nats. It cannot exceed 2.5. StdErr is its standard error over so many Pairs.
	Gain   float64 `json:"gain"`
	StdErr float64 `json:"std_err"`
	Pairs  int     `json:"pairs"`
	// Verdict is that of the refined posteriors' calibration. It is nil if there
	// was no gain, and so no reason to check, or if package infer made its own check.
	Verdict *ved.Verdict `json:"verdict,omitempty"`
}

func (s Skill) gains() bool { return recipe.Gains(s.Gain, s.StdErr) }

// Better reports whether the refined posteriors are the ones to use: they gain
// on the direct ones, and a check found no fault in them. Its pairs may have been
// too few to call them calibrated.
func (s Skill) Better() bool {
	const fewestPairs = 20
	v := s.Verdict
	return s.gains() && v != nil && v.Pairs >= fewestPairs && (v.Verdict == calib.Calibrated.String() || v.Verdict == calib.Inconclusive.String())
}

// String gives the reason for [Skill.Better] in a sentence.
func (s Skill) String() string {
	measured := fmt.Sprintf("%.2f ± %.2f nats over %d held-out pairs", s.Gain, s.StdErr, s.Pairs)
	switch {
	case !s.gains():
		return fmt.Sprintf("Refining shows no gain (%s).", measured)
	case s.Verdict == nil:
		return fmt.Sprintf("Refining gains at least %s.", measured)
	case s.Better():
		return fmt.Sprintf("Refining gains at least %s, and no fault was found in its posteriors.", measured)
	}
	return fmt.Sprintf("Refining gains at least %s, but the verdict on its posteriors is %q.", measured, s.Verdict.Verdict)
}

// judge finds the model's skill.
func (m *Model) judge(ctx context.Context, trial *contrast, checkedPairs int, progress func(Progress)) (err error) {
	const checkedDraws = fewestParticles
	s := &m.skill
	s.Gain, s.StdErr, s.Pairs, err = trial.decide(ctx, m.network)
	if err != nil || !s.gains() || train.PurposeOf(ctx).Unchecked {
		return err
	}
	settings := calib.Settings{Seed: rng.Derive(m.seed, checkStream), Draws: checkedDraws}
	_, settings.Names = m.direct.Names()
	if progress != nil {
		settings.Progress = func(p calib.Progress) { progress(Progress{p.Done, p.Total, "checking"}) }
	}
	b, x := thinned(trial.heldOut, checkedPairs)
	report, err := calib.Check(ctx, m.Sample, b, x, settings)
	if err != nil {
		return err
	}
	s.Verdict = (*ved.Verdict)(ensemble.NewVerdict(report))
	return nil
}

// thinned returns at most n of the pairs, spread evenly and in order.
func thinned(s learn.Sample, n int) (b, x *mat.Dense) {
	n = min(n, s.Len())
	var bs, xs []float64
	for i := range n {
		bs, xs = append(bs, s.B.RawRowView(i*s.Len()/n)...), append(xs, s.X.RawRowView(i*s.Len()/n)...)
	}
	return mat.NewDense(n, len(bs)/n, slices.Clip(bs)), mat.NewDense(n, len(xs)/n, slices.Clip(xs))
}
