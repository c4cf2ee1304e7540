package main

// loop keeps its streams in R1–R4, and its result in V0.
func (t *neonText) loop(l *loop) {
	if l.double {
		t.begin(l.name, 72, append([]string{"n"}, streamNames...)...)
		t.steps(l, t.uniforms(l, 40), 40)
		t.line("RET")
		return
	}
	t.begin(l.name, 76, append([]string{"n"}, streamNames...)...)
	fixed := t.uniforms(l, 40)
	t.line("VEOR V0.B16, V0.B16, V0.B16")
	t.steps(l, fixed, 40)
	t.word(total, 0, 0, 0, 0)
	t.word(total, 0, 0, 0, 0)
	t.line("FMOVS F0, ret+72(FP)")
	t.line("RET")
}

// grid keeps its streams in R1–R8.
func (t *neonText) grid(l *loop) {
	t.begin(l.name, 148)
	t.line("MOVD rows+0(FP), R10")
	t.line("MOVD n+8(FP), R11")
	for k := range l.streams() {
		t.line("MOVD at_%d+%d(FP), R%d", k, 16+8*k, 1+k)
	}
	fixed := t.uniforms(l, 144)
	t.line("row:")
	t.line("MOVD R11, R0")
	t.steps(l, fixed, 144)
	for k := range l.streams() {
		t.line("MOVD strides_%d+%d(FP), R9", k, 80+8*k)
		t.line("SUB R11, R9")
		t.line("ADD R9<<2, R%d", 1+k)
	}
	t.line("SUB $1, R10")
	t.line("CBNZ R10, row")
	t.line("RET")
}

// uniformKey tells one constant or scalar from another.
type uniformKey struct {
	op  opcode
	imm uint64
}

// uniforms puts the loop's constants and scalars in the registers that its other
// values leave free, from V31 down. The scalars start at the given argument offset.
func (t *neonText) uniforms(l *loop, scalars int) map[uniformKey]int {
	fixed := map[uniformKey]int{}
	for _, s := range l.steps {
		key, r := uniformKey{s.op, s.imm}, 31-len(fixed)
		if _, ok := fixed[key]; s.uniform() && !ok && r > l.registers(1) {
			fixed[key] = r
			t.spread(l, s, r, scalars)
		}
	}
	return fixed
}

func (t *neonText) spread(l *loop, s step, register, scalars int) {
	move, lanes := "MOVWU", "S4"
	if l.double {
		move, lanes = "MOVD", "D2"
	}
	if s.op == scalar {
		t.line(move+" s_%d+%d(FP), R9", int(s.imm), scalars+l.size()*int(s.imm))
	} else {
		t.line("MOVD $%d, R9", int(s.imm))
	}
	t.line("VDUP R9, V%d."+lanes, register)
}

// steps runs the loop over R0 elements.
func (t *neonText) steps(l *loop, fixed map[uniformKey]int, scalars int) {
	registers := make([]int, len(l.steps))
	busyUntil := make([]int, 32-len(fixed)) // the first step that may overwrite each register
	wide, bits := uint32(l.size()/8)<<22, uint32(8*l.size())
	t.line("next:")
	for at, s := range l.steps {
		if r, ok := fixed[uniformKey{s.op, s.imm}]; ok {
			registers[at] = r
			continue
		}
		d := 1
		for busyUntil[d] > at {
			d++
		}
		registers[at], busyUntil[d] = d, l.lastUse(value(at))+1
		var arg [3]int
		for i, v := range s.args {
			arg[i] = registers[v]
		}
		switch s.op {
		case scalar, constant:
			t.spread(l, s, d, scalars)
		case load:
			t.line("VLD1 (R%d), [V%d.S4]", 1+int(s.imm), d)
		case store:
			t.line("VST1 [V%d.S4], (R%d)", arg[0], 1+int(s.imm))
		case total:
			t.word(add, 0, 0, 0, arg[0])
		case fma:
			t.line("VMOV V%d.B16, V%d.B16", arg[2], d)
			t.word(fma, wide, d, arg[0], arg[1])
		case shiftLeft:
			t.word(s.op, (bits+uint32(s.imm))<<16, d, arg[0], 0)
		case shiftRight:
			t.word(s.op, (2*bits-uint32(s.imm))<<16, d, arg[0], 0)
		case and, xor:
			t.word(s.op, 0, d, arg[0], arg[1])
		default:
			t.word(s.op, wide, d, arg[0], arg[1])
		}
	}
	for stream := range l.streams() {
		t.line("ADD $16, R%d", 1+stream)
	}
	t.line("SUB $%d, R0", 16/l.size())
	t.line("CBNZ R0, next")
}
