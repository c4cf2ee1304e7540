// Package pairs reads simulated pairs (b, x), checks them, and splits them into
// those that are trained on and those that are held out.
package pairs

import (
	"fmt"
	"slices"

	"github.com/go-uq/gouq/ved/internal/numeric"
)

// Data is ved.Data.
type Data interface {
	Len() int
	Dims() (b, x int)
	Pair(b, x []float64, i int) error
}

// Layout is what [Data] says about its pairs.
type Layout struct {
	B      int      `json:"b"`
	X      int      `json:"x"`
	Shape  []int    `json:"shape,omitempty"` // (channels, height, width), or nil for a vector
	BNames []string `json:"b_names,omitempty"`
	XNames []string `json:"x_names,omitempty"`
}

// Limits on the lengths of b and x.
const (
	maxObservation = 1 << 24
	maxQoI         = 1 << 12
)

// LayoutOf asks data for its lengths, names and shape.
func LayoutOf(data Data) (Layout, error) {
	var l Layout
	l.B, l.X = data.Dims()
	if named, ok := data.(interface{ Names() (b, x []string) }); ok {
		b, x := named.Names()
		l.BNames, l.XNames = slices.Clone(b), slices.Clone(x)
	}
	if shaped, ok := data.(interface{ Shape() []int }); ok && len(shaped.Shape()) > 1 {
		l.Shape = slices.Clone(shaped.Shape())
		if len(l.Shape) == 2 {
			l.Shape = slices.Insert(l.Shape, 0, 1)
		}
	}
	return l, l.Check()
}

// Check refuses a layout that contradicts itself or passes the limits.
func (l Layout) Check() error {
	switch {
	case l.B < 1 || l.B > maxObservation || l.X < 1 || l.X > maxQoI:
		return fmt.Errorf("b has %d values and x has %d; they must have 1 to %d and 1 to %d", l.B, l.X, maxObservation, maxQoI)
	case len(l.BNames) != 0 && len(l.BNames) != l.B || len(l.XNames) != 0 && len(l.XNames) != l.X:
		return fmt.Errorf("b has %d names for %d values, and x has %d for %d", len(l.BNames), l.B, len(l.XNames), l.X)
	case l.Shape != nil && (len(l.Shape) != 3 || slices.Min(l.Shape) < 1 || numeric.Size(l.Shape) != float64(l.B)):
		return fmt.Errorf("the shape %v is not the channels, height and width of %d values", l.Shape, l.B)
	}
	return nil
}

// IsImage reports whether observations have a height and a width.
func (l Layout) IsImage() bool { return l.Shape != nil }

// Channels returns how many runs of an observation share a scale, and their
// length. Each value of a vector is a channel of its own.
func (l Layout) Channels() (count, length int) {
	if l.IsImage() {
		return l.Shape[0], l.B / l.Shape[0]
	}
	return l.B, 1
}

// ChunkRows returns how many observations to handle at once outside training.
func (l Layout) ChunkRows() int { return max(4, min(128, (1<<18)/l.B)) }

// BName names value j of b for a message.
func (l Layout) BName(j int) string { return columnName("b", l.BNames, j) }

// XName names QoI j for a message.
func (l Layout) XName(j int) string { return columnName("x", l.XNames, j) }

// columnName names a channel of b, or after those a QoI.
func (l Layout) columnName(j int) string {
	channels, length := l.Channels()
	if j < channels {
		return l.BName(j * length)
	}
	return l.XName(j - channels)
}

func columnName(side string, names []string, j int) string {
	if len(names) > 0 {
		return fmt.Sprintf("%s[%d] (%q)", side, j, names[j])
	}
	return fmt.Sprintf("%s[%d]", side, j)
}

// eachColumn visits the channels of b, and then the QoI.
func (l Layout) eachColumn(b, x []float64, visit func(column int, values []float64)) {
	channels, length := l.Channels()
	for c := range channels {
		visit(c, numeric.Row(b, c, length))
	}
	for j := range x {
		visit(channels+j, x[j:j+1])
	}
}

// CheckBounds refuses the Bounds of a user's settings, unless they suit so many QoI.
func CheckBounds[B ~struct{ Lo, Hi float64 }](bounds []B, qoi int) error {
	if len(bounds) > 1 && len(bounds) != qoi {
		return fmt.Errorf("there are %d Bounds for %d QoI; give one for all or one for each", len(bounds), qoi)
	}
	for j, bound := range bounds {
		if b := numeric.Interval(bound); !b.Valid() {
			return fmt.Errorf("the settings have Bounds[%d] from %g to %g; Lo must be below Hi, with math.Inf for an open side", j, b.Lo, b.Hi)
		}
	}
	return nil
}
