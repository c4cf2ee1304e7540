package main

import "fmt"

// sweep keeps the tile in V0–V23, a row of B in V24–V27 and elements of A in V28–V31.
// R1–R3 count lines, rows and runs, R4–R7 are the line's and the tile's place in A
// and C, R9–R14 the rows of A, R16 that of B, and R19–R25 hold strides and the mode.
func (t *neonText) sweep(p precision) {
	lanes, wide := "S4", uint32(0)
	if p.shift == double.shift {
		lanes, wide = "D2", 1<<22
	}
	four := func(first int) string {
		return fmt.Sprintf("[V%d.%[5]s, V%[2]d.%[5]s, V%[3]d.%[5]s, V%[4]d.%[5]s]", first, first+1, first+2, first+3, lanes)
	}
	field := func(name string, to int) { t.line("MOVD %d(R0), R%d", sweepOffset(name), to) }
	t.begin(fmt.Sprintf("sweep%dAsm", 8<<p.shift), 8, "s")
	for i, name := range []string{"aRow", "aStep", "aSkip", "bStep", "bSkip", "cRow", "mode"} {
		field(name, 19+i)
	}
	field("lines", 1)
	field("a", 4)
	field("c", 5)
	field("gate", 17)
	t.line("SUB R5, R17")
	t.line("line:")
	field("rows", 2)
	t.line("MOVD R4, R6")
	t.line("MOVD R5, R7")
	for rows := tileRows; rows > 0; rows-- {
		t.line("rows%d:", rows)
		t.line("CMP $%d, R2", rows)
		t.line("BLT rows%d", rows-1)
		field("bias", 8)
		for row := range rows {
			t.line("VLD1 (R8), " + four(4*row))
			t.line("MOVD R6, R%d", 9+row)
			t.line("ADD R19, R6")
		}
		field("b", 16)
		field("runs", 3)
		t.line("run%d:", rows)
		field("depth", 15)
		t.line("depth%d:", rows)
		t.line("VLD1.P (R16)(R22), " + four(24))
		for row := range rows {
			t.line("VLD1R.P (R%d)(R20), [V%d."+lanes+"]", 9+row, 28+row%4)
			for part := range 4 {
				t.word(fma, wide, 4*row+part, 24+part, 28+row%4)
			}
		}
		t.line("SUB $1, R15")
		t.line("CBNZ R15, depth%d", rows)
		for row := range rows {
			t.line("ADD R21, R%d", 9+row)
		}
		t.line("ADD R23, R16")
		t.line("SUB $1, R3")
		t.line("CBNZ R3, run%d", rows)
		t.line("VEOR V28.B16, V28.B16, V28.B16")
		for row := range rows {
			t.line("TBZ $0, R25, rectify%d_%d", rows, row)
			t.line("VLD1 (R7), " + four(24))
			for part := range 4 {
				t.word(add, wide, 4*row+part, 4*row+part, 24+part)
			}
			t.line("rectify%d_%d:", rows, row)
			t.line("TBZ $1, R25, gate%d_%d", rows, row)
			for part := range 4 {
				t.word(atLeast, wide, 4*row+part, 4*row+part, 28)
			}
			t.line("gate%d_%d:", rows, row)
			t.line("TBZ $2, R25, store%d_%d", rows, row)
			t.line("ADD R17, R7, R8")
			t.line("VLD1 (R8), " + four(24))
			for part := range 4 {
				t.word(greater, wide, 24+part, 24+part, 28)
				t.word(and, 0, 4*row+part, 4*row+part, 24+part)
			}
			t.line("store%d_%d:", rows, row)
			t.line("VST1 " + four(4*row) + ", (R7)")
			t.line("ADD R24, R7")
		}
		t.line("SUB $%d, R2", rows)
		t.line("B rows%d", rows)
	}
	t.line("rows0:")
	for i, name := range []string{"aLine", "cLine"} {
		field(name, 8)
		t.line("ADD R8, R%d", 4+i)
	}
	t.line("SUB $1, R1")
	t.line("CBNZ R1, line")
	t.line("RET")
}
