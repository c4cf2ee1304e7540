package autodiff_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/go-uq/gouq/autodiff"
)

type operation[T autodiff.Float] struct {
	shapes [][]int
	apply  func(in []*autodiff.Tensor[T]) *autodiff.Tensor[T]
}

func operations[T autodiff.Float]() map[string]operation[T] {
	type tensor = *autodiff.Tensor[T]
	unary := func(f func(tensor) tensor, shape ...int) operation[T] {
		return operation[T]{[][]int{shape}, func(in []tensor) tensor { return f(in[0]) }}
	}
	binary := func(f func(x, y tensor) tensor, x, y []int) operation[T] {
		return operation[T]{[][]int{x, y}, func(in []tensor) tensor { return f(in[0], in[1]) }}
	}
	layer := [][]int{{7, 5}, {19, 5}, {19}}
	all := map[string]operation[T]{
		"Square": unary(tensor.Square, 3, 7), "Exp": unary(tensor.Exp, 3, 7), "Tanh": unary(tensor.Tanh, 3, 7),
		"Asinh": unary(tensor.Asinh, 3, 7), "ReLU": unary(tensor.ReLU, 3, 7), "SiLU": unary(tensor.SiLU, 3, 7),
		"Sum": unary(tensor.Sum, 3, 7), "Mean": unary(tensor.Mean, 3, 7), "RowSums": unary(tensor.RowSums, 3, 11),
		"RowLogSumExp": unary(tensor.RowLogSumExp, 3, 11), "Flatten": unary(tensor.Flatten, 2, 3, 4),
		"GlobalAveragePool": unary(tensor.GlobalAveragePool, 2, 3, 4, 5),
		"Log":               unary(func(x tensor) tensor { return x.Square().Shift(0.5).Log() }, 9),
		"Scale":             unary(func(x tensor) tensor { return x.Scale(-3) }, 9),
		"Reshape":           unary(func(x tensor) tensor { return x.Reshape(6, 2) }, 3, 4),
		"Columns":           unary(func(x tensor) tensor { return x.Columns(1, 10) }, 3, 12),
		"RepeatRows":        unary(func(x tensor) tensor { return x.RepeatRows(3) }, 2, 9),
		"MaxPool":           unary(func(x tensor) tensor { return x.MaxPool(2) }, 2, 2, 5, 7),
		"Concat":            binary(tensor.Concat, []int{3, 2}, []int{3, 9}),
		"MatMul":            binary(tensor.MatMul, []int{7, 5}, []int{5, 18}),
		"MatMul by itself":  unary(func(x tensor) tensor { return x.MatMul(x) }, 4, 4),
		"Linear, no bias":   binary(func(x, w tensor) tensor { return x.Linear(w, nil) }, layer[0], layer[1]),
		"Conv2D, no bias":   binary(func(x, w tensor) tensor { return x.Conv2D(w, nil, 1, 0) }, []int{35, 1, 3, 3}, []int{2, 1, 2, 2}),
		"Linear":            {layer, func(in []tensor) tensor { return in[0].Linear(in[1], in[2]) }},
		"LinearReLU":        {layer, func(in []tensor) tensor { return in[0].LinearReLU(in[1], in[2]) }},
	}
	for name, f := range map[string]func(x, y tensor) tensor{
		"Add": tensor.Add, "Sub": tensor.Sub, "Mul": tensor.Mul,
		"Div": func(x, y tensor) tensor { return x.Div(y.Exp()) },
	} {
		for _, shape := range [][]int{{3, 9}, {9}, {}} {
			all[fmt.Sprint(name, shape)] = binary(f, []int{3, 9}, shape)
		}
	}
	for stride := 1; stride <= 4; stride++ {
		for padding := range 3 {
			shapes := [][]int{{2, 2, 7, 6}, {3, 2, 3, 1 + padding}, {3}}
			all[fmt.Sprint("Conv2D", stride, padding)] = operation[T]{shapes, func(in []tensor) tensor { return in[0].Conv2D(in[1], in[2], stride, padding) }}
			all[fmt.Sprint("Conv2DReLU", stride, padding)] = operation[T]{shapes, func(in []tensor) tensor { return in[0].Conv2DReLU(in[1], in[2], stride, padding) }}
		}
	}
	return all
}

func randomParams[T autodiff.Float](seed uint64, shapes ...[]int) (params []*autodiff.Param[T]) {
	r := rand.New(rand.NewPCG(seed, 1))
	for _, shape := range shapes {
		p := autodiff.NewParam[T](shape...)
		for i := range p.Data {
			p.Data[i] = T(float32(r.NormFloat64()))
		}
		params = append(params, p)
	}
	return params
}

