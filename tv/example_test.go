package tv_test

import (
	"context"
	"fmt"
	"math/rand/v2"

	"github.com/go-uq/gouq/radon"
	"github.com/go-uq/gouq/radon/phantom"
	"github.com/go-uq/gouq/tv"
	"gonum.org/v1/gonum/floats"
)

// Reconstruct a phantom from 30 noisy views.
func Example() {
	check := func(err error) {
		if err != nil {
			panic(err)
		}
	}
	truth, err := phantom.SheppLogan(32)
	check(err)
	op, err := radon.New(radon.Geometry{Size: 32, Degrees: floats.Span(make([]float64, 30), 0, 174), Rays: 45})
	check(err)
	sinogram := make([]float64, 30*45)
	op.Apply(sinogram, truth)
	_, err = radon.AddNoise(sinogram, 0.02, rand.NewPCG(1, 2))
	check(err)

	solver, err := tv.New(op, 32, 32, tv.Settings{})
	check(err)
	best, err := solver.BestWeight(context.Background(), sinogram, truth)
	check(err)
	heavy, err := solver.Solve(context.Background(), sinogram, 10*best.Weight)
	check(err)
	for _, r := range []tv.Result{best, heavy} {
		fmt.Printf("weight %.1g: error %.0f%%\n", r.Weight, 100*floats.Distance(r.Image, truth, 2)/floats.Norm(truth, 2))
	}
	// Output:
	// weight 0.2: error 4%
	// weight 2: error 18%
}
