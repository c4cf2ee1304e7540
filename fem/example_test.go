package fem_test

import (
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/go-uq/gouq/fem"
)

// Rain falls at rate 2 on a strip between two rivers, whose levels are 0 and 1.
// The exact head is 2x − x².
func Example() {
	mesh, err := fem.UnitSquare(50)
	if err != nil {
		log.Fatal(err)
	}
	stiffness, err := mesh.Stiffness(mesh.Field(nil, func(fem.Point) float64 { return 1 }))
	if err != nil {
		log.Fatal(err)
	}
	load := make([]float64, mesh.Nodes())
	if err := mesh.AddSource(load, func(fem.Point) float64 { return 2 }); err != nil {
		log.Fatal(err)
	}
	solver, err := fem.NewSolver(mesh, fem.Left|fem.Right)
	if err != nil {
		log.Fatal(err)
	}
	system, err := solver.Factor(stiffness)
	if err != nil {
		log.Fatal(err)
	}
	u, err := system.Solve(nil, load, func(p fem.Point) float64 { return p.X })
	if err != nil {
		log.Fatal(err)
	}
	middle, err := mesh.Interpolate(u, fem.Point{X: 0.5, Y: 0.5})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.4f\n", middle)
	// Output: 0.7500
}

// Ten times the conductivity gives a tenth of the heads, and two wells feel each
// other equally.
func ExampleTomography_HeadsBatch() {
	mesh, err := fem.UnitSquare(20)
	if err != nil {
		log.Fatal(err)
	}
	survey, err := fem.NewTomography(mesh, []fem.Point{{X: 0.2, Y: 0.2}, {X: 0.4, Y: 0.2}})
	if err != nil {
		log.Fatal(err)
	}
	fields := mat.NewDense(2, mesh.Nodes(), nil)
	mesh.Field(fields.RawRowView(0), func(fem.Point) float64 { return 1 })
	mesh.Field(fields.RawRowView(1), func(fem.Point) float64 { return 10 })
	heads, err := survey.HeadsBatch(nil, fields)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.4f\n%.4f\n", heads.RawRowView(0), heads.RawRowView(1))
	// Output:
	// [0.0985 0.0985]
	// [0.0098 0.0098]
}
