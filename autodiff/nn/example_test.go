package nn_test

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/go-uq/gouq/autodiff"
	"github.com/go-uq/gouq/autodiff/nn"
	"github.com/go-uq/gouq/optim"
)

// A plain encoder-decoder maps an observation b through a small code to one
// estimate of x, with no uncertainty. Here b samples a wave of frequency x.
func Example_encoderDecoder() {
	const batch, samples = 64, 16
	r := rand.New(rand.NewPCG(1, 2))
	encoder := nn.Sequence[float32]{nn.NewDense[float32](samples, 32, r), nn.ReLU[float32]{}, nn.NewDense[float32](32, 4, r)}
	decoder := nn.Sequence[float32]{nn.NewDense[float32](4, 32, r), nn.ReLU[float32]{}, nn.NewDense[float32](32, 1, r)}
	network := nn.Sequence[float32]{encoder, decoder}
	wave := func(b []float32, frequency float32) {
		for i := range samples {
			b[i] = float32(math.Sin(float64(frequency) * float64(i) / 2))
		}
	}

	adam, err := optim.NewAdam(network.Params(), optim.AdamSettings{})
	if err != nil {
		panic(err)
	}
	schedule := optim.Cosine{Peak: 0.01, Steps: 500}
	var tape autodiff.Tape[float32]
	for step := range schedule.Steps {
		tape.Reset()
		b, x := tape.Zeros(batch, samples), tape.Zeros(batch, 1)
		for i := range batch {
			x.Data()[i] = 1 + r.Float32()
			wave(b.Data()[i*samples:], x.Data()[i])
		}
		tape.Backward(network.Forward(b).Sub(x).Square().Mean())
		if err := adam.Step(schedule.Rate(step), &tape); err != nil {
			panic(err)
		}
	}

	b := tape.Zeros(1, samples)
	wave(b.Data(), 1.3)
	fmt.Printf("frequency %.1f\n", network.Forward(b).Item())
	// Output: frequency 1.3
}
