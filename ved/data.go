package ved

import (
	"errors"
	"fmt"

	"github.com/go-uq/gouq/ved/internal/numeric"
	"github.com/go-uq/gouq/ved/internal/pairs"
	"gonum.org/v1/gonum/mat"
)

// ErrNotFinite is wrapped by the error for pairs that hold NaN or an infinity.
var ErrNotFinite = pairs.ErrNotFinite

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
	if numeric.Absent(b) || numeric.Absent(x) {
		return nil, errors.New("ved: b or x is nil or empty; give one pair in each row of both")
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
