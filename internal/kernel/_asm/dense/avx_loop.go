package main

import (
	"fmt"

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

var avxConstants = map[uint32]operand.Mem{}

func avxConstant(bits uint32) operand.Mem {
	if _, ok := avxConstants[bits]; !ok {
		avxConstants[bits] = build.ConstData(fmt.Sprintf("bits%08x", bits), operand.U32(bits))
	}
	return avxConstants[bits]
}

// avxLoop takes 16 elements at a time in AVX-512 if Wide is set, and the rest 8
// at a time in AVX2.
func avxLoop(l *loop) {
	build.TEXT(l.name, build.NOSPLIT, loopSignature)
	restore := flushDenormals()
	n, i, sum := param("n"), build.GP64(), build.YMM()
	var streams []operand.Mem
	for _, name := range streamNames {
		streams = append(streams, operand.Mem{Base: param(name), Index: i, Scale: 4})
	}
	build.XORQ(i, i)
	build.VXORPS(sum, sum, sum)
	ifWide(func() {
		wideSum := build.ZMM()
		build.VXORPS(wideSum, wideSum, wideSum)
		l.avxPasses("wide", build.ZMM, streams, i, n, wideSum)
		build.VEXTRACTF64X4(operand.U8(1), wideSum, sum)
		build.VADDPS(wideSum.AsY(), sum, sum)
	})
	l.avxPasses("narrow", build.YMM, streams, i, n, sum)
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

func ifWide(body func()) {
	build.CMPB(operand.NewDataAddr(operand.Symbol{Name: "·Wide"}, 0), operand.U8(0))
	build.JEQ(operand.LabelRef("rest"))
	body()
	build.Label("rest")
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
	build.LEAQ(operand.Mem{Base: n, Disp: -ways * bytes / 4}, last)
	build.JMP(operand.LabelRef(name + "Test"))
	build.Label(name)
	values := make([][]reg.VecVirtual, ways)
	for at, s := range l.steps {
		for way := range values {
			if s.uniform() && way > 0 {
				values[way] = append(values[way], values[0][at])
				continue
			}
			place := func() operand.Mem { return streams[s.imm].Offset(way * bytes) }
			values[way] = append(values[way], l.avxStep(at, values[way], register(), place, sum))
		}
	}
	build.ADDQ(operand.U8(ways*bytes/4), i)
	build.Label(name + "Test")
	build.CMPQ(i, last)
	build.JLE(operand.LabelRef(name))
}

var (
	avxBinary = map[opcode]func(...operand.Op){
		add: build.VADDPS, sub: build.VSUBPS, mul: build.VMULPS, div: build.VDIVPS,
		atLeast: build.VMAXPS, atMost: build.VMINPS, and: build.VANDPS, xor: build.VXORPS,
		addInt: build.VPADDD, subInt: build.VPSUBD,
	}
	avxUnary = map[opcode]func(...operand.Op){sqrt: build.VSQRTPS, toInt: build.VCVTPS2DQ, toFloat: build.VCVTDQ2PS}
)

// avxStep emits one step, and returns the register of its result: dst, or one
// that it could overwrite.
func (l *loop) avxStep(at int, values []reg.VecVirtual, dst reg.VecVirtual, place func() operand.Mem, sum reg.VecVirtual) reg.VecVirtual {
	s := l.steps[at]
	arg := func(k int) reg.VecVirtual { return values[s.args[k]] }
	spent := func(k int) bool { return l.lastUse(s.args[k]) == at && !l.steps[s.args[k]].uniform() }
	switch s.op {
	case load:
		build.VMOVUPS(place(), dst)
	case store:
		build.VMOVUPS(arg(0), place())
	case scalar:
		element, err := build.Param("s").Index(int(s.imm)).Resolve()
		if err != nil {
			panic(err)
		}
		build.VBROADCASTSS(element.Addr, dst)
	case constant:
		build.VBROADCASTSS(avxConstant(s.imm), dst)
	case total:
		build.VADDPS(arg(0), sum, sum)
	case fma:
		switch {
		case spent(2):
			dst = arg(2)
		case spent(0):
			build.VFMADD213PS(arg(2), arg(1), arg(0))
			return arg(0)
		default:
			build.VMOVAPS(arg(2), dst)
		}
		build.VFMADD231PS(arg(0), arg(1), dst)
	case greater:
		if dst.Size() == 32 {
			build.VCMPPS(operand.U8(0x1e), arg(1), arg(0), dst)
			break
		}
		mask := build.K()
		build.VCMPPS(operand.U8(0x1e), arg(1), arg(0), mask)
		build.VPMOVM2D(mask, dst)
	case shiftLeft:
		build.VPSLLD(operand.U8(s.imm), arg(0), dst)
	case shiftRight:
		build.VPSRAD(operand.U8(s.imm), arg(0), dst)
	case sqrt, toInt, toFloat:
		avxUnary[s.op](arg(0), dst)
	default:
		avxBinary[s.op](arg(1), arg(0), dst)
	}
	return dst
}
