package kernel

import "math"

// A Grid runs element-wise loops over a block of Rows×Cols elements, row after
// row. One call spares short rows the cost of a call each.
type Grid[T Float] struct{ Rows, Cols int }

// Strided is an operand of a [Grid], whose row i starts at Data[i·Stride]. A
// stride of zero repeats a source's row, and gathers all rows in a destination's.
type Strided[T Float] struct {
	Data   []T
	Stride int
}

// Row returns the operand that starts at row i.
func (s Strided[T]) Row(i int) Strided[T] { return Strided[T]{s.Data[i*s.Stride:], s.Stride} }

// Every returns the operand that takes every nth row.
func (s Strided[T]) Every(n int) Strided[T] { return Strided[T]{s.Data, n * s.Stride} }

func (s Strided[T]) at(c cursor) *T { return &s.Data[c.row*s.Stride+c.col] }

// gridAsm is an assembly loop over n elements of each of so many rows of up to
// eight streams. Both counts are positive, and without AVX-512 n is a multiple of 8.
type gridAsm func(rows, n int, at [8]*float32, strides [8]int, s [1]float32)

// cursor visits the elements that the assembly left.
type cursor struct{ row, col, rows, from, to int }

func (c cursor) more() bool { return c.row < c.rows }

func (c *cursor) next() {
	if c.col++; c.col == c.to {
		c.row, c.col = c.row+1, c.from
	}
}

// vector runs loop on as many leading columns as it can.
func (g Grid[T]) vector(loop gridAsm, scalar T, streams ...Strided[T]) cursor {
	if g.Rows <= 0 || g.Cols <= 0 {
		return cursor{}
	}
	var at [8]*float32
	var strides [8]int
	for i, s := range streams {
		if s.Stride < 0 || (g.Rows-1)*s.Stride+g.Cols > len(s.Data) {
			panic("kernel: a grid does not fit its slice")
		}
		at[i], strides[i] = first[float32](s.Data), s.Stride
	}
	done := 0
	if Vector && sizeOf[T]() == 4 && (Wide || g.Cols >= 8) {
		if done = g.Cols; !Wide {
			done &^= 7
		}
		loop(g.Rows, done, at, strides, [1]float32{float32(scalar)})
	}
	if done == g.Cols {
		return cursor{}
	}
	return cursor{col: done, rows: g.Rows, from: done, to: g.Cols}
}

// Add sets dst += α·x.
func (g Grid[T]) Add(dst Strided[T], alpha T, x Strided[T]) {
	for c := g.vector(gridAddAsm, alpha, dst, x); c.more(); c.next() {
		*dst.at(c) += alpha * *x.at(c)
	}
}

// Mul sets dst = α·x·y.
func (g Grid[T]) Mul(dst Strided[T], alpha T, x, y Strided[T]) {
	for c := g.vector(gridMulAsm, alpha, dst, x, y); c.more(); c.next() {
		*dst.at(c) = alpha * *x.at(c) * *y.at(c)
	}
}

// AddProduct sets dst += α·x·y.
func (g Grid[T]) AddProduct(dst Strided[T], alpha T, x, y Strided[T]) {
	for c := g.vector(gridAddProductAsm, alpha, dst, x, y); c.more(); c.next() {
		*dst.at(c) += alpha * *x.at(c) * *y.at(c)
	}
}

// BoundedExp replaces x by eˣ, after it has held x within ±bound.
func (g Grid[T]) BoundedExp(x Strided[T], bound T) {
	for c := g.vector(gridBoundedExpAsm, bound, x); c.more(); c.next() {
		*x.at(c) = T(math.Exp(float64(clamp(*x.at(c), bound))))
	}
}

// Softmax turns each column of logarithms into shares that sum to one, none
// below floor, and sets logTotal to ln Σ eˣ of it. Work holds a row.
func (g Grid[T]) Softmax(shares Strided[T], logTotal, work []T, floor T) {
	top, sum := Strided[T]{Data: logTotal}, Strided[T]{Data: work}
	for j := range g.Cols {
		logTotal[j], work[j] = -math.MaxFloat32, 0
	}
	for c := g.vector(gridMaxAsm, 0, top, shares); c.more(); c.next() {
		*top.at(c) = max(*top.at(c), *shares.at(c))
	}
	for c := g.vector(gridExpAsm, 0, shares, sum, top); c.more(); c.next() {
		*shares.at(c) = T(math.Exp(float64(*shares.at(c) - *top.at(c))))
		*sum.at(c) += *shares.at(c)
	}
	for c := g.vector(gridNormaliseAsm, floor, shares, sum); c.more(); c.next() {
		*shares.at(c) = max(floor, *shares.at(c) / *sum.at(c))
	}
	for c := (Grid[T]{1, g.Cols}).vector(gridAddLogAsm, 0, top, sum); c.more(); c.next() {
		*top.at(c) += T(math.Log(float64(*sum.at(c))))
	}
}

// Padded returns n rounded up to a whole number of vectors.
func Padded(n int) int { return (n + 7) &^ 7 }

// Transpose sets dst to the transpose of the grid's block of src. Each row of
// dst is [Padded] with repeats of its last element.
func (g Grid[T]) Transpose(dst, src Strided[T]) {
	from := Matrix[T]{Data: src.Data, Stride: src.Stride}
	from.check(g.Rows, g.Cols)
	(&Matrix[T]{Data: dst.Data, Stride: dst.Stride}).check(g.Cols, Padded(g.Rows))
	transpose(dst.Data, dst.Stride, src.Data, src.Stride, g.Rows, g.Cols)
}
