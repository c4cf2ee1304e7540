package ved

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/go-uq/gouq/internal/safetensors"
	"gonum.org/v1/gonum/floats"
)

// archive moves arrays into or out of a file's tensors. One function then
// states a layout for both directions.
type archive struct {
	tensors map[string]safetensors.Tensor
	prefix  string // of every name
	writing bool
	err     error
}

func newArchive() *archive { return &archive{tensors: map[string]safetensors.Tensor{}, writing: true} }

// anyLength in the first place of a shape takes whatever length the array has.
const anyLength = -1

// floats moves an array of the given shape, which may hold infinities but no NaN.
func (a *archive) floats(name string, values *[]float64, shape ...int) {
	name = a.prefix + name
	t, found := a.tensors[name]
	if a.writing {
		t, found = safetensors.Tensor{Shape: shape, F64: append([]float64{}, *values...)}, true
	}
	if shape[0] == anyLength {
		shape[0] = len(t.F64) / int(size(shape[1:]))
	}
	switch {
	case !found || t.F64 == nil || !slices.Equal(t.Shape, shape) || size(shape) != float64(len(t.F64)) || floats.HasNaN(t.F64):
		a.err = cmp.Or(a.err, fmt.Errorf("tensor %q is missing, holds NaN, or is not float64 of shape %v", name, shape))
	case a.writing:
		a.tensors[name] = t
	default:
		*values = t.F64
	}
}

// finite is floats for an array without infinities.
func (a *archive) finite(name string, values *[]float64, shape ...int) {
	if a.floats(name, values, shape...); firstNotFinite(*values) >= 0 {
		a.err = cmp.Or(a.err, fmt.Errorf("tensor %q is not finite", name))
	}
}

// transfer moves the numbers of a frame whose layout is set.
func (f *frame) transfer(a *archive) error {
	groups, _ := f.groups()
	var bounds []float64
	for _, b := range f.bounds {
		bounds = append(bounds, b.Lo, b.Hi)
	}
	a.floats("x.bounds", &bounds, f.X, 2)
	a.finite("x.centre", &f.xCentre, f.X)
	a.finite("x.scale", &f.xScale, f.X)
	a.finite("x.margin", &f.xMargin, f.X)
	a.finite("b.centre", &f.bCentre, groups)
	a.finite("b.scale", &f.bScale, groups)
	if f.Shape != nil {
		a.finite("b.grain_scale", &f.grainScale, groups)
	}
	if a.err != nil {
		return a.err
	}
	if !a.writing {
		f.bounds, f.free = nil, nil
		for j, scale := range f.xScale {
			if f.bounds = append(f.bounds, Bound{bounds[2*j], bounds[2*j+1]}); !f.bounds[j].valid() || math.Signbit(scale) {
				return errors.New("a bound or a scale of x is out of range")
			}
			if scale > 0 {
				f.free = append(f.free, j)
			}
		}
	}
	cells := f.grid().cells()
	a.finite("linear.cell_mean", &f.cellMean, cells)
	a.finite("linear.cell_gain", &f.cellGain, cells)
	a.finite("linear.axis_variance", &f.axisVariance, anyLength)
	a.finite("linear.projection", &f.projection, len(f.free)+len(f.axisVariance), cells)
	a.finite("linear.offset", &f.offset, len(f.free)+len(f.axisVariance))
	return a.err
}

func (n *novelty) transfer(a *archive) {
	a.finite("novelty.median", &n.median, len(traits{}))
	a.finite("novelty.above", &n.above, len(traits{}))
	a.finite("novelty.below", &n.below, len(traits{}))
	if a.finite("novelty.scores", &n.scores, anyLength); len(n.scores) == 0 {
		a.err = cmp.Or(a.err, errors.New("there are no held-out scores"))
	}
}

// transferRecord moves what a model remembers of its training.
func (m *Model) transferRecord(a *archive) {
	s := &m.skill
	scores := []float64{s.NLL, s.PriorNLL, s.LeastSquaresNLL, s.R2, s.Evidence}
	counts := []float64{float64(s.Trained), float64(s.HeldOut), float64(s.NotFinite), float64(s.Outliers)}
	var history, heldOut []float64
	for _, e := range m.history {
		history = append(history, e.Loss, e.HeldOutLoss, e.Rate)
	}
	for _, i := range m.heldOut {
		heldOut = append(heldOut, float64(i))
	}
	a.floats("skill.scores", &scores, len(scores))
	a.finite("skill.counts", &counts, len(counts))
	a.finite("history", &history, anyLength, 3)
	if a.finite("held_out", &heldOut, anyLength); a.writing {
		return
	}
	*s = Skill{int(counts[0]), int(counts[1]), int(counts[2]), int(counts[3]), scores[0], scores[1], scores[2], scores[3], scores[4]}
	for e := range slices.Chunk(history, 3) {
		m.history = append(m.history, Epoch{e[0], e[1], e[2]})
	}
	for _, i := range heldOut {
		m.heldOut = append(m.heldOut, int(i))
	}
}
