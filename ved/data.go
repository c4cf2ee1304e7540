package ved

import (
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// Data is a set of pairs (b, x) that are read on demand, so that it need not
// fit in memory. It may also implement [Named] and [Shaped].
type Data interface {
	// Len returns the number of pairs.
	Len() int
	// Dims returns the lengths of an observation b and of a QoI vector x.
	Dims() (b, x int)
	// Pair copies pair i, counted from 0, into b and x. It must be safe for
	// concurrent use and give the same values every time.
	Pair(b, x []float64, i int) error
}

// Named is [Data] whose columns have names. The model keeps them.
type Named interface {
	// Names returns one name for each column, or nil for a side that has none.
	Names() (b, x []string)
}

// Shaped is [Data] whose observations are row-major arrays.
type Shaped interface {
	// Shape returns the shape of one observation: (length), (height, width)
	// or (channels, height, width). Nil means a plain vector.
	Shape() []int
}

// Pairs returns the data whose pair i is row i of b and row i of x. It does not
// copy the matrices, which must not change while the data is in use.
func Pairs(b, x mat.Matrix) (Data, error) {
	if isNil(b) || isNil(x) {
		return nil, errors.New("ved: b or x is nil; give one pair in each row of both")
	}
	bRows, bCols := b.Dims()
	xRows, xCols := x.Dims()
	if bRows != xRows {
		return nil, fmt.Errorf("ved: b has %d rows but x has %d; give one pair in each row of both", bRows, xRows)
	}
	if bRows == 0 || bCols == 0 || xCols == 0 {
		return nil, fmt.Errorf("ved: b is %d×%d and x is %d×%d; neither may be empty", bRows, bCols, xRows, xCols)
	}
	return matrixPairs{b, x}, nil
}

func isNil(m mat.Matrix) bool {
	dense, ok := m.(*mat.Dense)
	return m == nil || ok && dense == nil
}

type matrixPairs struct{ b, x mat.Matrix }

func (p matrixPairs) Len() int {
	rows, _ := p.b.Dims()
	return rows
}

func (p matrixPairs) Dims() (b, x int) {
	_, b = p.b.Dims()
	_, x = p.x.Dims()
	return b, x
}

func (p matrixPairs) Pair(b, x []float64, i int) error {
	mat.Row(b, i, p.b)
	mat.Row(x, i, p.x)
	return nil
}

// Images returns data whose observations are taken as row-major images of the
// given height and width, with one channel after another if they hold several.
// [Fit] gives images a convolutional encoder.
func Images(data Data, height, width int) (Data, error) {
	if data == nil {
		return nil, errors.New("ved: the data is nil")
	}
	length, _ := data.Dims()
	if height < 1 || width < 1 || length%height != 0 || length/height%width != 0 {
		return nil, fmt.Errorf("ved: an observation of %d values is no whole number of %d×%d images", length, height, width)
	}
	return images{data, [3]int{length / height / width, height, width}}, nil
}

type images struct {
	Data
	shape [3]int
}

func (d images) Shape() []int { return d.shape[:] }

func (d images) Names() (b, x []string) {
	if named, ok := d.Data.(Named); ok {
		return named.Names()
	}
	return nil, nil
}

// layout is what a [Data] says about its pairs.
type layout struct {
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

func layoutOf(data Data) (layout, error) {
	var l layout
	l.B, l.X = data.Dims()
	if named, ok := data.(Named); ok {
		b, x := named.Names()
		l.BNames, l.XNames = slices.Clone(b), slices.Clone(x)
	}
	if shaped, ok := data.(Shaped); ok && len(shaped.Shape()) > 1 {
		l.Shape = slices.Clone(shaped.Shape())
		if len(l.Shape) == 2 {
			l.Shape = slices.Insert(l.Shape, 0, 1)
		}
	}
	return l, l.check()
}

func (l layout) check() error {
	switch {
	case l.B < 1 || l.B > maxObservation || l.X < 1 || l.X > maxQoI:
		return fmt.Errorf("b has %d values and x has %d; they must have 1 to %d and 1 to %d", l.B, l.X, maxObservation, maxQoI)
	case len(l.BNames) != 0 && len(l.BNames) != l.B || len(l.XNames) != 0 && len(l.XNames) != l.X:
		return fmt.Errorf("b has %d names for %d values, and x has %d for %d", len(l.BNames), l.B, len(l.XNames), l.X)
	case l.Shape != nil && (len(l.Shape) != 3 || slices.Min(l.Shape) < 1 || float64(l.Shape[0])*float64(l.Shape[1])*float64(l.Shape[2]) != float64(l.B)):
		return fmt.Errorf("the shape %v is not the channels, height and width of %d values", l.Shape, l.B)
	}
	return nil
}

// groups returns how many runs of an observation share a scale, and their
// length: each channel of an image, or each value of a vector.
func (l layout) groups() (count, span int) {
	if l.Shape != nil {
		return l.Shape[0], l.B / l.Shape[0]
	}
	return l.B, 1
}

// column names value j of b or x for an error message.
func column(side string, names []string, j int) string {
	if len(names) > 0 {
		return fmt.Sprintf("%s[%d] (%q)", side, j, names[j])
	}
	return fmt.Sprintf("%s[%d]", side, j)
}
