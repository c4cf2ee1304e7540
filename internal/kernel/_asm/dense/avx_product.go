package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// A strip is 64 bytes wide and is computed tileRows rows at a time.
const (
	tileRows       = 6
	stripSignature = "func(m, k int, a *%[1]s, lda int, b, c *%[1]s, ldc int, bias *%[1]s, mode int)"
	modeAccumulate = 1
	modeReLU       = 2
	modeGate       = 4
)

// precision is an element type, with its amd64 instructions.
type precision struct {
	goType string
	shift  int // log₂ of an element's bytes

	move, broadcast, fmadd, fmaddBroadcast, add, max, compare func(...operand.Op)
	moveZeroing                                               func(from, mask, to operand.Op)
}

var (
	single = precision{"float32", 2, build.VMOVUPS, build.VBROADCASTSS, build.VFMADD231PS, build.VFMADD231PS_BCST, build.VADDPS, build.VMAXPS, build.VCMPPS, build.VMOVUPS_Z}
	double = precision{"float64", 3, build.VMOVUPD, build.VBROADCASTSD, build.VFMADD231PD, build.VFMADD231PD_BCST, build.VADDPD, build.VMAXPD, build.VCMPPD, build.VMOVUPD_Z}
)

func label(format string, rows int) string { return fmt.Sprintf(format, rows) }

// avxStrip is the sweep of a packed product in AVX2, on both halves of a strip or
// on the first. Its fixed strides let it unroll, which narrow processors need.
func avxStrip(name string, p precision, halves int) {
	size := 1 << p.shift
	build.TEXT(name, build.NOSPLIT, fmt.Sprintf(stripSignature, p.goType))
	restore := flushDenormals()
	m, a, lda, c, ldc := param("m"), param("a"), param("lda"), param("c"), param("ldc")
	build.SHLQ(operand.U8(p.shift), lda)
	build.SHLQ(operand.U8(p.shift), ldc)
	for rows := tileRows; rows > 0; rows-- {
		build.Label(label("rows%d", rows))
		if rows == tileRows { // two rows cannot keep the multipliers busy, so 8 is 4 + 4
			build.CMPQ(m, operand.U8(8))
			build.JEQ(operand.LabelRef("rows4"))
		}
		build.CMPQ(m, operand.U8(rows))
		build.JLT(operand.LabelRef(label("rows%d", rows-1)))
		bias := param("bias")
		sums := make([][2]reg.VecVirtual, rows)
		each := func(do func(row, half int, sum reg.VecVirtual)) {
			for row := range sums {
				for half := range halves {
					do(row, half, sums[row][half])
				}
			}
		}
		for row := range sums {
			sums[row] = [2]reg.VecVirtual{build.YMM(), build.YMM()}
		}
		each(func(_, half int, sum reg.VecVirtual) { build.VMOVUPS(operand.Mem{Base: bias, Disp: 32 * half}, sum) })
		// threes addresses six rows from two registers.
		threes := func(base, stride reg.Register) (at func(row, disp int) operand.Mem, bases [2]reg.GPVirtual) {
			bases = [2]reg.GPVirtual{build.GP64(), build.GP64()}
			build.MOVQ(base, bases[0])
			build.LEAQ(operand.Mem{Base: base, Index: stride, Scale: 2}, bases[1])
			build.ADDQ(stride, bases[1])
			return func(row, disp int) operand.Mem {
				if row%3 == 0 {
					return operand.Mem{Base: bases[row/3], Disp: disp}
				}
				return operand.Mem{Base: bases[row/3], Index: stride, Scale: uint8(row % 3), Disp: disp}
			}, bases
		}
		cAt, _ := threes(c, ldc)
		for row := range rows {
			build.PREFETCHT0(cAt(row, 0))
			build.PREFETCHT0(cAt(row, 63))
		}
		aAt, aBases := threes(a, lda)
		k, b := param("k"), param("b")
		for _, unroll := range []int{4, 1} {
			top, end := fmt.Sprintf("depth%dby%d", rows, unroll), fmt.Sprintf("done%dby%d", rows, unroll)
			build.CMPQ(k, operand.U8(unroll))
			build.JLT(operand.LabelRef(end))
			build.Label(top)
			for u := range unroll {
				terms := []reg.VecVirtual{build.YMM(), build.YMM()}[:halves]
				for half, term := range terms {
					build.VMOVUPS(operand.Mem{Base: b, Disp: 64*u + 32*half}, term)
				}
				for row := range sums {
					factor := build.YMM()
					p.broadcast(aAt(row, size*u), factor)
					for half, term := range terms {
						p.fmadd(term, factor, sums[row][half])
					}
				}
			}
			build.ADDQ(operand.U32(64*unroll), b)
			build.ADDQ(operand.U8(size*unroll), aBases[0])
			build.ADDQ(operand.U8(size*unroll), aBases[1])
			build.SUBQ(operand.U8(unroll), k)
			build.CMPQ(k, operand.U8(unroll))
			build.JGE(operand.LabelRef(top))
			build.Label(end)
		}
		mode := param("mode")
		cAt, _ = threes(c, ldc)
		build.TESTQ(operand.U32(modeAccumulate), mode)
		build.JZ(operand.LabelRef(label("rectify%d", rows)))
		each(func(row, half int, sum reg.VecVirtual) { p.add(cAt(row, 32*half), sum, sum) })
		build.Label(label("rectify%d", rows))
		build.TESTQ(operand.U32(modeReLU), mode)
		build.JZ(operand.LabelRef(label("store%d", rows)))
		zero := build.YMM()
		build.VXORPS(zero, zero, zero)
		each(func(_, _ int, sum reg.VecVirtual) { p.max(sum, zero, sum) })
		build.Label(label("store%d", rows))
		each(func(row, half int, sum reg.VecVirtual) { build.VMOVUPS(sum, cAt(row, 32*half)) })
		build.SUBQ(operand.U8(rows), m)
		if rows == tileRows || rows == 4 {
			for range rows / 2 {
				build.LEAQ(operand.Mem{Base: a, Index: lda, Scale: 2}, a)
				build.LEAQ(operand.Mem{Base: c, Index: ldc, Scale: 2}, c)
			}
			build.JMP(operand.LabelRef(label("rows%d", rows)))
		}
	}
	build.Label("rows0")
	restore()
	build.VZEROUPPER()
	build.RET()
}

