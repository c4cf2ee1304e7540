package gouq_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"github.com/go-uq/gouq/autodiff"
	"github.com/go-uq/gouq/autodiff/nn"
	"github.com/go-uq/gouq/optim"
	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/infer"
	"gonum.org/v1/gonum/mat"
)

// From your own simulator to a checked posterior. A cup cools at an unknown rate
// from an unknown temperature, and only the rate matters.
func Example() {
	r := rand.New(rand.NewPCG(1, 2))
	simulate := func(n int) (b, x *mat.Dense) {
		b, x = mat.NewDense(n, 4, nil), mat.NewDense(n, 1, nil)
		for i := range n {
			rate, start := 0.1+0.9*r.Float64(), 70+20*r.Float64()
			x.Set(i, 0, rate)
			for t := range 4 {
				b.Set(i, t, 20+(start-20)*math.Exp(-rate*float64(t))+r.NormFloat64())
			}
		}
		return b, x
	}
	ctx := context.Background()
	data, err := ved.Pairs(simulate(10000))
	check(err)
	best, err := infer.Fit(ctx, data, infer.Settings{Seed: 1, Epochs: 5, Bounds: []ved.Bound{{Lo: 0.1, Hi: 1}}})
	check(err)
	fmt.Println("on held-out pairs:", best.Report().Verdict.Verdict)

	answer, err := best.Posterior(ctx, []float64{80, 56.4, 42.1, 33.4})
	check(err)
	fmt.Printf("rate %.1f, to within 0.03: %t\n", answer.Mean()[0], answer.SD()[0] < 0.03)
	// Output:
	// on held-out pairs: calibrated
	// rate 0.5, to within 0.03: true
}

// A training loop by hand. The network learns the mean and the logarithm of the
// spread of x = b² + 0.5·noise, by maximum likelihood.
func Example_trainingLoop() {
	const batch = 256
	r := rand.New(rand.NewPCG(1, 2))
	network := nn.Sequence[float64]{nn.NewDense[float64](1, 16, r), nn.SiLU[float64]{}, nn.NewDense[float64](16, 2, r)}
	adam, err := optim.NewAdam(network.Params(), optim.AdamSettings{ClipNorm: 1})
	check(err)
	schedule := optim.Cosine{Peak: 0.03, Steps: 2000}

	var tape autodiff.Tape[float64]
	for step := range schedule.Steps {
		tape.Reset()
		b, x := tape.Zeros(batch, 1), tape.Zeros(batch, 1)
		for i := range batch {
			value := 4*r.Float64() - 2
			b.Data()[i], x.Data()[i] = value, value*value+0.5*r.NormFloat64()
		}
		out := network.Forward(b)
		mean, logSD := out.Columns(0, 1), out.Columns(1, 2)
		tape.Backward(x.Sub(mean).Div(logSD.Exp()).Square().Scale(0.5).Add(logSD).Mean())
		check(adam.Step(schedule.Rate(step), &tape))
	}

	out := network.Forward(tape.Const([]float64{1}, 1, 1)).Data()
	fmt.Printf("at b = 1, x is %.1f ± %.1f\n", out[0], math.Exp(out[1]))
	// Output: at b = 1, x is 1.0 ± 0.5
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
