package kernel

import "math"

// loopAsm is an assembly loop over n elements of up to four streams, with
// scalars s. The count n is a positive multiple of 8.
type loopAsm func(n int, a, b, c, d *float32, s [8]float32) float32

// vector runs loop on as many leading elements as it can. It returns their
// number, and their total if the loop is a sum.
func vector[T Float](loop loopAsm, s [8]float32, streams ...[]T) (done int, total T) {
	var at [4]*float32
	for i, stream := range streams {
		if len(stream) != len(streams[0]) {
			panic("kernel: slice lengths differ")
		}
		at[i] = first[float32](stream)
	}
	done = len(streams[0]) &^ 7
	if !Vector || sizeOf[T]() != 4 || done == 0 {
		return 0, 0
	}
	return done, T(loop(done, at[0], at[1], at[2], at[3], s))
}

// doubleAsm is a loopAsm on float64. It has no total, and keeps denormal numbers.
type doubleAsm func(n int, a, b, c, d *float64, s [4]float64)

// vector64 is vector for streams of float64.
func vector64[T Float](loop doubleAsm, s [4]float64, streams ...[]T) (done int) {
	var at [4]*float64
	for i, stream := range streams {
		if len(stream) != len(streams[0]) {
			panic("kernel: slice lengths differ")
		}
		at[i] = first[float64](stream)
	}
	if !Vector || len(streams[0]) < 8 {
		return 0
	}
	done = len(streams[0]) &^ 3
	loop(done, at[0], at[1], at[2], at[3], s)
	return done
}

// either runs whichever loop suits T, with two scalars.
func either[T Float](single loopAsm, double doubleAsm, alpha, beta T, streams ...[]T) (done int) {
	if sizeOf[T]() == 8 {
		return vector64(double, [4]float64{float64(alpha), float64(beta)}, streams...)
	}
	done, _ = vector(single, [8]float32{float32(alpha), float32(beta)}, streams...)
	return done
}

var noScalars [8]float32

// Combine sets dst = α·x + β·y.
func Combine[T Float](dst []T, alpha T, x []T, beta T, y []T) {
	for i := either(combineAsm, combine64Asm, alpha, beta, dst, x, y); i < len(dst); i++ {
		dst[i] = alpha*x[i] + beta*y[i]
	}
}

// AddScaled sets dst += α·x.
func AddScaled[T Float](dst []T, alpha T, x []T) { Combine(dst, alpha, x, 1, dst) }

// Affine sets dst = α·x + β.
func Affine[T Float](dst []T, alpha T, x []T, beta T) {
	for i := either(affineAsm, affine64Asm, alpha, beta, dst, x); i < len(dst); i++ {
		dst[i] = alpha*x[i] + beta
	}
}

// Mul sets dst = x·y.
func Mul[T Float](dst, x, y []T) {
	for i := either(mulAsm, mul64Asm, 0, 0, dst, x, y); i < len(dst); i++ {
		dst[i] = x[i] * y[i]
	}
}

// AddProduct sets dst += x·y.
func AddProduct[T Float](dst, x, y []T) {
	for i := either(addProductAsm, addProduct64Asm, 0, 0, dst, x, y); i < len(dst); i++ {
		dst[i] += x[i] * y[i]
	}
}

// sumBlock bounds the terms added in T's own precision, and so the rounding.
const sumBlock = 2048

// Sum returns Σ x.
func Sum[T Float](x []T) (total float64) {
	if len(x) < 32 { // too short to repay a call
		for _, v := range x {
			total += float64(v)
		}
		return total
	}
	for ; len(x) > 0; x = x[min(sumBlock, len(x)):] {
		block := x[:min(sumBlock, len(x))]
		done, part := vector(sumAsm, noScalars, block)
		total += float64(part)
		for _, v := range block[done:] {
			total += float64(v)
		}
	}
	return total
}

// SumSquares returns Σ x².
func SumSquares[T Float](x []T) (total float64) {
	for ; len(x) > 0; x = x[min(sumBlock, len(x)):] {
		block := x[:min(sumBlock, len(x))]
		done, part := vector(sumSquaresAsm, noScalars, block)
		if part > math.MaxFloat32 {
			done, part = 0, 0 // the squares may still fit a float64
		}
		total += float64(part)
		for _, v := range block[done:] {
			total += float64(v) * float64(v)
		}
	}
	return total
}

