// Command lanes writes the amd64 kernels of package lanes. One element of 16
// lanes is a cache line, held in two AVX2 registers or one of AVX-512. Kernels
// that memory limits have only the AVX2 form.
package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	line         = 64 // bytes in an element
	groupSize    = 20 // bytes in a group
	stepSize     = 24 // bytes in a step
	rotationSize = 24 // bytes in a Rotation
)

type element []reg.VecVirtual

// A form is a kernel's suffix and its registers.
type form struct {
	suffix   string
	register func() reg.VecVirtual
}

var avx2, avx512 = form{"Vector", build.YMM}, form{"Wide", build.ZMM}

func (f form) element() (e element) {
	for size := uint(0); size < line; size += e[0].Size() {
		e = append(e, f.register())
	}
	return e
}

func main() {
	build.ConstraintExpr("!purego")
	gather()
	multiply(avx2)
	multiply(avx512)
	multiplySingle()
	rotate(avx2)
	rotate(avx512)
	combine()
	dot()
	clamp()
	divide()
	build.Generate()
}

func at(base reg.Register, offset int) operand.Mem { return operand.Mem{Base: base, Disp: offset} }

func pointer(name string) reg.Register { return build.Load(build.Param(name), build.GP64()) }
func base(name string) reg.Register    { return build.Load(build.Param(name).Base(), build.GP64()) }
func length(name string) reg.Register  { return build.Load(build.Param(name).Len(), build.GP64()) }

func (f form) zero() element {
	e := f.element()
	for _, half := range e {
		build.VXORPS(half, half, half)
	}
	return e
}

func (f form) load(m operand.Mem) element {
	e := f.element()
	for h, half := range e {
		build.VMOVUPS(m.Offset(32*h), half)
	}
	return e
}

func (e element) store(m operand.Mem) {
	for h, half := range e {
		build.VMOVUPS(half, m.Offset(32*h))
	}
}

func (f form) broadcast(m operand.Mem) reg.VecVirtual {
	v := f.register()
	build.VBROADCASTSS(m, v)
	return v
}

// repeat runs body until count, which must be positive, has fallen to zero.
func repeat(label string, count reg.Register, by int, body func()) {
	build.Label(label)
	body()
	build.SUBQ(operand.U8(by), count)
	build.JG(operand.LabelRef(label))
}

func advance(by int, pointers ...reg.Register) {
	for _, p := range pointers {
		build.ADDQ(operand.U8(by), p)
	}
}

func finish() {
	build.VZEROUPPER()
	build.RET()
}

// lookUp returns place[*index] << shift, and sets the sign flag if it is absent.
func lookUp(index operand.Mem, place reg.Register, shift int) reg.Register {
	i := build.GP64()
	build.MOVLQSX(index, i)
	build.MOVLQSX(operand.Mem{Base: place, Index: i, Scale: 4}, i)
	build.SHLQ(operand.U8(shift), i)
	return i
}

// locate returns the byte offset of element place[*index], or jumps to absent.
func locate(index operand.Mem, place reg.Register, absent string) reg.Register {
	i := lookUp(index, place, 6)
	build.JS(operand.LabelRef(absent))
	return i
}

func gather() {
	build.TEXT("gatherVector", build.NOSPLIT, "func(dst, src []float32, index, place []int32)")
	dst, src, index, place := base("dst"), base("src"), base("index"), base("place")
	repeat("next", length("index"), 1, func() {
		e := avx2.zero()
		from := operand.Mem{Base: src, Index: locate(at(index, 0), place, "absent"), Scale: 1}
		for h, half := range e {
			build.VMOVUPS(from.Offset(32*h), half)
		}
		build.Label("absent")
		e.store(at(dst, 0))
		advance(line, dst)
		advance(4, index)
	})
	finish()
}