// loss uses op twice, so that its gradient is both written and accumulated, and
// weights each output differently.
func (op operation[T]) loss(tape *autodiff.Tape[T], params []*autodiff.Param[T], in []*autodiff.Tensor[T]) *autodiff.Tensor[T] {
	tape.Reset()
	for i, p := range params {
		in[i] = tape.Param(p)
	}
	y := op.apply(in).Add(op.apply(in).Scale(0.5))
	weights := tape.Zeros(y.Shape()...)
	for i := range weights.Data() {
		weights.Data()[i] = T(math.Cos(float64(i)))
	}
	return y.Mul(weights).Sum()
}

func TestEveryGradientMatchesFiniteDifferences(t *testing.T) {
	// The tapes are shared, so each operation starts on another's leftovers.
	var tape autodiff.Tape[float64]
	var probe autodiff.Tape[float64]
	var tape32 autodiff.Tape[float32]
	for name, op := range operations[float64]() {
		params, params32 := randomParams[float64](1, op.shapes...), randomParams[float32](1, op.shapes...)
		in := make([]*autodiff.Tensor[float64], len(params))
		tape.Backward(op.loss(&tape, params, in))
		tape32.Backward(operations[float32]()[name].loss(&tape32, params32, make([]*autodiff.Tensor[float32], len(params))))
		for k, p := range params {
			for i, value := range p.Data {
				const h = 1e-6
				p.Data[i] = value + h
				up := op.loss(&probe, params, in).Item()
				p.Data[i] = value - h
				want := (up - op.loss(&probe, params, in).Item()) / (2 * h)
				p.Data[i] = value
				got, got32 := tape.Grad(p)[i], float64(tape32.Grad(params32[k])[i])
				if scale := 1 + math.Abs(want); !(math.Abs(got-want) < 1e-6*scale && math.Abs(got32-want) < 1e-4*scale) {
					t.Fatalf("%s: input %d, element %d: gradient %g (float32 %g), want %g", name, k, i, got, got32, want)
				}
			}
		}
	}
}

func TestReusedTapeDoesNotAllocate(t *testing.T) {
	for name, op := range operations[float32]() {
		var tape autodiff.Tape[float32]
		params, in := randomParams[float32](1, op.shapes...), make([]*autodiff.Tensor[float32], len(op.shapes))
		if n := testing.AllocsPerRun(5, func() { tape.Backward(op.loss(&tape, params, in)) }); n != 0 {
			t.Errorf("%s: %g allocations a pass", name, n)
		}
	}
}

func TestValuesOfSimpleOperations(t *testing.T) {
	var tape autodiff.Tape[float64]
	x, y := tape.Const([]float64{1, 2, 3, 4}, 2, 2), tape.Const([]float64{2, -4}, 2)
	for want, got := range map[string]*autodiff.Tensor[float64]{
		"[3 -2 5 0]": x.Add(y), "[-1 6 1 8]": x.Sub(y), "[2 -8 6 -16]": x.Mul(y), "[0.5 -0.5 1.5 -1]": x.Div(y),
		"[7 10 15 22]": x.MatMul(x), "[7 7 13 21]": x.Linear(x, y), "[3 7]": x.RowSums(), "[2.5]": x.Mean(),
		"[1 2 2 3 4 4]": x.Concat(x.Columns(1, 2)), "[1 2 1 2 3 4 3 4]": x.RepeatRows(2),
		"[2000 4000]": x.Scale(1000).RowLogSumExp(), "[4]": x.Reshape(1, 1, 2, 2).MaxPool(2),
		"[1.5 3.5]": x.Reshape(1, 2, 1, 2).GlobalAveragePool(),
	} {
		if fmt.Sprint(got.Data()) != want {
			t.Errorf("got %v, want %s", got.Data(), want)
		}
	}
}

func TestMisfitsPanicWithTheirShapes(t *testing.T) {
	var tape, other autodiff.Tape[float32]
	x := tape.Zeros(2, 3)
	for name, misuse := range map[string]func(){
		"Add": func() { x.Add(tape.Zeros(2)) }, "MatMul": func() { x.MatMul(x) }, "Backward": func() { tape.Backward(x) },
		"two tapes": func() { x.Add(other.Zeros(2, 3)) }, "Const": func() { tape.Const(nil, 2, 3) },
		"Conv2D": func() { x.Conv2D(x, nil, 1, 0) }, "Columns": func() { x.Columns(1, 4) },
	} {
		func() {
			defer func() {
				if message := fmt.Sprint(recover()); !strings.Contains(message, "[2 3]") {
					t.Errorf("%s: %s", name, message)
				}
			}()
			misuse()
		}()
	}
}
