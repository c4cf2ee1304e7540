// Package autodiff differentiates computations on tensors in reverse mode, in
// float32 or float64.
//
// A [Tape] records each operation as it computes its result. [Tape.Backward]
// then walks the record in reverse and leaves the gradient of one number with
// respect to everything that it depends on. [Tape.Reset] starts the next
// computation in the same memory, so a loop allocates only on its first pass.
//
// Values to learn live in a [Param], outside any tape, while gradients live on
// the tape. Goroutines with a tape each can thus share parameters.
//
// Tensors are row-major with at most four axes. In networks the first axis is
// the batch, and images are (batch, channels, height, width). Shapes that do not
// fit an operation panic, as in gonum. To add an operation, implement [Op].
package autodiff
