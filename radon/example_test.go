package radon_test

import (
	"fmt"

	"github.com/go-uq/gouq/radon"
)

func Example() {
	op, err := radon.New(radon.Geometry{Size: 2, Degrees: []float64{0, 90}, Rays: 2})
	if err != nil {
		panic(err)
	}
	image := []float64{
		1, 2,
		3, 4,
	}
	rows, _ := op.Dims()
	sinogram := make([]float64, rows)
	op.Apply(sinogram, image)
	fmt.Println("columns, left first:", sinogram[:2])
	fmt.Println("rows, bottom first:", sinogram[2:])
	// Output:
	// columns, left first: [4 6]
	// rows, bottom first: [7 3]
}
