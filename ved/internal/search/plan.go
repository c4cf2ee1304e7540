// Package search decides which networks a fit trains, and which of them the
// model averages. It knows the families only through their tables.
package search

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/go-uq/gouq/ved/internal/archive"
	"github.com/go-uq/gouq/ved/internal/column"
	"github.com/go-uq/gouq/ved/internal/decoder"
	"github.com/go-uq/gouq/ved/internal/encoder"
	"github.com/go-uq/gouq/ved/internal/network"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"github.com/go-uq/gouq/ved/internal/pairs"
	"github.com/go-uq/gouq/ved/internal/preprocess"
	"github.com/go-uq/gouq/ved/internal/recipe"
	"github.com/go-uq/gouq/ved/internal/train"
)

// Options are the fields of ved.Settings that concern the search.
type Options struct {
	network.Options
	Columns preprocess.Options
	// Encoder and Decoder are the families that the user asks for, or nil.
	Encoder *encoder.Family
	Decoder *decoder.Family
	// These are zero where the user leaves them to the recipe.
	Members, Epochs, Batch int
	Rate                   float64
	Progress               func(Progress)
	Warn                   func(error)
}

// Progress is ved.Progress.
type Progress struct {
	Done, Total       int
	Stage             string
	Loss, HeldOutLoss float64
}

// Search trains the networks of one fit.
type Search struct {
	Options
	Set *pairs.Set
	// Pipelines holds the usual pipeline, and then one that leaves two-sided
	// bounds to the decoders, if such a decoder is worth a trial.
	Pipelines []*preprocess.Pipeline

	recipe   recipe.Direct
	banks    map[bankKey]*network.Bank
	allPairs bool
	schedule recipe.Schedule
	group    train.Group[*task]
}

// New sizes a search, and finds the usual pipeline. The checkpoint may be nil.
func New(ctx context.Context, set *pairs.Set, o Options, k *train.Checkpoint) (*Search, error) {
	if k.Edition().PlainColumns {
		o.Columns = preprocess.Options{Rules: column.Rules{BoundsOnly: true}, PlainB: true, IgnoreRepeats: true}
	}
	h := &Search{Options: o, Set: set, banks: map[bankKey]*network.Bank{}, group: train.Group[*task]{Seed: set.Seed, Checkpoint: k, Warn: o.Warn}}
	p, err := preprocess.New(ctx, set, o.Columns)
	if err != nil {
		return nil, err
	}
	if e := o.Encoder; e != nil && e.Input.Shape(p, 0) == nil {
		return nil, fmt.Errorf("the %s encoder reads images; give the data a shape with Images", e.Name)
	}
	h.Pipelines = append(h.Pipelines, p)
	h.size()
	h.allPairs = train.PurposeOf(ctx).AllPairs && !h.recipe.FixedEffort
	return h, nil
}

// size finds the recipe for the pairs, as the usual pipeline sees them.
func (h *Search) size() {
	set, p := h.Set, h.Pipelines[0]
	h.recipe = recipe.Direct{
		Edition: h.group.Checkpoint.Edition(), Pairs: set.Train, QoI: set.X, Free: p.Q(), Observed: set.B, Noisy: set.Noise != nil, Repeated: set.Repeated(),
		Image: set.IsImage(), Picture: p.IsPicture(), Gaps: h.Columns.Gaps, Paper: h.Paper, Own: h.OwnEncoder != nil,
		Epochs: h.Epochs, Batch: h.Batch, Members: h.Members, Rate: h.Rate,
	}
	if p.Q() > 0 {
		h.recipe.Left = slices.Max(p.Linear.Factor(true, false))
	}
	h.recipe.Series = p.Series != nil && h.recipe.ReadsSeries()
	h.schedule = h.recipe.Schedule()
}

// Resume checks that the checkpoint is of these pairs and settings, and gives the
// pipelines its numbers, which another processor would round differently.
func (h *Search) Resume(settings string) error {
	set := h.Set
	data := fmt.Sprintf("%d pairs of %d and %d values, shape %v, digest %016x", set.Data.Len(), set.B, set.X, set.Shape, set.Digest)
	err := h.group.Checkpoint.Claim(data, settings, func(a archive.Archive) {
		for i, p := range h.Pipelines {
			p.Transfer(a.Under(fmt.Sprintf("frame%d.", i)))
		}
	})
	if err == nil {
		h.size()
	}
	return err
}

// AddTruncated adds the second pipeline, if it is worth a trial.
func (h *Search) AddTruncated(ctx context.Context) error {
	qoi := h.Pipelines[0].QoI
	opened := slices.ContainsFunc(qoi.Free, func(j int) bool { return qoi.KindOf(j) == "probit" })
	if h.recipe.PlainColumns {
		opened = slices.ContainsFunc(h.Set.Bounds, numeric.Interval.TwoSided)
	}
	asked := h.Decoder != nil && h.Decoder.Truncates
	if h.Paper || !opened || !asked && !(h.chooses() && h.Set.X <= recipe.ManyQoI) {
		return nil
	}
	columns := h.Columns
	columns.Truncated = true
	p, err := preprocess.New(ctx, h.Set, columns)
	h.Pipelines = append(h.Pipelines, p)
	return err
}

// chooses reports whether the options leave the search free to choose the model.
func (h *Search) chooses() bool {
	return !h.Paper && h.Decoder == nil && h.OwnEncoder == nil && h.Eta == 0
}

// encoders lists what is worth trying on the data.
func (h *Search) encoders() []*encoder.Family {
	if h.Encoder != nil || h.Paper || h.OwnEncoder != nil {
		return []*encoder.Family{cmp.Or(h.Encoder, encoder.Paper)}
	}
	return slices.DeleteFunc(slices.Clone(encoder.Families), func(f *encoder.Family) bool {
		return !f.Suits(h.Pipelines[0]) || f == encoder.Series && !h.recipe.Series
	})
}

// decoders lists what is worth trying, the usual choice first.
func (h *Search) decoders() []*decoder.Family {
	switch {
	case h.Decoder != nil:
		return []*decoder.Family{h.Decoder}
	case h.Paper || h.Eta > 0:
		return []*decoder.Family{decoder.Diagonal}
	case h.OwnEncoder != nil:
		return []*decoder.Family{decoder.Correlated}
	}
	p := h.Pipelines[0]
	return slices.DeleteFunc(slices.Clone(decoder.Families), func(f *decoder.Family) bool {
		if p.QoI.Supports() != nil {
			return !f.Truncates
		}
		return !f.Suits(p.Q()) || f == decoder.Flow && h.recipe.FirstNetworks
	})
}

func (h *Search) design(e *encoder.Family, d *decoder.Family, p *preprocess.Pipeline) network.Design {
	return network.Design{Options: h.Options.Options, Pipeline: p, Encoder: e, Decoder: d, Width: h.recipe.Width(), Deep: h.recipe.Deep(), Deterministic: !h.recipe.FirstNetworks}
}

// designs returns an encoder with each of the decoders, and with those that
// truncate. The slowest come first, so that they start first.
func (h *Search) designs(e *encoder.Family, decoders []*decoder.Family) (designs []network.Design) {
	for _, truncated := range h.Pipelines[1:] {
		for _, d := range decoder.Families {
			if d.Truncates && (h.Decoder == nil || h.Decoder == d) {
				designs = append(designs, h.design(e, d, truncated))
			}
		}
	}
	for _, d := range slices.Backward(decoders) {
		designs = append(designs, h.design(e, d, h.Pipelines[0]))
	}
	return designs
}
