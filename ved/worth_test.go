package ved_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/go-uq/gouq/ved"
	"gonum.org/v1/gonum/floats"
)

// left returns the exact share of the variance that the given sensors leave.
func (s survey) left(sensors []int) float64 {
	b := slices.Repeat([]float64{math.NaN()}, len(s.noise))
	for _, j := range sensors {
		b[j] = 0
	}
	_, sd := s.exact(b)
	return floats.Dot(sd, sd) / float64(len(sd))
}

// greedy returns the closed form's choice.
func (s survey) greedy(count int) (order []int) {
	for range count {
		left := slices.Repeat([]float64{math.Inf(1)}, len(s.noise))
		for j := range left {
			if !slices.Contains(order, j) {
				left[j] = s.left(append(slices.Clone(order), j))
			}
		}
		order = append(order, floats.MinIdx(left))
	}
	return order
}

func TestWorthMatchesTheClosedFormsChoice(t *testing.T) {
	s := newSurvey(20, 8, 3, 1)
	data := must(ved.Pairs(s.pairs(10000, 1)))
	model := must(ved.LeastSquares(t.Context(), data, ved.Settings{Seed: 1, Gaps: &ved.Gaps{}}))
	worth, best := must(model.Worth(t.Context(), data, ved.WorthSettings{Count: 4})), s.greedy(4)
	for i := range best {
		want := s.left(best[:i+1])
		if got := s.left(worth.Order[:i+1]); !(got < 1.05*want) || !within(worth.Left[i]/got, 1, 0.05) {
			t.Errorf("%v leave %.3f and are said to leave %.3f; %v leave %.3f", worth.Order[:i+1], got, worth.Left[i], best[:i+1], want)
		}
	}
	for j, got := range worth.Alone {
		if want := s.left([]int{j}); !within(got/want, 1, 0.05) {
			t.Errorf("sensor %d alone is said to leave %.3f, want %.3f", j, got, want)
		}
	}

	// Two groups for the first QoI, with the sensors from 5 on in place.
	s.qoi = 1
	groups, inPlace := [][]int{{0, 1}, {2, 3, 4}}, []int{5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19}
	worth = must(model.Worth(t.Context(), data, ved.WorthSettings{Sensors: groups, QoI: []int{0}}))
	if want := s.left(slices.Concat(inPlace, groups[worth.Order[0]])); len(worth.Order) != 2 || !within(worth.Left[0]/want, 1, 0.07) {
		t.Errorf("the groups give %+v; the first should leave %.4f", worth, want)
	}
}

func TestWorthRefusesBadInput(t *testing.T) {
	data := must(ved.Pairs(bent.pairs(100, 1)))
	_, err := must(ved.LeastSquares(t.Context(), data, ved.Settings{})).Worth(t.Context(), data, ved.WorthSettings{})
	wantError(t, err, "Settings.Gaps")
	model := must(ved.LeastSquares(t.Context(), data, ved.Settings{Gaps: &ved.Gaps{}}))
	for part, s := range map[string]ved.WorthSettings{
		"Count": {Count: -1}, "sensor 1": {Sensors: [][]int{{0}, {3}}}, "QoI 2": {QoI: []int{2}},
	} {
		_, err = model.Worth(t.Context(), data, s)
		wantError(t, err, part)
	}
	_, err = model.Worth(t.Context(), must(ved.Pairs(bent.pairs(50, 1))), ved.WorthSettings{})
	wantError(t, err, "50 pairs")
}

func TestWorthFindsTheSensorsThatTellAmongThousands(t *testing.T) {
	skipIfShort(t)
	const length, from, to = 2560, 1000, 1100
	b, x := problem{length, 1, func(b, x []float64, r *rand.Rand) {
		x[0] = r.NormFloat64()
		for j := range b {
			if b[j] = 0.3 * r.NormFloat64(); from <= j && j < to {
				b[j] += x[0]
			}
		}
	}}.pairs(400, 1)
	data := must(ved.Pairs(b, x))
	model := must(ved.LeastSquares(t.Context(), data, ved.Settings{Gaps: new(ved.Gaps), HoldOut: 0.01}))
	w := must(model.Worth(t.Context(), data, ved.WorthSettings{Count: 1}))
	if w.Order[0] < from || w.Order[0] >= to || w.Left[0] > 0.2 || slices.Min(w.Alone[:from]) < 0.8 {
		t.Errorf("sensor %d leaves %g, and one that tells nothing leaves %g", w.Order[0], w.Left[0], slices.Min(w.Alone[:from]))
	}
}
