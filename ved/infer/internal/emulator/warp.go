package emulator

import (
	"math"

	"github.com/go-uq/gouq/ved/internal/column"
	"github.com/go-uq/gouq/ved/internal/numeric"
)

// warp is the map under which a column of b or x is emulated.
type warp struct {
	column.Spec
	column.Map `json:"-"`
}

func newWarp(kind string, bound numeric.Interval, params ...float64) (warp, error) {
	w := warp{Spec: column.Spec{Kind: kind, Params: params}}
	if kind == "sqrt" && len(params) == 1 && params[0] > 0 {
		w.Map = squareRoot{params[0]}
		return w, nil
	}
	var err error
	w.Map, err = w.Build(bound)
	return w, err
}

// plain leaves a column as it is.
var plain, _ = newWarp("plain", numeric.Everything)

// warpOr returns the warp, or plain if the parameters do not suit it.
func warpOr(kind string, bound numeric.Interval, params ...float64) warp {
	if w, err := newWarp(kind, bound, params...); err == nil {
		return w
	}
	return plain
}

func (w warp) forward(v float64) float64 {
	u, _ := w.Forward(v)
	return u
}

func (w warp) logSlope(v float64) float64 {
	_, logSlope := w.Forward(v)
	return logSlope
}

// squareRoot steadies the variance of counts, as Anscombe's √(v + 3/8) does. It is odd, so that it takes any value.
type squareRoot struct{ offset float64 }

func (s squareRoot) Forward(v float64) (u, logSlope float64) {
	root := math.Sqrt(math.Abs(v) + s.offset)
	return math.Copysign(root-math.Sqrt(s.offset), v), -math.Log(2 * root)
}

func (s squareRoot) Inverse(u float64) float64 {
	return u * (math.Abs(u) + 2*math.Sqrt(s.offset))
}
