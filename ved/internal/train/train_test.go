package train

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/go-uq/gouq/autodiff"
	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/ved/internal/layer"
	"github.com/go-uq/gouq/ved/internal/recipe"
)

// location fits one number to values by least squares. Its held-out value is 1.
type location struct {
	weight *layer.Param
	values []float32
	tape   layer.Tape
	// sound counts the batches before its gradients turn to NaN.
	sound int
}

func (l *location) Parameters() layer.Weights { return layer.Weights{"w": l.weight} }
func (l *location) Decayed() []*layer.Param   { return nil }
func (l *location) Len() int                  { return len(l.values) }
func (l *location) SetShards(int)             {}

func (l *location) BatchLoss(_ int, pairs []int, _ uint64, _ *rng.Source) (*layer.Tensor, float64, error) {
	l.tape.Reset()
	values := l.tape.Zeros(len(pairs), 1)
	for k, i := range pairs {
		values.Data()[k] = l.values[i]
	}
	if l.sound--; l.sound < 0 {
		values.Data()[0] = float32(math.NaN())
	}
	loss := l.tape.Param(l.weight).RepeatRows(len(pairs)).Sub(values).Square().Sum()
	return loss, float64(loss.Item()), nil
}

func (l *location) HeldOutLoss(context.Context) (float64, error) {
	return math.Pow(float64(l.weight.Data[0])-1, 2), nil
}

var steady = recipe.Schedule{Pairs: 2, Steps: 1, Batch: 2, Rate: 0.05, UsualRate: 0.05, Steady: true, Warmup: 1, Values: 1}

func trained(t *testing.T, g *Group[*location], s recipe.Schedule, epochs, sound int, values ...float32) (*Run[*location], error) {
	r, err := g.Start(s, func(rand.Source) (*location, error) {
		return &location{weight: autodiff.NewParam[float32](1, 1), values: values, sound: sound}, nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return r, g.Advance(t.Context(), epochs, []*Run[*location]{r}, func() {})
}

func TestARunKeepsItsBestAndAReplayItsLast(t *testing.T) {
	var g Group[*location]
	first, err := trained(t, &g, steady, 200, 1000, 2, 4) // it passes 1 on its way to 3
	if w := first.Task.weight.Data[0]; err != nil || math.Abs(float64(w)-1) > 0.05 {
		t.Fatalf("the kept weight is %g, not near 1; error: %v", w, err)
	}
	// ADAM moves by about the rate in each step, so the same steps go as far the other way.
	s := first.Replay(3)
	second, err := trained(t, &g, s, s.Epochs, 1000, -2, -3, -4)
	if w := second.Task.weight.Data[0]; err != nil || math.Abs(float64(w)+1) > 0.05 {
		t.Errorf("the replayed weight is %g, not near −1; error: %v", w, err)
	}
}

func TestDivergencesEndInAnErrorOrAWarning(t *testing.T) {
	var warned error
	g := Group[*location]{Warn: func(err error) { warned = err }}
	if _, err := trained(t, &g, steady, 50, 0, 2, 4); !errors.Is(err, ErrDiverged) {
		t.Errorf("a run that never made an epoch gives %v", err)
	}
	r, err := trained(t, &g, steady, 50, 5, 2, 4)
	if err != nil || !errors.Is(warned, ErrDiverged) || len(r.History) != 5 || !(r.Task.weight.Data[0] > 0) {
		t.Errorf("a run that made 5 epochs kept %d and the weight %g, with the error %v and the warning %v", len(r.History), r.Task.weight.Data[0], err, warned)
	}
}
