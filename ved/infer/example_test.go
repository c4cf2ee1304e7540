package infer_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/infer"
	"github.com/go-uq/gouq/ved/prior"
)

// A cup cools at an unknown rate from an unknown temperature. From 60 runs of the
// simulator and eight readings, forecast its temperature after a quarter of an hour.
func Example() {
	const runs, readings = 60, 8
	temperature := func(rate, start, minutes float64) float64 { return 20 + (start-20)*math.Exp(-rate*minutes) }
	inputs := prior.Independent{
		{Name: "rate", Marginal: distuv.Uniform{Min: 0.02, Max: 0.3}},
		{Name: "start", Marginal: distuv.Normal{Mu: 80, Sigma: 5}},
	}
	r := rand.New(rand.NewPCG(1, 2))
	y, b, x := mat.NewDense(runs, 2, nil), mat.NewDense(runs, readings, nil), mat.NewDense(runs, 1, nil)
	for i := range runs {
		rate, start := inputs[0].Quantile(r.Float64()), inputs[1].Quantile(r.Float64())
		y.SetRow(i, []float64{rate, start})
		x.Set(i, 0, temperature(rate, start, 15))
		for t := range readings {
			b.Set(i, t, temperature(rate, start, float64(t)))
		}
	}

	ctx := context.Background()
	data, err := ved.Pairs(b, x)
	check(err)
	best, err := infer.Fit(ctx, data, infer.Settings{Seed: 1, KnownNoise: &ved.KnownNoise{SD: []float64{0.2}}, Inputs: y, Prior: inputs, Ways: []string{"ridge", "emulator"}})
	check(err)
	fmt.Println("the way that answers:", best.Report().Way)

	// The rate is 0.1 and the start 80, so the truth is 33.4. Someone has misread the fourth value.
	answer, err := best.Posterior(ctx, []float64{80.1, 74.2, 69.2, 67.4, 60.1, 56.5, 52.9, 49.8})
	check(err)
	for _, conflict := range answer.Conflicts() {
		fmt.Printf("%s is %.0f too high\n", conflict.Columns[0], conflict.Size)
	}
	fmt.Printf("without it: %.0f degrees\n", answer.WithoutConflicts().Mean()[0])
	// Output:
	// the way that answers: emulator
	// b4 is 3 too high
	// without it: 33 degrees
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
