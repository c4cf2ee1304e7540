package phantom

import (
	"math"
	"math/rand/v2"
	"slices"
)

// Intricate returns an object of [Mixed] with sharp detail about a pixel wide: thin walls
// or cracks that meet, specks, and patches of grain. Most of it gathers near the middle,
// as in a fruit, a stem or a cable. Parallel rays see such detail badly, above all at the
// axis, so with little noise these objects want less smoothing than others that look alike.
func Intricate(size int, src rand.Source) ([]float64, error) {
	return compose(size, src, (*canvas).addDetail)
}

func (c *canvas) addDetail(d dice, body outline) {
	detailed := &canvas{c.side, slices.Clone(c.values)}
	offset, peak := d.logBetween(0.01, 0.3), slices.Max(c.values)
	x, y := offset*d.NormFloat64(), offset*d.NormFloat64()
	walls := d.chance(0.6)
	if walls {
		detailed.addWalls(d, x, y, peak)
	}
	if !walls || d.chance(0.25) {
		detailed.addSpecks(d, x, y, peak*d.logBetween(0.5, 5))
	}
	grain, patches := 0.0, randomField(d, c.side, 3, d.logBetween(2, 8))
	if d.chance(0.5) {
		grain = d.logBetween(0.02, 0.3)
	}
	c.within(body, func(i int, _ float64) {
		c.values[i] = detailed.values[i] * math.Exp(grain*min(2, math.Exp(patches[i]))*d.NormFloat64())
	})
}

// addWalls draws lines from (x, y) outwards. They are cracks, or walls that may have a gap on each side.
func (c *canvas) addWalls(d dice, x, y, peak float64) {
	width, density, gap := d.logBetween(0.006, 0.03), peak*d.between(0.4, 1), 0.0
	if d.chance(0.3) {
		density = 0
	} else if d.chance(0.5) {
		gap = d.logBetween(0.02, 0.12)
	}
	lines := make([]outline, int(d.logBetween(2, 10)))
	for i := range lines {
		half, radians := d.between(0.15, 0.6), 2*math.Pi*(float64(i)+d.Float64())/float64(len(lines))
		sin, cos := math.Sincos(radians)
		lines[i] = outline{x: x + (half-width)*cos, y: y + (half-width)*sin, a: half, radians: radians, box: true}
	}
	for _, layer := range []struct{ width, density float64 }{{width + gap, 0}, {width, density}} {
		for _, line := range lines {
			line.b = layer.width
			c.within(line, func(i int, _ float64) { c.values[i] = layer.density })
		}
	}
}

// addSpecks scatters small inclusions and pores about (x, y).
func (c *canvas) addSpecks(d dice, x, y, brightest float64) {
	spread, radius, pores := d.logBetween(0.05, 0.8), d.logBetween(0.01, 0.05), max(0, d.between(-1, 1))
	for range int(spread * d.logBetween(40, 600)) {
		density := brightest * d.logBetween(0.2, 1)
		if d.chance(pores) {
			density = 0
		}
		speck := d.blob(x+spread*d.NormFloat64(), y+spread*d.NormFloat64(), radius*d.logBetween(0.7, 2))
		c.within(speck, func(i int, _ float64) { c.values[i] = density })
	}
}
