package column

import (
	"fmt"
	"math"

	"github.com/go-uq/gouq/ved/internal/numeric"
)

// Periodic names the kind of an angle or a time of day.
const Periodic = "periodic"

// periodicKind cuts a circle open where the pairs are sparsest, and unrolls it. Its
// parameters are the two ends of the user's range, and the cut. A column alone
// cannot show this kind: it takes b to find it.
var periodicKind = &Kind{
	Name: Periodic,
	Detect: func(p Profile) ([]float64, bool) {
		turn, ok := p.turn()
		if !ok {
			return nil, false
		}
		return []float64{turn.Lo, turn.Hi, sparsest(p.Sorted, turn)}, false
	},
	New: func(_ numeric.Interval, params []float64) Map {
		if len(params) != 3 || !(numeric.Interval{Lo: params[0], Hi: params[1]}).Valid() {
			return nil
		}
		return circle{numeric.Interval{Lo: params[0], Hi: params[1]}, params[2]}
	},
	Describe: func(_ numeric.Interval, params []float64) string {
		return fmt.Sprintf("is periodic: %.4g and %.4g are the same value, and its mean, sd and intervals are taken round the circle", params[0], params[1])
	},
	Needs: "give one whole period as its bounds",
}

// usualTurns are the ranges of radians, hours and degrees.
var usualTurns = []numeric.Interval{{Hi: 2 * math.Pi}, {Lo: -math.Pi, Hi: math.Pi}, {Hi: 24}, {Hi: 360}, {Lo: -180, Hi: 180}}

// turnSlack is the share of a period by which rounding may take a value past its range.
const turnSlack = 1e-3

// turn returns the range of a periodic column: its bounds, or else the usual one
// that its values span for the most part.
func (p Profile) turn() (numeric.Interval, bool) {
	if p.Bound.TwoSided() {
		return p.Bound, true
	}
	for _, turn := range usualTurns {
		if m := (circle{turn: turn}); m.Takes(p.Extent.Lo) && m.Takes(p.Extent.Hi) && p.Extent.Width() > 0.6*turn.Width() {
			return turn, true
		}
	}
	return numeric.Interval{}, false
}

// Turn returns the usual range of an angle or an hour, if the column comes close
// to both ends of one.
func (p Profile) Turn() (turn numeric.Interval, ok bool) {
	turn, ok = p.turn()
	usual := false
	for _, u := range usualTurns {
		usual = usual || math.Abs(u.Lo-turn.Lo)+math.Abs(u.Hi-turn.Hi) < turnSlack*u.Width()
	}
	// The gap across the ends of a uniform sample passes 10/n once in 2,000 samples.
	return turn, ok && usual && p.Extent.Width() > turn.Width()*(1-max(0.02, 10/float64(len(p.Sorted))))
}

// sparsest returns the middle of the widest gap between sorted values on a circle.
// If chance explains that gap, it returns the circle's end.
func sparsest(sorted []float64, turn numeric.Interval) (cut float64) {
	previous, widest := sorted[len(sorted)-1]-turn.Width(), 0.0
	for _, x := range sorted {
		if x-previous > widest {
			widest, cut = x-previous, (x+previous)/2
		}
		previous = x
	}
	n := float64(len(sorted))
	if widest < turn.Width()*max(0.02, (math.Log(n)+3)/n) {
		return turn.Lo
	}
	return cut
}

type circle struct {
	turn numeric.Interval
	cut  float64
}

func (m circle) Forward(x float64) (y, logSlope float64) {
	return numeric.Interval{Hi: m.turn.Width()}.Wrap(x - m.cut), 0
}

func (m circle) Inverse(y float64) float64 { return m.turn.Wrap(m.cut + y) }

func (m circle) extent() numeric.Interval { return m.turn }

func (m circle) Takes(x float64) bool {
	slack := turnSlack * m.turn.Width()
	return m.turn.Lo-slack <= x && x <= m.turn.Hi+slack
}

// Periods returns the range of each periodic QoI, and the zero interval for the others.
func (q *QoI) Periods() []numeric.Interval {
	periods := make([]numeric.Interval, len(q.Columns))
	for j := range q.Columns {
		if m, ok := q.Columns[j].Map.(circle); ok {
			periods[j] = m.turn
		}
	}
	return periods
}

// Circle is the range of a periodic s, and its place.
type Circle struct {
	Place int
	numeric.Interval
}

// Circles lists the periodic s.
func (q *QoI) Circles() (circles []Circle) {
	for i, j := range q.Free {
		if m, ok := q.Columns[j].Map.(circle); ok {
			circles = append(circles, Circle{i, q.Columns[j].standardInterval(numeric.Interval{Hi: m.turn.Width()})})
		}
	}
	return circles
}
