package summary

import (
	"math"

	"github.com/go-uq/gouq/ved/internal/numeric"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// Unwrap moves the draws of each periodic QoI by whole periods, to within half a
// period of their circular mean. Their moments and quantiles then describe them on
// the circle. The mean lies in the QoI's range, and an interval about it may
// reach past an end. A QoI that is not periodic has the zero interval for a period.
func (d Draws) Unwrap(periods []numeric.Interval) Draws {
	for j, turn := range periods {
		if turn.Width() == 0 {
			continue
		}
		var sin, cos float64
		radians := 2 * math.Pi / turn.Width()
		for _, v := range d[j] {
			s, c := math.Sincos(v * radians)
			sin, cos = sin+s, cos+c
		}
		centre := math.Atan2(sin, cos) / radians
		about := numeric.Interval{Lo: centre - turn.Width()/2, Hi: centre + turn.Width()/2}
		for i, v := range d[j] {
			d[j][i] = about.Wrap(v)
		}
		mean := stat.Mean(d[j], nil)
		floats.AddConst(turn.Wrap(mean)-mean, d[j])
	}
	return d
}
