package preprocess

import (
	"context"
	"math"
	"slices"

	"github.com/go-uq/gouq/internal/kernel"
	"github.com/go-uq/gouq/ved/internal/archive"
	"github.com/go-uq/gouq/ved/internal/linear"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"github.com/go-uq/gouq/ved/internal/pairs"
	"github.com/go-uq/gouq/ved/internal/recipe"
)

// Wherever a circle is cut open, a QoI that goes all round it jumps there, and no
// regression follows that. So least squares predicts its sine and cosine, whose
// angle is its phase for one observation. The QoI is unwrapped to within half a
// period of that, and the phase is added to its prediction.

// findPhases sets the phases of a coarsened batch: a row of s, of which only the periodic ones count.
func (t *Batch) findPhases() {
	p, circles := t.Pipeline, t.Pipeline.QoI.Circles()
	width := 2 * len(circles)
	t.sines, t.phases = kernel.Grow(t.sines, t.N*width), kernel.Grow(t.phases, t.N*p.Q())
	clear(t.phases)
	p.sines.Project(t.sines, t.Cells, t.N, width)
	for i := range t.N {
		sines, phases := numeric.Row(t.sines, i, width), t.Phases(i)
		for k, c := range circles {
			phases[c.Place] = c.Wrap(math.Atan2(sines[2*k], sines[2*k+1]) * c.Width() / (2 * math.Pi))
		}
		p.Unwrap(numeric.Row(t.S, i, p.Q()), phases)
	}
}

// Phases returns those of row i of a projected batch, or nil if the pipeline has none.
func (t *Batch) Phases(i int) []float64 {
	if t.Pipeline.sines == nil {
		return nil
	}
	return numeric.Row(t.phases, i, t.Pipeline.Q())
}

// Unwrap moves each periodic s to within half a period of its phase, unless the phases are nil.
func (p *Pipeline) Unwrap(s, phases []float64) {
	if phases == nil {
		return
	}
	for _, c := range p.QoI.Circles() {
		s[c.Place] = phases[c.Place] + math.Remainder(s[c.Place]-phases[c.Place], c.Width())
	}
}

// fitPhases gives the pipeline phases, if they clearly help least squares.
func (p *Pipeline) fitPhases(ctx context.Context, set *pairs.Set) (err error) {
	circles, trial := p.QoI.Circles(), *p
	if circles == nil || p.Gaps {
		return nil
	}
	trial.sines, err = p.regress(ctx, set, 2*len(circles), func(t *Batch) (sines []float64) {
		for s := range slices.Chunk(t.S, p.Q()) {
			for _, c := range circles {
				sin, cos := math.Sincos(2 * math.Pi * s[c.Place] / c.Width())
				sines = append(sines, sin, cos)
			}
		}
		return sines
	})
	if err != nil {
		return err
	}
	fit, err := trial.regress(ctx, set, p.Q(), func(t *Batch) []float64 {
		t.findPhases()
		kernel.AddScaled(t.S, -1, t.phases)
		return t.S
	})
	if err == nil && fit.Unexplained() < p.Linear.Unexplained()-recipe.PhaseGain {
		p.sines, p.Linear = trial.sines, fit.WithPriorOf(p.Linear)
	}
	return err
}

// regress fits rows of other targets than s to the cells.
func (p *Pipeline) regress(ctx context.Context, set *pairs.Set, width int, targets func(t *Batch) []float64) (*linear.Fit, error) {
	training, heldOut := linear.NewMoments(p.blocks().Cells(), width), linear.NewMoments(p.blocks().Cells(), width)
	if err := p.eachTraining(ctx, set, set.Train, func(t *Batch) { training.Add(t.Cells, targets(t), t.N) }); err != nil {
		return nil, err
	}
	if err := p.each(ctx, set, 0, set.Held, 0, func(t *Batch) { heldOut.Add(t.Cells, targets(t), t.N) }); err != nil {
		return nil, err
	}
	return linear.New(ctx, training, heldOut, set.Train, set.TrainDistinct, nil)
}

// transferPhases moves the regression of the sines and cosines, if the pipeline has one.
func (p *Pipeline) transferPhases(a archive.Archive) {
	if a = a.Under("phase."); !a.Writing {
		p.sines = nil
		if a.Has("linear.offset") && p.QoI.Circles() != nil {
			p.sines = new(linear.Fit)
		}
	}
	if p.sines != nil {
		p.sines.Transfer(a, p.blocks().Cells(), 2*len(p.QoI.Circles()))
	}
}