func multiply(f form) {
	build.TEXT("multiply"+f.suffix, build.NOSPLIT, "func(dst, tile []float32, place []int32, groups, steps []struct{})")
	dst, tile, place, groups, steps := base("dst"), base("tile"), base("place"), base("groups"), base("steps")
	repeat("group", length("groups"), 1, func() {
		sums := [4]element{f.zero(), f.zero(), f.zero(), f.zero()}
		var offsets [4]reg.Register
		for r := range sums {
			// The rows come in no order, so the processor cannot foresee them.
			offsets[r] = lookUp(at(groups, 4*r), place, 6)
			build.PREFETCHT0(operand.Mem{Base: dst, Index: offsets[r], Scale: 1})
		}
		count := build.GP64()
		build.MOVLQSX(at(groups, 16), count)
		if len(sums[0]) > 1 {
			repeat("step", count, 1, func() { f.step(sums, tile, steps) })
		} else { // four sums alone would wait for each other
			odd := [4]element{f.zero(), f.zero(), f.zero(), f.zero()}
			repeat("step", count, 1, func() {
				f.step(sums, tile, steps)
				build.DECQ(count)
				build.JZ(operand.LabelRef("summed"))
				f.step(odd, tile, steps)
			})
			build.Label("summed")
			for r, sum := range sums {
				build.VADDPS(odd[r][0], sum[0], sum[0])
			}
		}
		for r, sum := range sums {
			absent := "absent" + string(rune('0'+r))
			to := operand.Mem{Base: dst, Index: offsets[r], Scale: 1}
			build.TESTQ(offsets[r], offsets[r])
			build.JS(operand.LabelRef(absent))
			for h, half := range sum {
				build.VADDPS(to.Offset(32*h), half, half)
			}
			sum.store(to)
			build.Label(absent)
		}
		advance(groupSize, groups)
	})
	finish()
}

// step adds a term to each sum. Loads are the bottleneck, so one fetches all four
// slots, and in AVX-512 another all four weights.
func (f form) step(sums [4]element, tile, steps reg.Register) {
	slots, weights, wide := build.GP64(), f.register(), len(sums[0]) == 1
	build.MOVQ(at(steps, 16), slots)
	build.PREFETCHT0(at(steps, 1024))
	if wide {
		build.VBROADCASTF32X4(at(steps, 0), weights)
	}
	for r, sum := range sums {
		slot, weight := build.GP64(), f.register()
		build.MOVWLZX(slots.As16(), slot.As32())
		if r < 3 {
			build.SHRQ(operand.U8(16), slots)
		}
		if wide {
			build.VPERMILPS(operand.U8(0x55*r), weights, weight)
		} else {
			build.VBROADCASTSS(at(steps, 4*r), weight)
		}
		for h, half := range sum {
			build.VFMADD231PS(operand.Mem{Base: tile, Index: slot, Scale: 8, Disp: 32 * h}, weight, half)
		}
	}
	advance(stepSize, steps)
}

func multiplySingle() {
	build.TEXT("multiplySingleVector", build.NOSPLIT, "func(dst, tile []float64, place []int32, groups, steps []struct{})")
	dst, tile, place, groups, steps := base("dst"), base("tile"), base("place"), base("groups"), base("steps")
	repeat("group", length("groups"), 1, func() {
		sums, count := [2]reg.VecVirtual{build.XMM(), build.XMM()}, build.GP64()
		for _, sum := range sums {
			build.VXORPD(sum, sum, sum)
		}
		build.MOVLQSX(at(groups, 16), count)
		repeat("step", count, 1, func() {
			build.PREFETCHT0(at(steps, 1024))
			for h, sum := range sums {
				first, second, x, weights := build.GP64(), build.GP64(), build.XMM(), build.XMM()
				build.MOVL(at(steps, 16+4*h), second.As32())
				build.MOVWLZX(second.As16(), first.As32())
				build.SHRL(operand.U8(16), second.As32())
				build.VMOVSD(operand.Mem{Base: tile, Index: first, Scale: 1}, x)
				build.VMOVHPD(operand.Mem{Base: tile, Index: second, Scale: 1}, x, x)
				build.VCVTPS2PD(at(steps, 8*h), weights)
				build.VFMADD231PD(x, weights, sum)
			}
			advance(stepSize, steps)
		})
		for r := range 4 {
			absent, sum, total := "absent"+string(rune('0'+r)), sums[r/2], build.XMM()
			if r%2 == 1 {
				build.VUNPCKHPD(sum, sum, sum)
			}
			to := operand.Mem{Base: dst, Index: lookUp(at(groups, 4*r), place, 3), Scale: 1}
			build.JS(operand.LabelRef(absent))
			build.VADDSD(to, sum, total)
			build.VMOVSD(total, to)
			build.Label(absent)
		}
		advance(groupSize, groups)
	})
	build.RET()
}

