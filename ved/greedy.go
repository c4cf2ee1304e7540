package ved

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/go-uq/gouq/ved/internal/ensemble"
)

// design is a greedy choice under way.
type design struct {
	Worth
	survey  *ensemble.Survey
	sensors [][]int
	length  int
}

// hiddenWith returns the values that stay unmeasured if the next sensors are chosen too.
func (d *design) hiddenWith(next ...int) []bool {
	hidden := make([]bool, d.length)
	for _, values := range d.sensors {
		for _, j := range values {
			hidden[j] = true
		}
	}
	for _, k := range slices.Concat(d.Order, next) {
		for _, j := range d.sensors[k] {
			hidden[j] = false
		}
	}
	return hidden
}

// candidates returns the sensors to try next. Each try reads all of b, so if that
// is long they are those that a straight line favours, which also gives their shares.
func (d *design) candidates(ctx context.Context) (candidates []int, left []float64, err error) {
	for k := range d.sensors {
		if !slices.Contains(d.Order, k) {
			candidates = append(candidates, k)
		}
	}
	most := max(64, (1<<22)/d.length)
	if len(candidates) <= most {
		return candidates, make([]float64, len(d.sensors)), nil
	}
	left, err = d.survey.Screen(ctx, d.hiddenWith(), d.sensors)
	slices.SortStableFunc(candidates, func(a, b int) int { return cmp.Compare(left[a], left[b]) })
	return candidates[:most], left, err
}

// extend chooses one more sensor. What the posteriors claim is cheap and steady,
// and makes a short list. Their errors then decide.
func (d *design) extend(ctx context.Context) (err error) {
	const shortList, near = 3, 1.1
	rows := min(max(16, 20000/len(d.sensors)), 256)
	candidates, stated, err := d.candidates(ctx)
	if err != nil {
		return err
	}
	for _, k := range candidates {
		if stated[k], err = d.survey.Stated(ctx, d.hiddenWith(k), rows); err != nil {
			return err
		}
	}
	if d.Order == nil {
		d.Alone = stated
	}
	slices.SortStableFunc(candidates, func(a, b int) int { return cmp.Compare(stated[a], stated[b]) })
	best, least := -1, math.Inf(1)
	for _, k := range candidates[:min(shortList, len(candidates))] {
		if stated[k] > near*stated[candidates[0]] {
			break
		}
		left, err := d.survey.Measured(ctx, d.hiddenWith(k))
		if err != nil {
			return err
		}
		if left < least {
			best, least = k, left
		}
	}
	if best < 0 {
		return errors.New("the model's answers to the pairs are not finite; give the data that it was trained on")
	}
	d.Order, d.Left = append(d.Order, best), append(d.Left, least)
	return nil
}
