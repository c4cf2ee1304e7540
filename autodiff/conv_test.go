package autodiff_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/go-uq/gouq/autodiff"
	"gonum.org/v1/gonum/floats"
)

func TestConv2DMatchesTheDefinition(t *testing.T) {
	checkConvolutions[float64](t, 1e-13)
	checkConvolutions[float32](t, 1e-5)
}

// checkConvolutions compares values and gradients with sums over taps. The
// tolerance is a share of the sum of the terms' sizes.
func checkConvolutions[T autodiff.Float](t *testing.T, tolerance float64) {
	r := rand.New(rand.NewPCG(2, 2))
	var tape autodiff.Tape[T]
	for trial := range uint64(300) {
		stride, pad, ins, tall, wide := 1+r.IntN(4), r.IntN(4), 1+r.IntN(3), 1+r.IntN(5), 1+r.IntN(5)
		height, width := max(1, tall-2*pad)+r.IntN(9), max(1, wide-2*pad)+r.IntN(20)
		batch, outs := 2, []int{1, 2, 3, 8, 13, 16, 20, 35}[r.IntN(8)]
		switch trial % 25 {
		case 0:
			height, width = height+20, width+100
		case 1:
			batch = 19
		case 2, 3, 4:
			ins = 4 + r.IntN(30)
		}
		rows, cols := (height+2*pad-tall)/stride+1, (width+2*pad-wide)/stride+1
		shape := []int{batch, outs, rows, cols}
		p := randomParams[T](trial, []int{batch, ins, height, width}, []int{outs, ins, tall, wide}, []int{outs}, shape)
		tape.Reset()
		y := tape.Param(p[0]).Conv2D(tape.Param(p[1]), tape.Param(p[2]), stride, pad)
		if !slices.Equal(y.Shape(), shape) {
			t.Fatalf("trial %d: shape %v, want %v", trial, y.Shape(), shape)
		}
		tape.Backward(y.Mul(tape.Const(p[3].Data, shape...)).Sum())

		type total struct{ sum, size float64 }
		var want [4][]total // the gradients of images, filters and bias, and the output
		for k := range want {
			want[k] = make([]total, len(p[k].Data))
		}
		add := func(k, at int, term T) {
			want[k][at].sum += float64(term)
			want[k][at].size += math.Abs(float64(term))
		}
		for at, g := range p[3].Data {
			image, filter, taps := at/(outs*rows*cols), at/(rows*cols)%outs, ins*tall*wide
			add(3, at, p[2].Data[filter])
			add(2, filter, g)
			for tap, w := range p[1].Data[filter*taps:][:taps] {
				i, j := at/cols%rows*stride+tap/wide%tall-pad, at%cols*stride+tap%wide-pad
				if 0 <= i && i < height && 0 <= j && j < width {
					pixel := ((image*ins+tap/(tall*wide))*height+i)*width + j
					add(3, at, w*p[0].Data[pixel])
					add(0, pixel, w*g)
					add(1, filter*taps+tap, g*p[0].Data[pixel])
				}
			}
		}
		for k, values := range [4][]T{tape.Grad(p[0]), tape.Grad(p[1]), tape.Grad(p[2]), y.Data()} {
			for at, exact := range want[k] {
				if !(math.Abs(float64(values[at])-exact.sum) <= tolerance*exact.size) {
					t.Fatalf("trial %d, result %d: element %d is %g, want %g", trial, k, at, values[at], exact.sum)
				}
			}
		}
	}
}

func TestConvolveIsItsLayersInTurn(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 3))
	var tapes [2]autodiff.Tape[float64]
	for trial := range uint64(150) {
		shapes := [][]int{{1 + r.IntN(3), 1 + r.IntN(3), 1 + r.IntN(12), 1 + r.IntN(20)}}
		layers := make([]autodiff.Convolution[float64], 2+r.IntN(2))
		for i, channels := 0, shapes[0][1]; i < len(layers); i++ {
			layers[i] = autodiff.Convolution[float64]{Stride: 1 + r.IntN(3), Padding: r.IntN(3), ReLU: r.IntN(3) > 0}
			outs, most := 1+r.IntN(10), 1+2*layers[i].Padding
			shapes, channels = append(shapes, []int{outs, channels, 1 + r.IntN(most), 1 + r.IntN(most)}, []int{outs}), outs
		}
		for again := range uint64(2) { // the second round finds the memory of the first, full of NaN
			params := randomParams[float64](2*trial+again, shapes...)
			if again == 0 {
				floats.AddConst(math.NaN(), params[1].Data)
			}
			var results [2][]float64
			for k := range tapes {
				tape := &tapes[k]
				tape.Reset()
				x := tape.Const(params[0].Data, shapes[0]...)
				if trial%2 == 0 {
					x = tape.Param(params[0])
				}
				y := x
				for i := range layers {
					l := &layers[i]
					l.Weight, l.Bias = tape.Param(params[1+2*i]), tape.Param(params[2+2*i])
					if k == 0 {
						if y = y.Conv2D(l.Weight, l.Bias, l.Stride, l.Padding); l.ReLU {
							y = y.ReLU()
						}
					}
				}
				if k == 1 {
					y = x.Convolve(layers...)
				}
				tape.Backward(y.Mul(y.Shift(1)).Sum().Add(x.Mul(x).Sum()))
				results[k] = slices.Clone(y.Data())
				for _, p := range params {
					results[k] = append(results[k], tape.Grad(p)...)
				}
			}
			if again > 0 && !floats.EqualApprox(results[0], results[1], 1e-9) {
				t.Fatalf("trial %d: the results or gradients differ, for shapes %v", trial, shapes)
			}
		}
	}
}
