package infer

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/infer/internal/way"
	"github.com/go-uq/gouq/ved/internal/ensemble"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"github.com/go-uq/gouq/ved/internal/pairs"
)

// Round is the runs that were made at the rows that [Posterior.Propose] gave.
type Round struct {
	Data ved.Data
	// Inputs holds those rows, if the model was given Settings.Inputs.
	Inputs mat.Matrix
	// InputNames, if not nil, must be those of the first round.
	InputNames []string
}

// addRounds appends the later rounds to the problem, and returns the places of their runs that did not fail.
func (m *Model) addRounds(ctx context.Context, all *way.Problem, later []Round, s *Settings) (usable []int, err error) {
	for k, round := range later {
		some, err := m.addRound(all, round, s)
		if err != nil {
			return nil, fmt.Errorf("later round %d: %w", k+1, err)
		}
		usable = append(usable, some...)
	}
	// They may hold a failure code or a gross error that the first round never showed.
	layout := m.layout()
	screened, err := pairs.Open(ctx, all.Data, layout, pairs.Options{
		Bounds: slices.Repeat([]numeric.Interval{numeric.Everything}, layout.X), Noise: all.Settings.Noise,
		DropNaN: true, GapsInPairs: s.Gaps != nil && s.Gaps.InPairs, KeepAll: s.KeepAll,
	})
	if err != nil {
		return nil, fmt.Errorf("the later rounds: %w", err)
	}
	usable = slices.DeleteFunc(usable, func(i int) bool {
		_, failed := slices.BinarySearch(screened.LeftOut(), i)
		return failed
	})
	if len(usable) == 0 {
		return nil, errors.New("every run of the later rounds failed")
	}
	return usable, nil
}

// addRound appends one round, and returns the places of its runs that are finite and hold no code of the first round.
func (m *Model) addRound(all *way.Problem, round Round, s *Settings) (usable []int, err error) {
	if round.Data == nil {
		return nil, errors.New("its data is nil")
	}
	columns := (*ensemble.Model)(m.columns)
	layout, err := pairs.LayoutOf(round.Data)
	if err != nil {
		return nil, err
	}
	differ := func(one, other []string) bool { return one != nil && other != nil && !slices.Equal(one, other) }
	switch first := columns.Pipeline().Layout; {
	case layout.B != first.B || layout.X != first.X:
		return nil, fmt.Errorf("its pairs have %d and %d values, but those of the first round have %d and %d", layout.B, layout.X, first.B, first.X)
	case differ(layout.BNames, first.BNames) || differ(layout.XNames, first.XNames):
		return nil, fmt.Errorf("its columns are %q and %q, but those of the first round are %q and %q", layout.BNames, layout.XNames, first.BNames, first.XNames)
	case differ(round.InputNames, s.InputNames):
		return nil, fmt.Errorf("its inputs are %q, but those of the first round are %q", round.InputNames, s.InputNames)
	case numeric.Absent(round.Inputs) != (all.Inputs == nil):
		return nil, errors.New("it must have inputs exactly if the first round has")
	}
	start := all.Data.Len()
	if all.Inputs != nil {
		rows, count := round.Inputs.Dims()
		if _, want := all.Inputs.Dims(); rows != round.Data.Len() || count != want {
			return nil, fmt.Errorf("its inputs are %d×%d, and must be %d×%d", rows, count, round.Data.Len(), want)
		}
		stacked := new(mat.Dense)
		stacked.Stack(all.Inputs, round.Inputs)
		all.Inputs = stacked
	}
	b, x := make([]float64, layout.B), make([]float64, layout.X)
	for i := range round.Data.Len() {
		if err := round.Data.Pair(b, x, i); err != nil {
			return nil, err
		}
		if pairs.FirstFault(b, false) >= 0 || pairs.FirstFault(x, false) >= 0 || layout.FindCode(b, columns.Record().Codes) >= 0 {
			continue
		}
		inputs := x
		if all.Inputs != nil {
			inputs = all.Inputs.RawRowView(start + i)
		}
		if err := s.checkInputs(i, inputs); err != nil {
			return nil, err
		}
		usable = append(usable, start+i)
	}
	if s.Noise == nil {
		round.Data = censored(round.Data, s.Limits)
	}
	all.Data = way.Join(all.Data, round.Data)
	return usable, nil
}
