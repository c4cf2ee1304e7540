// Command front generates the AVX2 kernels of internal/kernel/front, whose
// documentation describes the layout and whose Go twins define the results.
package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// width is the number of matrices side by side: 1 or 4. A vector holds four
// rows of one matrix, or one entry of four.
type width int

const single, lanes width = 1, 4

func main() {
	ConstraintExpr("!purego")
	for _, w := range []width{single, lanes} {
		w.update()
		w.pivot()
		w.extendAdd()
	}
	forward()
	backward()
	Generate()
}

func (w width) begin(name, signature string) {
	TEXT(fmt.Sprintf("%s%d", name, w), NOSPLIT, signature)
	Pragma("noescape")
}

func end() {
	VZEROUPPER()
	RET()
}

func arg(name string) Register { return Load(Param(name), GP64()) }

// entry returns the size of one entry in bytes.
func (w width) entry() int { return 8 * int(w) }

// at addresses an entry of the block row that starts at base.
func (w width) at(base Register, row, col int) Mem {
	return Mem{Base: base, Disp: (4*col + row) * w.entry()}
}

func clone(r Register) Register {
	c := GP64()
	MOVQ(r, c)
	return c
}

func times(r Register, factor int) Register {
	product := GP64()
	IMUL3Q(U32(factor), r, product)
	return product
}

// blockRow returns the address of block row i and its size in bytes.
func (w width) blockRow(front, i Register) (start, size Register) {
	next := GP64()
	LEAQ(Mem{Base: i, Disp: 1}, next)
	start, size = times(i, 8*w.entry()), times(next, 16*w.entry())
	IMULQ(next, start)
	ADDQ(front, start)
	return start, size
}

// advance moves p, and the size of the block row it points into, one block down.
func (w width) advance(p, size Register) {
	ADDQ(size, p)
	ADDQ(U32(16*w.entry()), size)
}

var labels int

func newLabel(name string) string {
	labels++
	return fmt.Sprintf("%s%d", name, labels)
}

// repeat emits body in a loop that counts n down to zero. n may be zero.
func repeat(n Register, body func()) {
	loop, done := newLabel("loop"), newLabel("done")
	TESTQ(n, n)
	JLE(LabelRef(done))
	Label(loop)
	body()
	DECQ(n)
	JNZ(LabelRef(loop))
	Label(done)
}

func load(m Mem) VecVirtual {
	v := YMM()
	VMOVUPD(m, v)
	return v
}

// loadEntry fills a vector with one entry: four lanes, or four copies.
func (w width) loadEntry(m Mem) VecVirtual {
	if w == lanes {
		return load(m)
	}
	v := YMM()
	VBROADCASTSD(m, v)
	return v
}

func (w width) storeEntry(v VecVirtual, m Mem) {
	if w == lanes {
		VMOVUPD(v, m)
	} else {
		VMOVSD(v.AsX(), m)
	}
}
