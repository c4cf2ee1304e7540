//go:build !purego

#include "textflag.h"

// An element is four registers. The assembler has no names for these three
// instructions on four float32 values: Vd = Vn op Vm.
#define FMAX4(m, n, d) WORD $(0x4E20F400 | (m)<<16 | (n)<<5 | (d))
#define FMIN4(m, n, d) WORD $(0x4EA0F400 | (m)<<16 | (n)<<5 | (d))
#define FDIV4(m, n, d) WORD $(0x6E20FC00 | (m)<<16 | (n)<<5 | (d))

#define ZERO(a, b, c, d) \
	VEOR a.B16, a.B16, a.B16; \
	VEOR b.B16, b.B16, b.B16; \
	VEOR c.B16, c.B16, c.B16; \
	VEOR d.B16, d.B16, d.B16

// (a, b, c, d) += w·(p, q, r, s)
#define SCALED(w, p, q, r, s, a, b, c, d) \
	VFMLA w.S4, p.S4, a.S4; \
	VFMLA w.S4, q.S4, b.S4; \
	VFMLA w.S4, r.S4, c.S4; \
	VFMLA w.S4, s.S4, d.S4

// V0…V3 += V4…V7 · V8…V11
#define PRODUCTS \
	VFMLA V4.S4, V8.S4, V0.S4;  \
	VFMLA V5.S4, V9.S4, V1.S4;  \
	VFMLA V6.S4, V10.S4, V2.S4; \
	VFMLA V7.S4, V11.S4, V3.S4

// func gatherVector(dst, src []float32, index, place []int32)
TEXT ·gatherVector(SB), NOSPLIT, $0-96
	MOVD dst_base+0(FP), R0
	MOVD src_base+24(FP), R1
	MOVD index_base+48(FP), R2
	MOVD index_len+56(FP), R3
	MOVD place_base+72(FP), R4

next:
	ZERO(V0, V1, V2, V3)
	MOVW.P 4(R2), R5
	MOVW   (R4)(R5<<2), R5
	TBNZ   $63, R5, absent
	ADD    R5<<6, R1, R5
	VLD1   (R5), [V0.S4, V1.S4, V2.S4, V3.S4]

absent:
	VST1.P [V0.S4, V1.S4, V2.S4, V3.S4], 64(R0)
	SUB    $1, R3
	CBNZ   R3, next
	RET

#define ENTRY(w, a, b, c, d) \
	MOVHU.P 2(R5), R7;                                \
	ADD     R7<<3, R1, R7;                            \
	VLD1    (R7), [V16.S4, V17.S4, V18.S4, V19.S4];   \
	SCALED(w, V16, V17, V18, V19, a, b, c, d)

// Adds a row's sums to dst; V24 holds ones.
#define ROW(absent, a, b, c, d) \
	MOVW.P 4(R3), R7;                                 \
	MOVW   (R2)(R7<<2), R7;                           \
	TBNZ   $63, R7, absent;                           \
	ADD    R7<<6, R0, R7;                             \
	VLD1   (R7), [V16.S4, V17.S4, V18.S4, V19.S4];    \
	SCALED(V24, a, b, c, d, V16, V17, V18, V19);      \
	VST1   [V16.S4, V17.S4, V18.S4, V19.S4], (R7);    \
absent:

// func multiplyVector(dst, tile []float32, place []int32, groups []group, steps []step)
TEXT ·multiplyVector(SB), NOSPLIT, $0-120
	MOVD dst_base+0(FP), R0
	MOVD tile_base+24(FP), R1
	MOVD place_base+48(FP), R2
	MOVD groups_base+72(FP), R3
	MOVD groups_len+80(FP), R4
	MOVD steps_base+96(FP), R5
	MOVD $0x3f800000, R7
	VDUP R7, V24.S4

group:
	ZERO(V0, V1, V2, V3)
	ZERO(V4, V5, V6, V7)
	ZERO(V8, V9, V10, V11)
	ZERO(V12, V13, V14, V15)
	MOVW 16(R3), R6

