package vedplot

import (
	"fmt"

	"github.com/go-uq/gouq/ved/internal/numeric"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg/draw"
)

// Worth shows what each sensor adds. The names are in order of choice, and
// left[i] is the share of the prior's variance that is left with sensors 0 to i.
// A name that the font cannot draw becomes its place in that order, as in #2.
func Worth(names []string, left []float64) (*plot.Plot, error) {
	if len(names) == 0 || len(names) != len(left) {
		return nil, fmt.Errorf("vedplot: the worth plot has %d names and %d shares; give at least one sensor, and a share for each", len(names), len(left))
	}
	p, err := Chart{
		Title: "What each sensor adds", XLabel: "sensors, in order of choice", YLabel: "share of variance left",
		Names: names, Series: []Series{{Y: left, Style: Bars}}, Horizontal: []Mark{{Name: "with no sensor", Value: 1}},
	}.Plot()
	if err != nil {
		return nil, err
	}
	const mostWritten = 14
	if len(left) <= mostWritten {
		style := lettering(tickSize, draw.XCenter, draw.YBottom)
		for i, share := range left {
			if numeric.IsFinite(share) {
				p.Add(layer(func(a area) { a.note(style, float64(i+1), share, number(share, 2)) }))
			}
		}
	}
	return p, nil
}
