package autodiff_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/go-uq/gouq/autodiff"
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
		if trial%25 == 0 { // large enough to be cut into bands
			height, width = height+70, width+600
		}
		const batch, outs = 2, 8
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
