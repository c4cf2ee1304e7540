package main

import "math"

type opcode int

const (
	load     opcode = iota // of stream imm
	store                  // to stream imm
	scalar                 // s[imm] in every lane
	constant               // the bits imm in every lane
	total                  // adds its argument to the loop's result
	add
	sub
	mul
	div
	fma // a·b + c
	sqrt
	atLeast // max(a, b), and NaN when b is
	atMost  // min(a, b), and NaN when b is
	greater // all ones where a > b
	and
	xor
	toInt // to nearest
	toFloat
	addInt
	subInt
	shiftLeft  // by imm
	shiftRight // by imm, keeping the sign of a float32
)

// value is the index of the step that computed it.
type value int

type step struct {
	op   opcode
	args []value
	imm  uint64
}

// loop is the body of an element-wise loop over up to four streams, or over up
// to eight if it is a grid, whose streams have rows.
type loop struct {
	name         string
	grid, double bool
	steps        []step
}

const (
	loopSignature   = "func(n int, a, b, c, d *float32, s [8]float32) float32"
	doubleSignature = "func(n int, a, b, c, d *float64, s [4]float64)"
)

var streamNames = []string{"a", "b", "c", "d"}

func (l *loop) with(imm uint64, op opcode, args ...value) value {
	l.steps = append(l.steps, step{op, args, imm})
	return value(len(l.steps) - 1)
}

func (l *loop) do(op opcode, args ...value) value { return l.with(0, op, args...) }
func (l *loop) in(stream uint64) value            { return l.with(stream, load) }
func (l *loop) out(stream uint64, v value)        { l.with(stream, store, v) }
func (l *loop) s(i uint64) value                  { return l.with(i, scalar) }
func (l *loop) bits(b uint64) value               { return l.with(b, constant) }

func (l *loop) num(x float64) value {
	if l.double {
		return l.bits(math.Float64bits(x))
	}
	return l.bits(uint64(math.Float32bits(float32(x))))
}

// size is that of an element, in bytes.
func (l *loop) size() int {
	if l.double {
		return 8
	}
	return 4
}

func (l *loop) signBit() value { return l.bits(1 << (8*l.size() - 1)) }

func (l *loop) negate(x value) value { return l.do(xor, x, l.signBit()) }

// clamp holds x within ±bound. NaN stays NaN.
func (l *loop) clamp(x, bound value) value {
	return l.do(atMost, bound, l.do(atLeast, l.negate(bound), x))
}

func (l *loop) choose(mask, where, elsewhere value) value {
	return l.do(xor, elsewhere, l.do(and, mask, l.do(xor, where, elsewhere)))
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

// streams returns how many streams the loop touches.
func (l *loop) streams() (n int) {
	for _, s := range l.steps {
		if s.op == load || s.op == store {
			n = max(n, int(s.imm)+1)
		}
	}
	return n
}

// uniform reports whether a step's value is the same for all elements.
func (s step) uniform() bool { return s.op == scalar || s.op == constant }

// registers returns how many values are alive at once, at most, if the loop
// works on so many vectors side by side.
func (l *loop) registers(ways int) (most int) {
	for at := range l.steps {
		alive := 1 // for a result that cannot take an argument's place
		for v, s := range l.steps[:at+1] {
			switch {
			case l.lastUse(value(v)) <= at:
			case s.uniform():
				alive++
			default:
				alive += ways
			}
		}
		most = max(most, alive)
	}
	return most
}
