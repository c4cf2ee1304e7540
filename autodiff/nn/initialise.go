package nn

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/go-uq/gouq/autodiff"
	"github.com/go-uq/gouq/internal/kernel"
)

// He draws weights of shape (out, in, …) with variance 2/fan-in, which keeps the
// size of a signal through layers with ReLU or SiLU.
func He[T autodiff.Float](w *autodiff.Param[T], src rand.Source) {
	uniform(w, 2*float64(w.Shape[0])/float64(len(w.Data)), src)
}

// Glorot draws weights of shape (out, in, …) with variance 2/(fan-in + fan-out),
// which suits tanh and linear layers.
func Glorot[T autodiff.Float](w *autodiff.Param[T], src rand.Source) {
	n := float64(len(w.Data))
	uniform(w, 2/(n/float64(w.Shape[0])+n/float64(w.Shape[1])), src)
}

func uniform[T autodiff.Float](w *autodiff.Param[T], variance float64, src rand.Source) {
	r, limit := rand.New(src), math.Sqrt(3*variance)
	for i := range w.Data {
		w.Data[i] = T(limit * (2*r.Float64() - 1))
	}
}

// ZeroMean shifts each filter of shape (out, in, height, width) so that it sums
// to zero in every channel. It then ignores an image's level and sees its grain.
func ZeroMean[T autodiff.Float](w *autodiff.Param[T]) {
	for filter := range slices.Chunk(w.Data, w.Shape[2]*w.Shape[3]) {
		kernel.Affine(filter, 1, filter, -T(kernel.Sum(filter))/T(len(filter)))
	}
}
