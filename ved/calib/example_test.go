package calib_test

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"

	"github.com/go-uq/gouq/ved/calib"
	"gonum.org/v1/gonum/mat"
)

// Three samplers for b = x + e: the exact posterior, one that believes the noise
// to be smaller than it is, and one that ignores b.
func ExampleCheck() {
	problem := func(gain, noiseVariance float64) *calib.LinearGaussian {
		g, err := calib.NewLinearGaussian(calib.Linear{
			A:        mat.NewDense(1, 1, []float64{gain}),
			NoiseCov: mat.NewSymDense(1, []float64{noiseVariance}),
		})
		if err != nil {
			log.Fatal(err)
		}
		return g
	}
	exact := problem(1, 1)
	b, x := exact.Simulate(500, rand.NewPCG(1, 2))
	for _, sampler := range []calib.Sampler{exact.Sample, problem(1, 0.3).Sample, problem(0, 1).Sample} {
		report, err := calib.Check(context.Background(), sampler, b, x, calib.Settings{Seed: 1})
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(report.Verdict) // printing the report gives the reasons too
	}
	// Output:
	// calibrated
	// miscalibrated
	// uninformative
}

func ExampleLinearGaussian_Posterior() {
	// One noisy look at the sum of two standard normal unknowns; the first is of interest.
	g, err := calib.NewLinearGaussian(calib.Linear{
		A: mat.NewDense(1, 2, []float64{1, 1}),
		P: mat.NewDense(1, 2, []float64{1, 0}),
	})
	if err != nil {
		log.Fatal(err)
	}
	mean, cov, err := g.Posterior([]float64{3})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("mean %.3f, variance %.3f\n", mean[0], cov.At(0, 0))
	// Output: mean 1.000, variance 0.667
}
