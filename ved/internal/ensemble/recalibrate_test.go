package ensemble

import (
	"bytes"
	"cmp"
	"math"
	"slices"
	"testing"

	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/ved/internal/column"
	"github.com/go-uq/gouq/ved/internal/network"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"github.com/go-uq/gouq/ved/internal/pairs"
	"github.com/go-uq/gouq/ved/internal/preprocess"
	"github.com/go-uq/gouq/ved/internal/recipe"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// line is pairs of q values with x = slope·b + sd·noise.
type line struct {
	q         int
	slope, sd float64
}

func (line) Len() int           { return 3000 }
func (l line) Dims() (b, x int) { return l.q, l.q }

func (l line) Pair(b, x []float64, i int) error {
	r := rng.New(1, uint64(i))
	for j := range b {
		b[j] = r.NormFloat64()
		x[j] = l.slope*b[j] + l.sd*r.NormFloat64()
	}
	return nil
}

// misled returns least squares on one line, and a set of 1,500 held-out pairs from another.
func misled(t *testing.T, taught, truth line) (*Model, *pairs.Set) {
	options := pairs.Options{HoldOut: 0.5, Bounds: slices.Repeat([]numeric.Interval{numeric.Everything}, taught.q)}
	set := must(pairs.Open(t.Context(), taught, must(pairs.LayoutOf(taught)), options))
	p := must(preprocess.New(t.Context(), set, preprocess.Options{Rules: column.Rules{BoundsOnly: true}, PlainB: true}))
	set.Data = truth
	return New([]*network.Network{must(network.LeastSquares(p))}, Record{}), set
}

func TestRecalibrationMendsAWidthAndASlope(t *testing.T) {
	for _, truth := range []line{{2, 1, 1}, {2, 1, 1.15}, {2, 1, 0.87}, {2, 0.88, 1}} {
		m, set := misled(t, line{2, 1, 1}, truth)
		gain := must(m.Recalibrate(t.Context(), set, false))
		// 750 pairs of two values measure ln sd within 0.018, and the slope within 0.026.
		if c := m.recalibration; math.Abs(c.LogWidth-math.Log(truth.sd)) > 0.055 || math.Abs(1+c.Slope-truth.slope) > 0.08 || gain < 0 {
			t.Errorf("%+v gives %+v, and gains %g", truth, c, gain)
		}
	}
}

func TestARecalibrationThatLosesIsNotAdopted(t *testing.T) {
	// b says so much of ‖s‖ that matching the prior declines, and must not give a second chance.
	truth := line{recipe.FewestSized, 1, 0.1}
	m, set := misled(t, truth, truth)
	trial := Recalibration{LogWidth: 0.01}
	own := stat.Mean(must(m.scoreTrials(t.Context(), set, []Recalibration{trial}))[0], nil)
	if gain := must(m.adopt(t.Context(), set, trial, own+0.001)); gain != 0 || m.recalibration != (Recalibration{}) {
		t.Errorf("%+v was adopted, and gains %g", m.recalibration, gain)
	}
}

func TestMatchingThePriorUndoesAWidthWhereBSaysLittle(t *testing.T) {
	truth := line{recipe.FewestSized, 0.1, 1}
	m, set := misled(t, truth, truth)
	if c := must(m.matchPrior(t.Context(), set, Recalibration{LogWidth: 0.07})); math.Abs(c.LogWidth) > 0.02 {
		t.Errorf("got %+v", c)
	}
}

func TestUndoInvertsARecalibration(t *testing.T) {
	c, rough := Recalibration{LogWidth: 0.2, Slope: -0.1, Size: 0.3}, moments{[]float64{1, -2}, []float64{0.5, 0.3}}
	s, before := []float64{0.3, 0.7, 1.3, 0.7}, make([]float64, 2)
	c.apply(s, rough)
	logDet, stretch := c.undo(before, s[:2], rough), s[2]-s[0]
	if !floats.EqualApprox(before, []float64{0.3, 0.7}, 1e-14) || math.Abs(logDet+2*math.Log(stretch)) > 1e-14 || math.Abs(c.moved(rough).variance[0]-0.5*stretch*stretch) > 1e-14 {
		t.Errorf("undo gives %v and ln det %g, for a stretch of %g", before, logDet, stretch)
	}
}

func TestAFileKeepsWhichNetworksHeldPairsOut(t *testing.T) {
	m, set := misled(t, line{2, 1, 1}, line{2, 1, 1})
	m.recalibration.LogWidth = 0.1
	var file bytes.Buffer
	if err := cmp.Or(m.Assess(t.Context(), set, 0), m.WithMore(m.members).Write(&file)); err != nil {
		t.Fatal(err)
	}
	read := must(Decode(must(Format.Read(&file))))
	if tested := read.Tested(); len(read.members) != 2 || len(tested.members) != 1 || tested.recalibration.LogWidth != 0.1 {
		t.Errorf("%d of %d networks are tested, with %+v", len(tested.members), len(read.members), tested.recalibration)
	}
}
