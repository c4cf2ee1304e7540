package ved

import (
	"context"
	"errors"
	"fmt"

	"github.com/go-uq/gouq/ved/internal/ensemble"
	"github.com/go-uq/gouq/ved/internal/pairs"
	"github.com/go-uq/gouq/ved/internal/search"
	"github.com/go-uq/gouq/ved/internal/train"
)

// Fit trains a model of p(x | b) on the pairs in data.
//
// It reads every pair to check it, and finds out what [Kind] of numbers each
// column holds. NaN and infinite values are an error unless s.DropNaN is set.
// Pairs that hold a failure code such as −9999 are left out, and so is up to one
// pair in a hundred as a gross error, if one of its values lies 300 times as far
// from the median as the middle 98% of that column reach. [Model.Notes] says what
// it found. QoI that number over two thirds of the training pairs, or over 1,024,
// are learned through their principal components.
//
// On one machine the same data and settings give the same model, for any
// GOMAXPROCS. If ctx is cancelled, Fit returns an error that wraps ctx.Err().
func Fit(ctx context.Context, data Data, s Settings) (*Model, error) {
	return wrap(fit(ctx, data, &s))
}

// LeastSquares returns the baseline that a network has to beat: a ridge
// regression of x on b, with Gaussian errors. Of the settings it uses Seed,
// Bounds, Noise, KnownNoise, DropNaN, Gaps and HoldOut, and so holds out the pairs that [Fit] would.
// It sees images, and vectors of over 1,024 values, through block means.
func LeastSquares(ctx context.Context, data Data, s Settings) (*Model, error) {
	h, err := prepare(ctx, data, &s, nil, false)
	if err != nil {
		return wrap(nil, err)
	}
	return wrap(h.Average(ctx))
}

func wrap(m *ensemble.Model, err error) (*Model, error) {
	if err != nil {
		return nil, fmt.Errorf("ved: %w", err)
	}
	return (*Model)(m), nil
}

// fit takes the steps of docs/method.md.
func fit(ctx context.Context, data Data, s *Settings) (*ensemble.Model, error) {
	checkpoint, err := train.Open(s.Checkpoint, train.DirectFormat)
	if err != nil {
		return nil, err
	}
	h, err := prepare(ctx, data, s, checkpoint, true) // check, standardise, least squares
	if err != nil {
		return nil, err
	}
	if err := h.AddTruncated(ctx); err != nil {
		return nil, err
	}
	settings, err := s.describe(h.Set.X)
	if err != nil {
		return nil, err
	}
	if err := h.Resume(settings); err != nil {
		return nil, err
	}
	if h.Pipelines[0].Q() == 0 {
		return h.Average(ctx)
	}
	design, winner, err := h.Trials(ctx)
	if err != nil {
		return nil, err
	}
	if err := h.Train(ctx, design, winner); err != nil {
		return nil, err
	}
	return h.Average(ctx)
}

// prepare treats the pairs as the fit that wrote the checkpoint did. That may be nil.
func prepare(ctx context.Context, data Data, s *Settings, checkpoint *train.Checkpoint, networks bool) (*search.Search, error) {
	if data == nil {
		return nil, errors.New("the data is nil")
	}
	layout, err := pairs.LayoutOf(data)
	if err != nil {
		return nil, err
	}
	if err := s.check(layout.X); err != nil {
		return nil, err
	}
	if err := s.checkGaps(layout.B); err != nil {
		return nil, err
	}
	reading, searching := s.pairOptions(layout.X), s.searchOptions(layout.X)
	if err := s.addKnownNoise(&reading, layout); err != nil {
		return nil, err
	}
	reading.KeepCodes, searching.Columns.AnySize = checkpoint.Edition().PlainColumns, checkpoint.Edition().AnySize
	reading.CommonCodes, searching.Columns.FixedMaps = checkpoint.Edition().FixedMaps, checkpoint.Edition().FixedMaps
	if err := checkMemory(layout, data.Len(), searching.Columns, networks); err != nil {
		return nil, err
	}
	set, err := pairs.Open(ctx, data, layout, reading)
	if err != nil {
		return nil, err
	}
	return search.New(ctx, set, searching, checkpoint)
}