// ReLU sets dst = max(x, 0).
func ReLU[T Float](dst, x []T) {
	for i, _ := vector(reluAsm, noScalars, dst, x); i < len(dst); i++ {
		dst[i] = max(x[i], 0)
	}
}

// Gate sets dst = x where open > 0, and 0 elsewhere.
func Gate[T Float](dst, x, open []T) {
	for i, _ := vector(gateAsm, noScalars, dst, x, open); i < len(dst); i++ {
		if open[i] > 0 {
			dst[i] = x[i]
		} else {
			dst[i] = 0
		}
	}
}

// Exp sets dst = eˣ.
func Exp[T Float](dst, x []T) { apply(expAsm, math.Exp, dst, x) }

// Tanh sets dst = tanh x.
func Tanh[T Float](dst, x []T) { apply(tanhAsm, math.Tanh, dst, x) }

// Asinh sets dst = asinh x.
func Asinh[T Float](dst, x []T) { apply(asinhAsm, math.Asinh, dst, x) }

// AsinhSlope sets dst = 1/√(1 + x²).
func AsinhSlope[T Float](dst, x []T) {
	apply(asinhSlopeAsm, func(x float64) float64 { return 1 / math.Hypot(1, x) }, dst, x)
}

func apply[T Float](loop loopAsm, twin func(float64) float64, dst, x []T) {
	for i, _ := vector(loop, noScalars, dst, x); i < len(dst); i++ {
		dst[i] = T(twin(float64(x[i])))
	}
}

// SiLU sets dst = x/(1 + e⁻ˣ), and slope to its derivative.
func SiLU[T Float](dst, slope, x []T) {
	for i, _ := vector(siluAsm, noScalars, dst, slope, x); i < len(dst); i++ {
		s := T(1 / (1 + math.Exp(-float64(x[i]))))
		dst[i] = x[i] * s
		slope[i] = s + dst[i]*(1-s)
	}
}

// AdamStep holds the coefficients of one [Adam] update.
type AdamStep struct {
	Clip, KeepM, GainM, KeepV, GainV, Rate, Epsilon, KeepW float64
}

// Adam updates weights w and moments m and v from the gradient g:
//
//	g = Clip·g
//	m = KeepM·m + GainM·g
//	v = KeepV·v + GainV·g²
//	w = KeepW·w − Rate·m/(√v + Epsilon)
func Adam[T Float](w, m, v, g []T, c AdamStep) {
	s := [8]float32{
		float32(c.KeepM), float32(c.GainM), float32(c.KeepV), float32(c.GainV),
		float32(-c.Rate), float32(c.Epsilon), float32(c.KeepW), float32(c.Clip),
	}
	for i, _ := vector(adamAsm, s, w, m, v, g); i < len(w); i++ {
		clipped := T(c.Clip) * g[i]
		m[i] = flush(T(c.KeepM)*m[i] + T(c.GainM)*clipped)
		v[i] = flush(T(c.KeepV)*v[i] + T(c.GainV)*clipped*clipped)
		w[i] = flush(T(c.KeepW)*w[i] - T(c.Rate)*m[i]/(T(math.Sqrt(float64(v[i])))+T(c.Epsilon)))
	}
}

// flush zeroes a denormal number. What decays geometrically would otherwise
// stay denormal, and slow, for ever.
func flush[T Float](x T) T {
	smallest := 0x1p-1022
	if sizeOf[T]() == 4 {
		smallest = 0x1p-126
	}
	if math.Abs(float64(x)) < smallest {
		return 0
	}
	return x
}

// Limit sets dst = (x − centre)·gain, held within ±bound. NaN stays NaN.
func Limit[T Float](dst []T, x []float64, centre, gain, bound float64) {
	dst, done := dst[:len(x)], 0
	if hasAVX && Vector && len(x) >= 4 {
		if done = len(x) &^ 3; sizeOf[T]() == 4 {
			limit32Asm(first[float32](dst), &x[0], done, centre, gain, bound)
		} else {
			limit64Asm(first[float64](dst), &x[0], done, centre, gain, bound)
		}
	}
	for i := done; i < len(x); i++ {
		v := (x[i] - centre) * gain
		if math.Abs(v) > bound {
			v = math.Copysign(bound, v)
		}
		dst[i] = T(v)
	}
}
