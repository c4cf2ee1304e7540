package kernel

import "math"

const logTableBits = 7

// logTable holds 1/c and ln c for the left ends c of equal parts of [1, 2).
var logTable = func() (table [1 << logTableBits]struct{ inverse, log float64 }) {
	for i := range table {
		c := 1 + float64(i)/float64(len(table))
		table[i].inverse, table[i].log = 1/c, math.Log(c)
	}
	return table
}()

// QuickAsinh is asinh x to 13 digits. Unlike [math.Asinh] it takes one path for
// nearly all x, so that successive calls overlap.
func QuickAsinh(x float64) float64 {
	size := math.Abs(x)
	if !(0x1p-7 < size && size < 1e150) {
		return math.Asinh(x)
	}
	// The sum is 2ⁿc(1 + r), with r below 2⁻⁷.
	const fractionBits, one = 52, 1023 << 52
	bits := math.Float64bits(size + math.Sqrt(size*size+1))
	n, fraction := int64(bits-one)>>fractionBits, bits&(1<<fractionBits-1)
	c := &logTable[fraction>>(fractionBits-logTableBits)]
	r := math.Float64frombits(one|fraction)*c.inverse - 1
	rr := r * r
	series := r + rr*(r*(1.0/3)-0.5+rr*(r*0.2-0.25-rr*(1.0/6)))
	return math.Copysign(float64(n)*math.Ln2+c.log+series, x)
}

// QuickAsinhs sets dst to [QuickAsinh] of x, which must not be infinite.
func QuickAsinhs(dst, x []float64) {
	for i := vector64(asinh64Asm, [4]float64{}, dst, x); i < len(x); i++ {
		dst[i] = QuickAsinh(x[i])
	}
}