func rotate(f form) {
	build.TEXT("rotate"+f.suffix, build.NOSPLIT, "func(x []float32, program []struct{})")
	x, program := base("x"), base("program")
	repeat("next", length("program"), 1, func() {
		var where [2]operand.Mem
		for k := range where {
			i := build.GP64()
			build.MOVLQSX(at(program, 4*k), i)
			build.SHLQ(operand.U8(6), i)
			where[k] = operand.Mem{Base: x, Index: i, Scale: 1}
		}
		first, second := f.load(where[0]), f.load(where[1])
		for k, to := range where {
			a, b := f.broadcast(at(program, 8+8*k)), f.broadcast(at(program, 12+8*k))
			out := f.element()
			for h, half := range out {
				build.VMULPS(first[h], a, half)
				build.VFMADD231PS(second[h], b, half)
			}
			out.store(to)
		}
		advance(rotationSize, program)
	})
	finish()
}

func combine() {
	build.TEXT("combineVector", build.NOSPLIT, "func(dst, x, y []float32, a *[16]float32)")
	dst, x, y, a := base("dst"), base("x"), base("y"), avx2.load(at(pointer("a"), 0))
	repeat("next", length("dst"), 16, func() {
		e := avx2.load(at(x, 0))
		for h, half := range e {
			build.VFMADD231PS(at(y, 32*h), a[h], half)
		}
		e.store(at(dst, 0))
		advance(line, dst, x, y)
	})
	finish()
}

func dot() {
	build.TEXT("dotVector", build.NOSPLIT, "func(sum *[16]float32, x, y []float32)")
	x, y, sum := base("x"), base("y"), avx2.zero()
	repeat("next", length("x"), 16, func() {
		for h, half := range avx2.load(at(x, 0)) {
			// A separate addition has less latency than a fused one.
			build.VMULPS(at(y, 32*h), half, half)
			build.VADDPS(half, sum[h], sum[h])
		}
		advance(line, x, y)
	})
	sum.store(at(pointer("sum"), 0))
	finish()
}

func clamp() {
	build.TEXT("clampVector", build.NOSPLIT, "func(dst, x []float32, lo, hi *[16]float32)")
	dst, x, lo, hi := base("dst"), base("x"), avx2.load(at(pointer("lo"), 0)), avx2.load(at(pointer("hi"), 0))
	repeat("next", length("dst"), 16, func() {
		e := avx2.load(at(x, 0))
		for h, half := range e {
			build.VMAXPS(half, lo[h], half)
			build.VMINPS(half, hi[h], half)
		}
		e.store(at(dst, 0))
		advance(line, dst, x)
	})
	finish()
}

func divide() {
	build.TEXT("divideVector", build.NOSPLIT, "func(x, s, t []float32, a *[16]float32)")
	x, s, t, a := base("x"), base("s"), base("t"), avx2.load(at(pointer("a"), 0))
	repeat("next", length("s"), 1, func() {
		e, slope := avx2.load(at(x, 0)), avx2.broadcast(at(t, 0))
		for h, half := range e {
			divisor := avx2.broadcast(at(s, 0))
			build.VFMADD231PS(slope, a[h], divisor)
			build.VDIVPS(divisor, half, half)
		}
		e.store(at(x, 0))
		advance(line, x)
		advance(4, s, t)
	})
	finish()
}
