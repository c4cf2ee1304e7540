package infer

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/go-uq/gouq/ved/infer/internal/way"
	"github.com/go-uq/gouq/ved/internal/numeric"
)

// Budget is the last stretch of the learning curve of the way that answers.
type Budget struct {
	// Narrowing is the share by which its intervals narrowed when the pairs last
	// doubled, from Half to all. StdErr is its standard error.
	Narrowing float64 `json:"narrowing"`
	StdErr    float64 `json:"std_err"`
	Half      int     `json:"half"`
}

// String says whether more runs would help.
func (b Budget) String() string {
	const worthwhile = 0.03
	switch most := b.Narrowing + 2*b.StdErr; {
	case b.Narrowing > max(worthwhile, 2*b.StdErr):
		return fmt.Sprintf("More runs would help: doubling them from %d narrowed the intervals by about %.0f%%.", b.Half, 100*b.Narrowing)
	case most < 3*worthwhile:
		return fmt.Sprintf("A few more runs would help little: doubling them from %d narrowed the intervals by %.0f%% at most.", b.Half, math.Ceil(100*max(0.01, most)))
	default:
		return fmt.Sprintf("It is unclear whether more runs would help: doubling them from %d narrowed the intervals by anything up to %.0f%%.", b.Half, 100*min(1, most))
	}
}

// learningCurve scores a way's fits to halves of the pairs beside its fits to the
// folds, on cases that both held out. It returns nil if there are no such fits.
func (c *comparison) learningCurve(ctx context.Context, name string) (*Budget, error) {
	e, halves := c.entries[slices.IndexFunc(c.entries, func(e *entry) bool { return e.Name == name })], c.halves[name]
	if e.out != nil || halves == nil {
		return nil, nil
	}
	draws, err := c.redraw(ctx, e, func(pair int) way.Model {
		for h, rows := range c.design.Halves {
			if _, trained := slices.BinarySearch(rows, pair); !trained {
				return halves[h]
			}
		}
		return nil
	})
	losses, half := c.rescore(e, draws), len(c.design.Halves[0])
	doublings := max(0.5, math.Log2(float64(len(c.design.Folds[0].Train))/float64(half)))
	gain, stdErr := c.gain(losses, e.losses)
	if !slices.ContainsFunc(losses, numeric.IsFinite) { // the halves answered no case
		return nil, err
	}
	left := math.Exp(-gain / doublings)
	return &Budget{Narrowing: 1 - left, StdErr: left * stdErr / doublings, Half: half}, err
}
