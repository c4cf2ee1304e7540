package kernel

import "unsafe"

// Contraction is a matrix product whose operands are read where they lie, so that
// a convolution copies no patches. For each line l, row i and column j,
//
//	C[l·CLine + i·CRow + j] = Bias[j] + Σ A[l·ALine + i·ARow + r·ARun + k·AStep]·B[r·BRun + k·BStep + j]
//
// summed over the runs r and the depths k, in that order.
type Contraction[T Float] struct {
	Walk
	A, B, C []T
	Bias    []T // may be nil
	// Accumulate adds the old C, and ReLU then replaces negative results by 0.
	Accumulate, ReLU bool
	// Gate, if not nil, is laid out as C is. Where it is not positive, C becomes 0.
	Gate []T
	// Ahead, which may be nil, is what the next work reads. AVX-512 brings it into the cache meanwhile.
	Ahead []T
}

// Walk holds the counts of a [Contraction], which are positive, and its strides, which are not negative.
type Walk struct {
	Lines, Rows, Cols, Runs, Depth int
	ALine, ARow, ARun, AStep       int
	BRun, BStep, CLine, CRow       int
}

// Lanes returns how many columns the vector kernels compute at once. A
// contraction is fast if it has a multiple of that.
func Lanes[T Float]() int { return stripBytes / sizeOf[T]() }

// sweep is a strip or two of a contraction, as the assembly reads it. Strides are in bytes.
type sweep struct {
	a, b, c, bias, gate       unsafe.Pointer
	ahead                     uintptr // is prefetched, and moves by aheadStep with each term of a tile
	aheadStep                 int
	lines, rows, runs, depth  int
	aLine, aRow, aStep, aSkip int // a skip leads from the end of a run to the next
	bStep, bSkip, cLine, cRow int
	mode, strips, mask        int // mask has a bit for each column of the last strip
}

const (
	modeAccumulate = 1 << iota
	modeReLU
	modeGate
)

var noBias [2 * stripBytes / 8]float64

func (c *Contraction[T]) mode() (mode int) {
	if c.Accumulate {
		mode |= modeAccumulate
	}
	if c.ReLU {
		mode |= modeReLU
	}
	if c.Gate != nil {
		mode |= modeGate
	}
	return mode
}

// Run computes the contraction on the calling goroutine.
func (c *Contraction[T]) Run() {
	w := &c.Walk
	endOfC := (w.Lines-1)*w.CLine + (w.Rows-1)*w.CRow + w.Cols
	if min(w.Lines, w.Rows, w.Cols, w.Runs, w.Depth) < 1 || min(w.ALine, w.ARow, w.ARun, w.AStep, w.BRun, w.BStep, w.CLine, w.CRow) < 0 ||
		(w.Lines-1)*w.ALine+(w.Rows-1)*w.ARow+(w.Runs-1)*w.ARun+(w.Depth-1)*w.AStep >= len(c.A) ||
		(w.Runs-1)*w.BRun+(w.Depth-1)*w.BStep+w.Cols > len(c.B) ||
		endOfC > len(c.C) || c.Gate != nil && endOfC > len(c.Gate) || c.Bias != nil && w.Cols > len(c.Bias) {
		panic("kernel: a contraction does not fit its slices")
	}
	c.run()
}

func (c *Contraction[T]) run() {
	size, width := sizeOf[T](), Lanes[T]()
	s := sweep{
		mode: c.mode(), bias: unsafe.Pointer(&noBias), lines: c.Lines, rows: c.Rows, runs: c.Runs, depth: c.Depth,
		aLine: c.ALine * size, aRow: c.ARow * size, aStep: c.AStep * size, aSkip: (c.ARun - c.Depth*c.AStep) * size,
		bStep: c.BStep * size, bSkip: (c.BRun - c.Depth*c.BStep) * size, cLine: c.CLine * size, cRow: c.CRow * size,
	}
	if s.ahead = uintptr(unsafe.Pointer(&noBias)); Wide && len(c.Ahead) > 0 {
		terms := c.Lines * ceilDiv(c.Rows, wideTileRows) * c.Runs * c.Depth
		s.ahead, s.aheadStep = uintptr(unsafe.Pointer(&c.Ahead[0])), min(stripBytes, ceilDiv(len(c.Ahead)*size, terms))
	}
	for j := 0; j < c.Cols; j += width {
		cols := min(width, c.Cols-j)
		s.a, s.b, s.c, s.strips = unsafe.Pointer(&c.A[0]), unsafe.Pointer(&c.B[j]), unsafe.Pointer(&c.C[j]), 1
		if c.Bias != nil {
			s.bias = unsafe.Pointer(&c.Bias[j])
		}
		if c.Gate != nil {
			s.gate = unsafe.Pointer(&c.Gate[j])
		}
		if Wide && j+width < c.Cols {
			j += width
			s.strips, cols = 2, min(width, c.Cols-j)
		}
		switch s.mask = 1<<cols - 1; {
		case Wide && size == 4:
			sweep32Wide(&s)
		case Wide:
			sweep64Wide(&s)
		case !Vector || cols < width:
			c.sweepGo(j, cols)
		case size == 4:
			sweep32Asm(&s)
		default:
			sweep64Asm(&s)
		}
	}
}

// sweepGo computes so many columns from left on.
func (c *Contraction[T]) sweepGo(left, cols int) {
	for line := range c.Lines {
		for i := range c.Rows {
			a, at := c.A[line*c.ALine+i*c.ARow:], line*c.CLine+i*c.CRow+left
			for j := 0; j < cols; j += 8 {
				var sums [8]T
				n := min(8, cols-j)
				if c.Bias != nil {
					copy(sums[:n], c.Bias[left+j:])
				}
				for r := range c.Runs {
					c.addRun(sums[:n], a[r*c.ARun:], c.B[r*c.BRun+left+j:])
				}
				c.finish(at+j, sums[:n])
			}
		}
	}
}

func (c *Contraction[T]) addRun(s, a, b []T) {
	if len(s) < 8 {
		for k := range c.Depth {
			for j := range s {
				s[j] += a[k*c.AStep] * b[k*c.BStep+j]
			}
		}
		return
	}
	s0, s1, s2, s3, s4, s5, s6, s7 := s[0], s[1], s[2], s[3], s[4], s[5], s[6], s[7]
	for k, inA, inB := c.Depth, 0, 0; k > 0; k, inA, inB = k-1, inA+c.AStep, inB+c.BStep {
		x, y := a[inA], (*[8]T)(b[inB:inB+8])
		s0, s1, s2, s3 = s0+x*y[0], s1+x*y[1], s2+x*y[2], s3+x*y[3]
		s4, s5, s6, s7 = s4+x*y[4], s5+x*y[5], s6+x*y[6], s7+x*y[7]
	}
	s[0], s[1], s[2], s[3], s[4], s[5], s[6], s[7] = s0, s1, s2, s3, s4, s5, s6, s7
}

func (c *Contraction[T]) finish(at int, sums []T) {
	for j, sum := range sums {
		if c.Accumulate {
			sum += c.C[at+j]
		}
		if c.ReLU {
			sum = max(sum, 0)
		}
		if c.Gate != nil && !(c.Gate[at+j] > 0) {
			sum = 0
		}
		c.C[at+j] = sum
	}
}