// avxPack copies rows of a strip or two. Strides and the width are in bytes.
func avxPack() {
	build.TEXT("packAsm", build.NOSPLIT, "func(dst, src *byte, stride, rows, width int)")
	dst, src, stride, rows, width := param("dst"), param("src"), param("stride"), param("rows"), param("width")
	line := func(from int) {
		for disp := from; disp < from+64; disp += 32 {
			v := build.YMM()
			build.VMOVUPS(operand.Mem{Base: src, Disp: disp}, v)
			build.VMOVUPS(v, operand.Mem{Base: dst, Disp: disp})
		}
		build.PREFETCHT1(operand.Mem{Base: src, Index: width, Scale: 1, Disp: from + 63}) // the next panel
	}
	build.Label("next")
	line(0)
	build.CMPQ(width, operand.U8(64))
	build.JEQ(operand.LabelRef("copied"))
	line(64)
	build.Label("copied")
	build.ADDQ(width, dst)
	build.ADDQ(stride, src)
	build.DECQ(rows)
	build.JNZ(operand.LabelRef("next"))
	build.VZEROUPPER()
	build.RET()
}

// avxTranspose turns eight rows, 16 bytes of each at a time. The two halves of a
// register hold different rows, so that no shuffle crosses them.
func avxTranspose(p precision) {
	build.TEXT(fmt.Sprintf("transpose%dAsm", 8<<p.shift), build.NOSPLIT, fmt.Sprintf("func(dst *%[1]s, stride int, src *%[1]s, offsets *[8]int, n int)", p.goType))
	dst, stride, src, offsets, n := param("dst"), param("stride"), param("src"), param("offsets"), param("n")
	build.SHLQ(operand.U8(p.shift), stride)
	var rows [8]operand.Mem
	for i := range rows {
		offset := build.GP64()
		build.MOVQ(operand.Mem{Base: offsets, Disp: 8 * i}, offset)
		rows[i] = operand.Mem{Base: src, Index: offset, Scale: 1 << p.shift}
	}
	pair := func(low, high int) reg.VecVirtual {
		v := build.YMM()
		build.VMOVUPS(rows[low], v.AsX())
		build.VINSERTF128(operand.U8(1), rows[high], v, v)
		return v
	}
	out := build.YMM()
	build.Label("next")
	if p.shift == double.shift {
		in := [4]reg.VecVirtual{pair(0, 2), pair(1, 3), pair(4, 6), pair(5, 7)}
		for _, unpack := range []func(...operand.Op){build.VUNPCKLPD, build.VUNPCKHPD} {
			for half := range 2 {
				unpack(in[2*half+1], in[2*half], out)
				build.VMOVUPS(out, operand.Mem{Base: dst, Disp: 32 * half})
			}
			build.ADDQ(stride, dst)
		}
	} else {
		in := [4]reg.VecVirtual{pair(0, 4), pair(1, 5), pair(2, 6), pair(3, 7)}
		mixed := [4]reg.VecVirtual{build.YMM(), build.YMM(), build.YMM(), build.YMM()}
		build.VUNPCKLPS(in[1], in[0], mixed[0])
		build.VUNPCKHPS(in[1], in[0], mixed[1])
		build.VUNPCKLPS(in[3], in[2], mixed[2])
		build.VUNPCKHPS(in[3], in[2], mixed[3])
		for column := range 4 {
			build.VSHUFPS(operand.U8([]uint8{0x44, 0xee}[column%2]), mixed[2+column/2], mixed[column/2], out)
			build.VMOVUPS(out, operand.Mem{Base: dst})
			build.ADDQ(stride, dst)
		}
	}
	build.ADDQ(operand.U8(16), src)
	build.SUBQ(operand.U8(16>>p.shift), n)
	build.JG(operand.LabelRef("next"))
	build.VZEROUPPER()
	build.RET()
}

// avxPeak multiplies and adds 12 registers n times over, with no memory traffic.
func avxPeak(name string, register func() reg.VecVirtual) {
	build.TEXT(name, build.NOSPLIT, "func(n int)")
	n := param("n")
	var sums [13]reg.VecVirtual
	for i := range sums {
		sums[i] = register()
		build.VXORPS(sums[i], sums[i], sums[i])
	}
	build.Label("next")
	for _, sum := range sums[1:] {
		build.VFMADD231PS(sums[0], sums[0], sum)
	}
	build.DECQ(n)
	build.JNZ(operand.LabelRef("next"))
	build.VZEROUPPER()
	build.RET()
}
