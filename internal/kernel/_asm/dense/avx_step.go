package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// avxOps has the instructions for float32 and for float64.
var avxOps = map[opcode][2]func(...operand.Op){
	add: {build.VADDPS, build.VADDPD}, sub: {build.VSUBPS, build.VSUBPD}, mul: {build.VMULPS, build.VMULPD}, div: {build.VDIVPS, build.VDIVPD},
	atLeast: {build.VMAXPS, build.VMAXPD}, atMost: {build.VMINPS, build.VMINPD}, and: {build.VANDPS, build.VANDPD}, xor: {build.VXORPS, build.VXORPD},
	addInt: {build.VPADDD, build.VPADDQ}, subInt: {build.VPSUBD, build.VPSUBQ},
	shiftLeft: {build.VPSLLD, build.VPSLLQ}, shiftRight: {build.VPSRAD, build.VPSRLQ},
	sqrt: {build.VSQRTPS, build.VSQRTPD}, toInt: {build.VCVTPS2DQ}, toFloat: {build.VCVTDQ2PS},
	fma: {build.VFMADD213PS, build.VFMADD213PD},
}

var avxConstants = map[string]operand.Mem{}

func (l *loop) avxConstant(bits uint64) operand.Mem {
	name, data := fmt.Sprintf("bits%08x", bits), operand.Constant(operand.U32(bits))
	if l.double {
		name, data = fmt.Sprintf("bits%016x", bits), operand.U64(bits)
	}
	if _, ok := avxConstants[name]; !ok {
		avxConstants[name] = build.ConstData(name, data)
	}
	return avxConstants[name]
}

// avxStep emits one step, and returns the register of its result: dst, or one
// that it could overwrite. A mask, if given, selects the elements that exist.
func (l *loop) avxStep(at int, values []reg.VecVirtual, dst reg.VecVirtual, place func() operand.Mem, mask operand.Op, sum reg.VecVirtual) reg.VecVirtual {
	s := l.steps[at]
	p, spread, instruction := single, build.VPMOVM2D, avxOps[s.op][0]
	if l.double {
		p, spread, instruction = double, build.VPMOVM2Q, avxOps[s.op][1]
	}
	arg := func(k int) reg.VecVirtual { return values[s.args[k]] }
	spent := func(k int) bool { return l.lastUse(s.args[k]) == at && !l.steps[s.args[k]].uniform() }
	switch s.op {
	case load:
		if mask != nil {
			p.moveZeroing(place(), mask, dst)
		} else {
			p.move(place(), dst)
		}
	case store:
		if mask != nil {
			p.move(arg(0), mask, place())
		} else {
			p.move(arg(0), place())
		}
	case scalar:
		element, err := build.Param("s").Index(int(s.imm)).Resolve()
		if err != nil {
			panic(err)
		}
		p.broadcast(element.Addr, dst)
	case constant:
		p.broadcast(l.avxConstant(s.imm), dst)
	case total:
		p.add(arg(0), sum, sum)
	case fma:
		switch {
		case spent(2):
			dst = arg(2)
		case spent(0):
			instruction(arg(2), arg(1), arg(0))
			return arg(0)
		default:
			build.VMOVAPS(arg(2), dst)
		}
		p.fmadd(arg(0), arg(1), dst)
	case greater:
		if dst.Size() == 32 {
			p.compare(operand.U8(0x1e), arg(1), arg(0), dst)
			break
		}
		where := build.K()
		p.compare(operand.U8(0x1e), arg(1), arg(0), where)
		spread(where, dst)
	case shiftLeft, shiftRight:
		instruction(operand.U8(s.imm), arg(0), dst)
	case sqrt, toInt, toFloat:
		instruction(arg(0), dst)
	default:
		instruction(arg(1), arg(0), dst)
	}
	return dst
}
