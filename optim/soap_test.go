package optim

import (
	"math"
	"slices"
	"testing"

	"github.com/go-uq/gouq/autodiff"
	"github.com/go-uq/gouq/internal/rng"
)

// illConditioned is the least-squares problem ‖X(W − 1)ᵀ‖², whose inputs are nearly collinear.
type illConditioned struct {
	weights *autodiff.Param[float64]
	inputs  []float64
	tape    autodiff.Tape[float64]
}

func newIllConditioned() *illConditioned {
	p, r := &illConditioned{weights: autodiff.NewParam[float64](3, 8)}, rng.New(1)
	for i := range p.weights.Data {
		p.weights.Data[i] = r.NormFloat64()
	}
	for range 64 {
		shared := r.NormFloat64()
		for range 8 {
			p.inputs = append(p.inputs, shared+0.01*r.NormFloat64())
		}
	}
	return p
}

func (p *illConditioned) descend(t *testing.T, step func(float64, ...*autodiff.Tape[float64]) error, from, to int) {
	for i := from; i < to; i++ {
		p.tape.Reset()
		p.tape.Backward(p.tape.Const(p.inputs, 64, 8).Linear(p.tape.Param(p.weights).Shift(-1), nil).Square().Mean())
		if err := step(Cosine{Peak: 0.1, Steps: 300}.Rate(i), &p.tape); err != nil {
			t.Fatal(err)
		}
	}
}

func (p *illConditioned) distance() (squares float64) {
	for _, w := range p.weights.Data {
		squares += (w - 1) * (w - 1)
	}
	return math.Sqrt(squares)
}

func TestSOAPSolvesWhatStallsAdam(t *testing.T) {
	first, second := newIllConditioned(), newIllConditioned()
	adam, _ := NewAdam([]*autodiff.Param[float64]{first.weights}, AdamSettings{Beta2: 0.99})
	soap, _ := NewSOAP([]*autodiff.Param[float64]{second.weights}, AdamSettings{Beta2: 0.99})
	first.descend(t, adam.Step, 0, 300)
	second.descend(t, soap.Step, 0, 300)
	if !(second.distance() < 0.01 && first.distance() > 1) {
		t.Errorf("SOAP ends %g from the solution, and ADAM %g", second.distance(), first.distance())
	}
}

func TestSOAPResumes(t *testing.T) {
	whole, resumed := newIllConditioned(), newIllConditioned()
	old, _ := NewSOAP([]*autodiff.Param[float64]{whole.weights}, AdamSettings{})
	fresh, _ := NewSOAP([]*autodiff.Param[float64]{resumed.weights}, AdamSettings{})
	whole.descend(t, old.Step, 0, 25)
	from, fromBases := old.State()
	to, toBases := fresh.State()
	to.Steps = from.Steps
	copy(to.Mean, from.Mean)
	copy(to.Square, from.Square)
	copy(toBases, fromBases)
	copy(resumed.weights.Data, whole.weights.Data)
	whole.descend(t, old.Step, 25, 50)
	resumed.descend(t, fresh.Step, 25, 50)
	if !slices.Equal(whole.weights.Data, resumed.weights.Data) {
		t.Errorf("the resumed run ends at %v, the whole one at %v", resumed.weights.Data, whole.weights.Data)
	}
}
