package kernel

import (
	"unsafe"

	"github.com/go-uq/gouq/internal/parallel"
)

// Matrix is a row-major operand of a [Product].
type Matrix[T Float] struct {
	Data []T
	// Stride is the distance between the starts of stored rows.
	Stride int
	// Transposed says that the operand is the transpose of what is stored.
	Transposed bool
}

// check panics unless a rows×cols operand lies inside Data, as the assembly
// checks no bounds.
func (m *Matrix[T]) check(rows, cols int) {
	if m.Transposed {
		rows, cols = cols, rows
	}
	if rows > 0 && cols > 0 && (m.Stride < 0 || (rows-1)*m.Stride+cols > len(m.Data)) {
		panic("kernel: matrix does not fit its slice")
	}
}

// steps returns the distances between the operand's rows and between its columns.
func (m *Matrix[T]) steps() (down, across int) {
	if m.Transposed {
		return 1, m.Stride
	}
	return m.Stride, 1
}

// Product describes C = A·B for an M×K matrix A and a K×N matrix B.
type Product[T Float] struct {
	M, N, K int
	A, B    Matrix[T]
	// C is row-major with rows Stride apart.
	C      []T
	Stride int
	// Bias, if not nil, is added to every row.
	Bias []T
	// Accumulate adds the old C, and ReLU then replaces negative results by 0.
	Accumulate, ReLU bool
}

const (
	stripBytes   = 64      // a packed strip of B is one cache line wide
	depthBlock   = 256     // so that a strip fills half of a 32 KB first-level cache
	blockBytes   = 1 << 18 // of A, which stays in the second-level cache
	tileRows     = 6
	wideTileRows = 12
	minTaskWork  = 1 << 19 // multiplications that repay handing a task over
)

// Run computes the product, on several processors if it is large. Each element
// sums its terms in an order that depends only on K, so the result does not
// depend on how the work was split.
func (p Product[T]) Run() {
	if p.M == 0 || p.N == 0 {
		return
	}
	p.A.check(p.M, p.K)
	p.B.check(p.K, p.N)
	(&Matrix[T]{Data: p.C, Stride: p.Stride}).check(p.M, p.N)
	if p.Bias != nil && len(p.Bias) != p.N {
		panic("kernel: the bias has the wrong length")
	}
	if p.K == 0 { // the kernels need a term
		p.K, p.A, p.B = 1, Matrix[T]{Data: view[T](noBias[:])}, Matrix[T]{Data: view[T](noBias[:]), Transposed: true}
	}
	cache := (*parallel.Cache[plan[T]])(unsafe.Pointer(&plans32))
	if sizeOf[T]() == 8 {
		cache = (*parallel.Cache[plan[T]])(unsafe.Pointer(&plans64))
	}
	pl := cache.Get()
	pl.Product = p
	parallel.For(pl.split(), pl)
	pl.Product = Product[T]{}
	cache.Put(pl)
}

var (
	plans32 parallel.Cache[plan[float32]]
	plans64 parallel.Cache[plan[float64]]
)

// plan cuts C into blocks, one for each task.
type plan[T Float] struct {
	Product[T]
	rows, cols, across int
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }

// panelWidth is the number of columns that the kernel in use computes at once.
func panelWidth[T Float]() int {
	if Wide {
		return 2 * Lanes[T]()
	}
	return Lanes[T]()
}

func (p *plan[T]) split() (tasks int) {
	width := panelWidth[T]()
	down := ceilDiv(p.M, blockBytes/depthBlock/sizeOf[T]())
	p.across = 1
	if worth := int64(p.M) * int64(p.N) * int64(p.K) / minTaskWork; worth > 1 {
		// Tasks one above the other pack the same B, and tasks side by side
		// read the same A: cut the longer way.
		for wanted := parallel.Shares(int(min(worth, 1<<20))); down*p.across < wanted; {
			if p.M/down > p.N/p.across {
				down++
			} else {
				p.across++
			}
		}
	}
	height := tileRows
	if Wide {
		height = 4 // the least that keeps its multipliers busy
	}
	p.rows = ceilDiv(ceilDiv(p.M, down), height) * height
	p.cols = ceilDiv(ceilDiv(p.N, p.across), width) * width
	p.across = ceilDiv(p.N, p.cols)
	return ceilDiv(p.M, p.rows) * p.across
}

