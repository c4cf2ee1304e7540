package phantom

import (
	"math"
	"math/bits"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/stat"
)

// fillWithLeaves drops shapes on each other, with a density of radii r^−exponent:
// the dead-leaves model. Some are needles, and some have a thin rim.
func (c *canvas) fillWithLeaves(d dice, m materials) {
	for i := range c.values {
		c.values[i] = m.base
	}
	const largest = 0.6
	smallest, exponent := d.logBetween(0.012, 0.15), d.between(1.5, 3)
	rimmed, needles := max(0, d.between(-0.7, 0.7)), max(0, d.between(-0.5, 0.7))
	lo, hi := math.Pow(smallest, 1-exponent), math.Pow(largest, 1-exponent)
	// The leaves' areas sum to between a twentieth of the frame's and twice it.
	for left := 4 * d.logBetween(0.05, 2); left > 0; {
		radius := math.Pow(d.between(hi, lo), 1/(1-exponent))
		leaf := d.blob(d.between(-1, 1), d.between(-1, 1), radius)
		left -= math.Pi * leaf.a * leaf.b
		if d.chance(needles) {
			leaf.a, leaf.b = 2*leaf.a, leaf.b*d.between(0.05, 0.3)
		}
		density, rim := m.solidOrVoid(d), shell{}
		if d.chance(rimmed) {
			rim = shell{d.logBetween(0.01, 0.05) / radius, d.between(0.3, 1)}
		}
		c.within(leaf, func(i int, depth float64) {
			c.values[i] = density
			if depth < rim.depth {
				c.values[i] = rim.density
			}
		})
	}
}

// fillWithLayers makes wavy layers that follow the body's outline.
func (c *canvas) fillWithLayers(d dice, m materials, body outline) {
	densities := make([]float64, int(d.logBetween(2, 24)))
	for i := range densities {
		densities[i] = m.solidOrVoid(d)
	}
	densities[0] = m.solid(d)
	warp, waviness := randomField(d, c.side, 4, 2), d.logBetween(0.005, 0.1)
	c.within(body, func(i int, depth float64) {
		layer := int((depth + waviness*warp[i]) * float64(len(densities)))
		c.values[i] = densities[min(max(layer, 0), len(densities)-1)]
	})
}

// fillWithFoam cuts a random field at two levels, which gives winding pores and
// walls between them.
func (c *canvas) fillWithFoam(d dice, m materials) {
	cut, wall := d.between(-1, 1), d.logBetween(0.05, 1)
	densities := [3]float64{m.solid(d), m.solidOrVoid(d), 0}
	d.Shuffle(len(densities), func(i, j int) { densities[i], densities[j] = densities[j], densities[i] })
	for i, v := range randomField(d, c.side, d.between(2, 5), d.logBetween(2, 16)) {
		switch {
		case v < cut-wall:
			c.values[i] = densities[0]
		case v < cut+wall:
			c.values[i] = densities[1]
		default:
			c.values[i] = densities[2]
		}
	}
}

// randomField returns a Gaussian field of unit variance. Its amplitude at k cycles
// a frame is (1 + k²/knee²)^(−slope/2).
func randomField(d dice, side int, slope, knee float64) []float64 {
	n := 1 << bits.Len(uint(max(side, 2)-1)) // a fast length, cropped below
	cycles := func(i int) float64 { return float64(min(i, n-i)*side) / float64(n) }
	fft, rows := fourier.NewCmplxFFT(n), make([][]complex128, n)
	for i := range rows {
		rows[i] = make([]complex128, n)
		for j := range rows[i] {
			squared := (cycles(i)*cycles(i) + cycles(j)*cycles(j)) / (knee * knee)
			amplitude := math.Exp(-slope / 2 * math.Log(1+squared))
			rows[i][j] = complex(amplitude*d.NormFloat64(), amplitude*d.NormFloat64())
		}
		fft.Sequence(rows[i], rows[i])
	}
	field, column := make([]float64, side*side), make([]complex128, n)
	for j := range side {
		for i := range column {
			column[i] = rows[i][j]
		}
		fft.Sequence(column, column)
		for i := range side {
			field[i*side+j] = real(column[i])
		}
	}
	mean, sd := stat.PopMeanStdDev(field, nil)
	for i, v := range field {
		field[i] = (v - mean) / max(sd, math.SmallestNonzeroFloat64)
	}
	return field
}