step:
	VLD4R.P 16(R5), [V20.S4, V21.S4, V22.S4, V23.S4]
	ENTRY(V20, V0, V1, V2, V3)
	ENTRY(V21, V4, V5, V6, V7)
	ENTRY(V22, V8, V9, V10, V11)
	ENTRY(V23, V12, V13, V14, V15)
	SUB     $1, R6
	CBNZ    R6, step

	ROW(absent0, V0, V1, V2, V3)
	ROW(absent1, V4, V5, V6, V7)
	ROW(absent2, V8, V9, V10, V11)
	ROW(absent3, V12, V13, V14, V15)
	ADD  $4, R3
	SUB  $1, R4
	CBNZ R4, group
	RET

#define SINGLE_ENTRY(r, sum) \
	FMOVS  (4*r)(R5), F4;    \
	MOVHU  (16+2*r)(R5), R7; \
	FCVTSD F4, F4;           \
	FMOVD  (R1)(R7), F5;     \
	FMADDD F4, sum, F5, sum

#define SINGLE_ROW(absent, sum) \
	MOVW.P 4(R3), R7;        \
	MOVW   (R2)(R7<<2), R7;  \
	TBNZ   $63, R7, absent;  \
	FMOVD  (R0)(R7<<3), F4;  \
	FADDD  sum, F4;          \
	FMOVD  F4, (R0)(R7<<3);  \
absent:

// func multiplySingleVector(dst, tile []float64, place []int32, groups []group, steps []step)
TEXT ·multiplySingleVector(SB), NOSPLIT, $0-120
	MOVD dst_base+0(FP), R0
	MOVD tile_base+24(FP), R1
	MOVD place_base+48(FP), R2
	MOVD groups_base+72(FP), R3
	MOVD groups_len+80(FP), R4
	MOVD steps_base+96(FP), R5

group:
	ZERO(V0, V1, V2, V3)
	MOVW 16(R3), R6

step:
	SINGLE_ENTRY(0, F0)
	SINGLE_ENTRY(1, F1)
	SINGLE_ENTRY(2, F2)
	SINGLE_ENTRY(3, F3)
	ADD  $24, R5
	SUB  $1, R6
	CBNZ R6, step

	SINGLE_ROW(absent0, F0)
	SINGLE_ROW(absent1, F1)
	SINGLE_ROW(absent2, F2)
	SINGLE_ROW(absent3, F3)
	ADD  $4, R3
	SUB  $1, R4
	CBNZ R4, group
	RET

// func rotateVector(x []float32, program []Rotation)
TEXT ·rotateVector(SB), NOSPLIT, $0-48
	MOVD x_base+0(FP), R0
	MOVD program_base+24(FP), R1
	MOVD program_len+32(FP), R2

next:
	MOVW.P  4(R1), R3
	MOVW.P  4(R1), R4
	VLD4R.P 16(R1), [V16.S4, V17.S4, V18.S4, V19.S4]
	ADD     R3<<6, R0, R3
	ADD     R4<<6, R0, R4
	VLD1    (R3), [V0.S4, V1.S4, V2.S4, V3.S4]
	VLD1    (R4), [V4.S4, V5.S4, V6.S4, V7.S4]
	ZERO(V8, V9, V10, V11)
	ZERO(V12, V13, V14, V15)
	SCALED(V16, V0, V1, V2, V3, V8, V9, V10, V11)
	SCALED(V18, V0, V1, V2, V3, V12, V13, V14, V15)
	SCALED(V17, V4, V5, V6, V7, V8, V9, V10, V11)
	SCALED(V19, V4, V5, V6, V7, V12, V13, V14, V15)
	VST1    [V8.S4, V9.S4, V10.S4, V11.S4], (R3)
	VST1    [V12.S4, V13.S4, V14.S4, V15.S4], (R4)
	SUB     $1, R2
	CBNZ    R2, next
	RET

