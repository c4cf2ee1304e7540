// Package search decides which networks a fit trains, and which of them the
// model averages. It knows the families only through their tables.
package search

import (
	"context"
	"slices"

	"github.com/go-uq/gouq/ved/internal/decoder"
	"github.com/go-uq/gouq/ved/internal/encoder"
	"github.com/go-uq/gouq/ved/internal/network"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"github.com/go-uq/gouq/ved/internal/pairs"
	"github.com/go-uq/gouq/ved/internal/preprocess"
	"github.com/go-uq/gouq/ved/internal/train"
)

// Options are the fields of ved.Settings that concern the search.
type Options struct {
	network.Options
	Columns preprocess.Options
	// Format1 repeats the choices of the release that wrote checkpoints of format 1.
	Format1 bool
	// Decoder is the family that the user asks for, or nil.
	Decoder *decoder.Family
	Members int
	// Schedule is zero where the user leaves it to the search.
	Schedule train.Schedule
	Progress func(Progress)
	Warn     func(error)
}

// Progress is ved.Progress.
type Progress struct {
	Done, Total       int
	Stage             string
	Loss, HeldOutLoss float64
}

// Search trains the networks of one fit. Each of its choices depends only on
// the first epochs of earlier runs, so a resumed search repeats them.
type Search struct {
	Options
	Set        *pairs.Set
	Checkpoint *train.Checkpoint
	// Pipelines holds the usual pipeline, and then one that leaves two-sided
	// bounds to the decoders, if such a decoder is worth a trial.
	Pipelines []*preprocess.Pipeline

	runs []*train.Run
}

// New sizes a search, and finds the usual pipeline.
func New(ctx context.Context, set *pairs.Set, o Options) (*Search, error) {
	h := &Search{Options: o, Set: set}
	p, err := preprocess.New(ctx, set, o.Columns)
	if err != nil {
		return nil, err
	}
	h.Pipelines = append(h.Pipelines, p)
	h.Schedule = h.schedule()
	return h, nil
}

// AddTruncated adds the second pipeline, if it is worth a trial.
func (h *Search) AddTruncated(ctx context.Context) error {
	qoi := h.Pipelines[0].QoI
	opened := slices.ContainsFunc(qoi.Free, func(j int) bool {
		return qoi.KindOf(j) == "probit" || qoi.KindOf(j) == "periodic" && qoi.Columns[j].Bound.TwoSided()
	})
	if h.Format1 {
		opened = slices.ContainsFunc(h.Set.Bounds, numeric.Interval.TwoSided)
	}
	asked := h.Decoder != nil && h.Decoder.Truncates
	if h.Paper || !opened || !asked && !(h.chooses() && h.Set.X <= decoder.ManyQoI) {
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
	if h.Paper || h.OwnEncoder != nil {
		return []*encoder.Family{encoder.Paper}
	}
	return slices.DeleteFunc(slices.Clone(encoder.Families), func(f *encoder.Family) bool { return !f.Suits(h.Pipelines[0]) })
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
	p, families := h.Pipelines[0], decoder.Families
	if h.Format1 {
		families = decoder.Format1
	}
	return slices.DeleteFunc(slices.Clone(families), func(f *decoder.Family) bool {
		if p.QoI.Supports() != nil {
			return !f.Truncates
		}
		return !f.Suits(p.Q())
	})
}

func (h *Search) design(e *encoder.Family, d *decoder.Family, p *preprocess.Pipeline) network.Design {
	return network.Design{Options: h.Options.Options, Pipeline: p, Encoder: e, Decoder: d, Width: h.width(), Deep: h.Set.Train >= manyPairs, Deterministic: !h.Format1}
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
