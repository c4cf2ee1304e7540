package levelset_test

import (
	"fmt"
	"log"

	"github.com/go-uq/gouq/fem"
	"github.com/go-uq/gouq/fem/levelset"
)

// The third mode, cos(πξ₁), is positive on the left half of the square.
func Example() {
	mesh, err := fem.UnitSquare(3)
	if err != nil {
		log.Fatal(err)
	}
	prior, err := levelset.New(mesh, levelset.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	x := make([]float64, prior.Dim())
	x[2] = 1
	bottomRow := prior.Conductivity(nil, x)[:4]
	fmt.Println(prior.Dim(), bottomRow)
	// Output: 32 [10 10 1 1]
}
