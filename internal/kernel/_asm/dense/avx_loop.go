package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// flushDenormals makes the processor treat denormal numbers as zero, as they
// cost a hundred cycles each on some. It returns the code that undoes this.
func flushDenormals() (restore func()) {
	const flushToZero, denormalsAreZero = 1 << 15, 1 << 6
	saved, changed, bits := build.AllocLocal(8), build.AllocLocal(8), build.GP32()
	build.VSTMXCSR(saved)
	build.MOVL(saved, bits)
	build.ORL(operand.U32(flushToZero|denormalsAreZero), bits)
	build.MOVL(bits, changed)
	build.VLDMXCSR(changed)
	return func() { build.VLDMXCSR(saved) }
}

func param(name string) reg.Register { return build.Load(build.Param(name), build.GP64()) }

// avxLoop takes whole vectors of AVX-512 if Wide is set, and the rest in AVX2.
func avxLoop(l *loop) {
	if l.double {
		build.TEXT(l.name, build.NOSPLIT, doubleSignature)
		l.avxElements(nil)
		build.VZEROUPPER()
		build.RET()
		return
	}
	build.TEXT(l.name, build.NOSPLIT, loopSignature)
	restore, sum := flushDenormals(), build.YMM()
	l.avxElements(sum)
	result := build.XMM()
	build.VEXTRACTF128(operand.U8(1), sum, result)
	build.VADDPS(sum.AsX(), result, result)
	build.VHADDPS(result, result, result)
	build.VHADDPS(result, result, result)
	restore()
	build.VZEROUPPER()
	build.Store(result, build.ReturnIndex(0))
	build.RET()
}

// avxElements runs a loop over its n elements, and sets sum, if it is given, to parts of their total.
func (l *loop) avxElements(sum reg.VecVirtual) {
	n, i := param("n"), build.GP64()
	var streams []operand.Mem
	for _, name := range streamNames {
		streams = append(streams, operand.Mem{Base: param(name), Index: i, Scale: uint8(l.size())})
	}
	build.XORQ(i, i)
	if sum != nil {
		build.VXORPS(sum, sum, sum)
	}
	ifWide("rest", func() {
		wideSum := build.ZMM()
		build.VXORPS(wideSum, wideSum, wideSum)
		l.avxPasses("wide", build.ZMM, streams, i, n, wideSum)
		if sum != nil {
			build.VEXTRACTF64X4(operand.U8(1), wideSum, sum)
			build.VADDPS(wideSum.AsY(), sum, sum)
		}
	})
	l.avxPasses("narrow", build.YMM, streams, i, n, sum)
}

func ifWide(after string, body func()) {
	build.CMPB(operand.NewDataAddr(operand.Symbol{Name: "·Wide"}, 0), operand.U8(0))
	build.JEQ(operand.LabelRef(after))
	body()
	build.Label(after)
}

// avxPasses takes i as near to n as whole vectors can. One vector's steps mostly wait for
// each other, so it interleaves those of as many vectors as the registers hold.
func (l *loop) avxPasses(name string, register func() reg.VecVirtual, streams []operand.Mem, i, n reg.Register, sum reg.VecVirtual) {
	for _, ways := range []int{4, 2} {
		if l.registers(ways) < 16 {
			l.avxPass(name+"Interleaved", ways, register, streams, i, n, sum)
			break
		}
	}
	l.avxPass(name, 1, register, streams, i, n, sum)
}

// avxPass advances i by so many vectors at a time, while they fit below n.
func (l *loop) avxPass(name string, ways int, register func() reg.VecVirtual, streams []operand.Mem, i, n reg.Register, sum reg.VecVirtual) {
	bytes, last := int(register().Size()), build.GP64()
	build.LEAQ(operand.Mem{Base: n, Disp: -ways * bytes / l.size()}, last)
	build.JMP(operand.LabelRef(name + "Test"))
	build.Label(name)
	l.avxVectors(ways, register, streams, nil, sum)
	build.ADDQ(operand.U8(ways*bytes/l.size()), i)
	build.Label(name + "Test")
	build.CMPQ(i, last)
	build.JLE(operand.LabelRef(name))
}

func (l *loop) avxVectors(ways int, register func() reg.VecVirtual, streams []operand.Mem, mask operand.Op, sum reg.VecVirtual) {
	values := make([][]reg.VecVirtual, ways)
	for at, s := range l.steps {
		for way := range values {
			if s.uniform() && way > 0 {
				values[way] = append(values[way], values[0][at])
				continue
			}
			place := func() operand.Mem { return streams[s.imm].Offset(way * int(register().Size())) }
			values[way] = append(values[way], l.avxStep(at, values[way], register(), place, mask, sum))
		}
	}
}
