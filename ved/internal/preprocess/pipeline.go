// Package preprocess is everything between the user's numbers and a network's:
// the maps of the columns and the least-squares fit, applied to batches of pairs.
package preprocess

import (
	"context"
	"slices"

	"github.com/go-uq/gouq/ved/internal/archive"
	"github.com/go-uq/gouq/ved/internal/column"
	"github.com/go-uq/gouq/ved/internal/linear"
	"github.com/go-uq/gouq/ved/internal/pairs"
	"github.com/go-uq/gouq/ved/internal/surface"
)

// Pipeline standardises an observation b to u and the QoI x to s, and predicts
// s from u by least squares.
type Pipeline struct {
	pairs.Layout
	Observation *column.Observation
	QoI         *column.QoI
	Linear      *linear.Fit
	// GrainScale is the usual size of each image channel's grain, in units of u.
	GrainScale []float64
	// Gaps says that values of b may be missing. Masks then hides more in every batch that is loaded.
	Gaps  bool
	Masks *pairs.Masks
	// Series is nil unless b is worth reading as one.
	Series *Series
	// Long says that b has too many values for the pairs to teach a weight for each. Transfer leaves it out.
	Long bool
	// Notes says what New found. Transfer leaves it out.
	Notes []string

	ignored []ignored
	surface surface.Surface
	sines   *linear.Fit // of the periodic QoI, or nil if they get no phases
	// reduces asks for the QoI's principal components. Scores and logSlopes may then hold
	// what QoI.Forward gives for each pair.
	reduces           bool
	scores, logSlopes []float64
}

// New returns the pipeline that suits the pairs. It may split them anew.
func New(ctx context.Context, set *pairs.Set, o Options) (*Pipeline, error) {
	b, x, err := profiles(ctx, set, o)
	if err != nil {
		return nil, err
	}
	reduces := o.Reduces(set.X, set.Train)
	if reduces {
		askContinuous(x)
	}
	p := &Pipeline{Layout: set.Layout, Observation: column.NewObservation(b, set.IsImage()), Gaps: o.Gaps, reduces: reduces, Long: o.Long(set.B, set.Train)}
	if p.QoI, err = detectQoI(ctx, set, x, o.Gaps); err != nil {
		return nil, err
	}
	if !o.IgnoreRepeats && !set.Repeated() {
		if err := set.GroupRepeats(ctx, p.QoI.Continuous); err != nil {
			return nil, err
		}
	}
	periodic, err := p.findPeriodic(ctx, set, x)
	if periodic {
		p.QoI, err = detectQoI(ctx, set, x, o.Gaps)
	}
	if err != nil {
		return nil, err
	}
	if !o.BoundsOnly && !reduces {
		if err := p.findConstraints(ctx, set, x); err != nil {
			return nil, err
		}
	}
	if err := p.chooseMaps(ctx, set, b, x, o.PlainB); err != nil {
		return nil, err
	}
	if !o.BoundsOnly {
		if err := p.fitPhases(ctx, set); err != nil {
			return nil, err
		}
		if err := p.findSeries(ctx, set); err != nil {
			return nil, err
		}
	}
	if err := p.findSurface(ctx, set); err != nil {
		return nil, err
	}
	ignoredNotes, err := p.findIgnored(ctx, set)
	if err != nil {
		return nil, err
	}
	p.Notes = slices.Concat(set.Notes(), ignoredNotes, p.componentNotes(), p.QoI.Notes(p.Layout, x), p.Observation.Notes(p.Layout))
	if o.Gaps {
		if err := p.addMasks(ctx, set, o.ExpectedGaps); err != nil {
			return nil, err
		}
	}
	return p, p.scaleGrain(ctx, set)
}

// Q returns the length of s.
func (p *Pipeline) Q() int { return p.QoI.Len() }

// Axes returns the number of principal components.
func (p *Pipeline) Axes() int { return len(p.Linear.AxisVariance) }

func (p *Pipeline) blocks() linear.Blocks { return linear.NewBlocks(p.B, p.Shape, p.Gaps) }

func (p *Pipeline) fitLinear(ctx context.Context, set *pairs.Set) error {
	guess, err := p.guessMissing(ctx, set)
	if err != nil {
		return err
	}
	training, err := p.trainingMoments(ctx, set, guess)
	if err != nil {
		return err
	}
	heldOut, err := p.moments(ctx, set, 0, set.Held, 1, guess)
	if err != nil {
		return err
	}
	scatter, err := p.scatter(ctx, set)
	if err != nil {
		return err
	}
	p.Linear, err = linear.New(ctx, training, heldOut, set.Train, set.TrainDistinct, scatter)
	return err
}

// moments reads a range of places, with other noise in every pass. The guess, if
// there is one, fills the gaps.
func (p *Pipeline) moments(ctx context.Context, set *pairs.Set, from, to, passes int, guess *linear.Guess) (*linear.Moments, error) {
	moments := linear.NewMoments(p.blocks().Cells(), p.Q())
	var t Batch
	for pass := range passes {
		for at := from; at < to; at += p.ChunkRows() {
			if err := t.LoadPlaces(ctx, set, p, at, min(to, at+p.ChunkRows()), uint64(pass)); err != nil {
				return nil, err
			}
			t.coarsen()
			if guess != nil {
				t.expectMissing(guess, moments)
			}
			moments.Add(t.Cells, t.S, t.N)
		}
	}
	return moments, nil
}

// Empty returns a pipeline for [Pipeline.Transfer] to read into.
func Empty(l pairs.Layout, truncated bool) *Pipeline {
	return &Pipeline{Layout: l, Observation: new(column.Observation), QoI: &column.QoI{Truncated: truncated}, Linear: new(linear.Fit)}
}

// Transfer moves the numbers of a pipeline.
func (p *Pipeline) Transfer(a archive.Archive) {
	channels, _ := p.Channels()
	if !a.Writing {
		p.Gaps = a.Has("gaps.precision")
	}
	p.QoI.Transfer(a, p.Layout)
	p.Observation.Transfer(a, channels)
	if a.Version >= 3 {
		p.surface.Transfer(a, p.B)
	}
	if p.IsImage() {
		a.Finite("b.grain_scale", &p.GrainScale, channels)
	}
	if a.Err() == nil {
		p.Linear.Transfer(a, p.blocks().Cells(), p.Q())
		p.transferPhases(a)
		p.transferSeries(a)
		p.transferGaps(a)
	}
}
