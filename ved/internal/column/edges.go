package column

import (
	"github.com/go-uq/gouq/ved/internal/numeric"
)

// edges are the bounds that a map opens. A value on one is taken to lie margin inside it.
type edges struct {
	numeric.Interval
	margin float64
}

// nearest returns the distance to the nearer edge, and 1 for the lower or −1 for the upper.
func (e edges) nearest(x float64) (gap, sign float64) {
	gap, sign = x-e.Lo, 1
	if e.Hi-x < gap {
		gap, sign = e.Hi-x, -1
	}
	if gap == 0 {
		gap = e.margin
	}
	return gap, sign
}

// Takes implements [Restricted].
func (e edges) Takes(x float64) bool { return e.Holds(x) }

func (e edges) extent() numeric.Interval { return e.Interval }