// func combineVector(dst, x, y []float32, a *[16]float32)
TEXT ·combineVector(SB), NOSPLIT, $0-80
	MOVD dst_base+0(FP), R0
	MOVD dst_len+8(FP), R1
	MOVD x_base+24(FP), R2
	MOVD y_base+48(FP), R3
	MOVD a+72(FP), R4
	VLD1 (R4), [V8.S4, V9.S4, V10.S4, V11.S4]

next:
	VLD1.P 64(R2), [V0.S4, V1.S4, V2.S4, V3.S4]
	VLD1.P 64(R3), [V4.S4, V5.S4, V6.S4, V7.S4]
	PRODUCTS
	VST1.P [V0.S4, V1.S4, V2.S4, V3.S4], 64(R0)
	SUB    $16, R1
	CBNZ   R1, next
	RET

// func dotVector(sum *[16]float32, x, y []float32)
TEXT ·dotVector(SB), NOSPLIT, $0-56
	MOVD sum+0(FP), R0
	MOVD x_base+8(FP), R2
	MOVD x_len+16(FP), R1
	MOVD y_base+32(FP), R3
	ZERO(V0, V1, V2, V3)

next:
	VLD1.P 64(R2), [V4.S4, V5.S4, V6.S4, V7.S4]
	VLD1.P 64(R3), [V8.S4, V9.S4, V10.S4, V11.S4]
	PRODUCTS
	SUB    $16, R1
	CBNZ   R1, next
	VST1   [V0.S4, V1.S4, V2.S4, V3.S4], (R0)
	RET

// func clampVector(dst, x []float32, lo, hi *[16]float32)
TEXT ·clampVector(SB), NOSPLIT, $0-64
	MOVD dst_base+0(FP), R0
	MOVD dst_len+8(FP), R1
	MOVD x_base+24(FP), R2
	MOVD lo+48(FP), R3
	MOVD hi+56(FP), R4
	VLD1 (R3), [V4.S4, V5.S4, V6.S4, V7.S4]
	VLD1 (R4), [V8.S4, V9.S4, V10.S4, V11.S4]

next:
	VLD1.P 64(R2), [V0.S4, V1.S4, V2.S4, V3.S4]
	FMAX4(4, 0, 0)
	FMAX4(5, 1, 1)
	FMAX4(6, 2, 2)
	FMAX4(7, 3, 3)
	FMIN4(8, 0, 0)
	FMIN4(9, 1, 1)
	FMIN4(10, 2, 2)
	FMIN4(11, 3, 3)
	VST1.P [V0.S4, V1.S4, V2.S4, V3.S4], 64(R0)
	SUB    $16, R1
	CBNZ   R1, next
	RET

// func divideVector(x, s, t []float32, a *[16]float32)
TEXT ·divideVector(SB), NOSPLIT, $0-80
	MOVD x_base+0(FP), R0
	MOVD s_base+24(FP), R2
	MOVD s_len+32(FP), R1
	MOVD t_base+48(FP), R3
	MOVD a+72(FP), R4
	VLD1 (R4), [V8.S4, V9.S4, V10.S4, V11.S4]

next:
	VLD1    (R0), [V0.S4, V1.S4, V2.S4, V3.S4]
	VLD1R.P 4(R2), [V4.S4]
	VLD1R.P 4(R3), [V12.S4]
	VMOV    V4.B16, V5.B16
	VMOV    V4.B16, V6.B16
	VMOV    V4.B16, V7.B16
	SCALED(V12, V8, V9, V10, V11, V4, V5, V6, V7)
	FDIV4(4, 0, 0)
	FDIV4(5, 1, 1)
	FDIV4(6, 2, 2)
	FDIV4(7, 3, 3)
	VST1.P  [V0.S4, V1.S4, V2.S4, V3.S4], 64(R0)
	SUB     $1, R1
	CBNZ    R1, next
	RET
