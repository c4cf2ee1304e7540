package autodiff_test

import (
	"fmt"
	"math"

	"github.com/go-uq/gouq/autodiff"
)

// The gradient of Σ x²eˣ is (2x + x²)eˣ.
func Example() {
	var tape autodiff.Tape[float64]
	x := tape.Var([]float64{-2, 0, 1}, 3)
	loss := x.Square().Mul(x.Exp()).Sum()
	tape.Backward(loss)
	fmt.Printf("%.4f %.4f\n", loss.Item(), x.Grad())
	// Output: 3.2596 [0.0000 0.0000 8.1548]
}

type sine struct{}

func (sine) Forward(out *autodiff.Tensor[float64], in []*autodiff.Tensor[float64]) {
	y := out.Alloc(in[0].Shape()...)
	for i, x := range in[0].Data() {
		y[i] = math.Sin(x)
	}
}

func (sine) Backward(out *autodiff.Tensor[float64], in []*autodiff.Tensor[float64]) {
	dx, dy := in[0].Grad(), out.Grad()
	for i := range dx {
		dx[i] += dy[i] * math.Cos(in[0].Data()[i])
	}
}

// An operation of your own mixes freely with the built-in ones.
func ExampleOp() {
	var tape autodiff.Tape[float64]
	x := tape.Var([]float64{0, math.Pi / 3}, 2)
	tape.Backward(tape.Apply(sine{}, x).Scale(2).Sum())
	fmt.Printf("%.2f\n", x.Grad())
	// Output: [2.00 1.00]
}