// workspace is one task's memory, viewed as either element type.
type workspace struct {
	panel  [2 * depthBlock * stripBytes / 8]float64
	edge   [(blockBytes/depthBlock/4 + tileRows) * stripBytes / 8]float64
	turned [(blockBytes + tileRows*depthBlock*8) / 8 * 5 / 4]float64
	bias   [stripBytes / 8]float64
}

var workspaces parallel.Cache[workspace]

func view[T Float](s []float64) []T { return unsafe.Slice(first[T](s), len(s)*8/sizeOf[T]()) }

// Run computes one block of C.
func (p *plan[T]) Run(task int) {
	top, left := task/p.across*p.rows, task%p.across*p.cols
	right, width := min(left+p.cols, p.N), panelWidth[T]()
	w := workspaces.Get()
	defer workspaces.Put(w)
	c := Contraction[T]{Walk: Walk{Lines: 1, Runs: 1, Rows: min(p.rows, p.M-top), CRow: p.Stride}}
	blocks := ceilDiv(p.K, depthBlock)
	for block := range blocks {
		from := block * ceilDiv(p.K, blocks)
		c.Depth = min(ceilDiv(p.K, blocks), p.K-from)
		c.Accumulate, c.ReLU = p.Accumulate || block > 0, p.ReLU && block == blocks-1
		p.blockOfA(&c, w, top, from, right-left)
		for j := left; j < right; j += width {
			c.Cols, c.C, c.Bias = min(width, right-j), p.C[top*p.Stride+j:], nil
			if block == 0 && p.Bias != nil {
				c.Bias = p.Bias[j:]
			}
			p.panelOfB(&c, w, from, j)
			if Wide {
				c.run()
			} else {
				c.strip(w)
			}
		}
	}
}

// blockOfA gives c its A. Rows far apart crowd into few cache sets, so a block
// that is much reused is packed. Only AVX-512 is as fast down a column as along a row.
func (p *plan[T]) blockOfA(c *Contraction[T], w *workspace, top, from, cols int) {
	c.ARow, c.AStep = p.A.steps()
	c.A = p.A.Data[top*c.ARow+from*c.AStep:]
	crowded := cols > 6*Lanes[T]() && p.A.Stride > depthBlock
	if !crowded && (Wide || !p.A.Transposed) {
		return
	}
	// An odd multiple of 8 spreads the rows over the cache's sets.
	a, stride := view[T](w.turned[:]), (c.Depth+7)&^7|8
	if p.A.Transposed {
		transpose(a, stride, c.A, p.A.Stride, c.Depth, c.Rows)
	} else {
		CopyRows(a, stride, c.A, p.A.Stride, c.Rows, c.Depth)
	}
	c.A, c.ARow, c.AStep = a, stride, 1
}

// panelOfB gives c its B. In AVX-512, a panel that is small or little reused is read where
// it lies, unless its rows are too far apart for the processor to foresee them.
func (p *plan[T]) panelOfB(c *Contraction[T], w *workspace, from, left int) {
	down, across := p.B.steps()
	b := p.B.Data[from*down+left*across:]
	c.B, c.BStep = view[T](w.panel[:]), panelWidth[T]()
	switch {
	case p.B.Transposed:
		transpose(c.B, c.BStep, b, p.B.Stride, c.Cols, c.Depth)
		if c.Ahead = nil; p.B.Stride <= 2*depthBlock { // else its rows lie too far apart
			c.Ahead = b[min(len(b), c.Cols*across):min(len(b), 2*c.Cols*across)]
		}
	case Wide && (c.Rows <= 3*wideTileRows && down <= 2*depthBlock || c.Rows <= wideTileRows || c.Depth*down*sizeOf[T]() <= 2*depthBlock*stripBytes):
		c.B, c.BStep = b, down
	default:
		pack(c.B, c.BStep, b, down, c.Depth, c.Cols)
	}
}
