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
	pass := func(name string, end reg.Register, register func() reg.VecVirtual, sum reg.VecVirtual) {
		build.CMPQ(i, end)
		build.JGE(operand.LabelRef(name + "Done"))
		build.Label(name)
		l.avxSteps(streams, register, sum)
		build.ADDQ(operand.U8(sum.Size()/4), i)
		build.CMPQ(i, end)
		build.JLT(operand.LabelRef(name))
		build.Label(name + "Done")
	}
	build.XORQ(i, i)
	build.VXORPS(sum, sum, sum)
	build.CMPB(operand.NewDataAddr(operand.Symbol{Name: "·Wide"}, 0), operand.U8(0))
	build.JEQ(operand.LabelRef("rest"))
	end, wideSum := param("n"), build.ZMM()
	build.ANDQ(operand.I8(-16), end)
	build.VXORPS(wideSum, wideSum, wideSum)
	pass("wide", end, build.ZMM, wideSum)
	build.VEXTRACTF64X4(operand.U8(1), wideSum, sum)
	build.VADDPS(wideSum.AsY(), sum, sum)
	build.Label("rest")
	pass("narrow", n, build.YMM, sum)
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

func (l *loop) avxSteps(streams []operand.Mem, register func() reg.VecVirtual, sum reg.VecVirtual) {
	binary := map[opcode]func(...operand.Op){
		add: build.VADDPS, sub: build.VSUBPS, mul: build.VMULPS, div: build.VDIVPS,
		atLeast: build.VMAXPS, atMost: build.VMINPS, and: build.VANDPS, xor: build.VXORPS,
		addInt: build.VPADDD, subInt: build.VPSUBD,
	}
	unary := map[opcode]func(...operand.Op){sqrt: build.VSQRTPS, toInt: build.VCVTPS2DQ, toFloat: build.VCVTDQ2PS}
	values := make([]reg.VecVirtual, len(l.steps))
	for at, s := range l.steps {
		dst := register()
		values[at] = dst
		arg := func(k int) reg.VecVirtual { return values[s.args[k]] }
		switch s.op {
		case load:
			build.VMOVUPS(streams[s.imm], dst)
		case store:
			build.VMOVUPS(arg(0), streams[s.imm])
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
			if l.lastUse(s.args[2]) == at {
				values[at] = arg(2)
			} else {
				build.VMOVAPS(arg(2), dst)
			}
			build.VFMADD231PS(arg(0), arg(1), values[at])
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
			unary[s.op](arg(0), dst)
		default:
			binary[s.op](arg(1), arg(0), dst)
		}
	}
}

// lastUse returns the last step that reads v, or v's own if none does.
func (l *loop) lastUse(v value) int {
	last := int(v)
	for at, s := range l.steps {
		for _, arg := range s.args {
			if arg == v {
				last = at
			}
		}
	}
	return last
}
