package phantom

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Mixed returns a random object that is more like a real slice than a head
// phantom is. It has one to three bodies with irregular outlines, often inside thin
// shells. Each is filled with overlapping shapes of power-law sizes, with a foam
// or with layers, and has a texture. Contrast, detail, blur, haze and the slice's
// own noise each range from none to much. Values lie in [0, 1], with a peak of 0.5 or more.
func Mixed(size int, src rand.Source) ([]float64, error) {
	return compose(size, src, func(*canvas, dice, outline) {})
}

// compose paints the bodies, lets finish work on the main one, and adds the faults of a real slice.
func compose(size int, src rand.Source, finish func(*canvas, dice, outline)) ([]float64, error) {
	if err := checkSize(size); err != nil {
		return nil, err
	}
	d := dice{rand.New(src)}
	// Coarse pixels straddle much of the detail, so most objects are drawn finer.
	fineness := 2
	if d.chance(0.15) || size >= 256 {
		fineness = 1
	}
	c := newCanvas(fineness * size)
	body := d.mainOutline()
	c.addBody(d, body)
	if d.chance(0.25) {
		for range 1 + d.IntN(2) {
			c.addBody(d, d.blob(d.between(-0.5, 0.5), d.between(-0.5, 0.5), d.between(0.15, 0.4)))
		}
	}
	finish(c, d, body)
	if d.chance(0.35) {
		c.blur(d.logBetween(0.25, 1.2) * float64(fineness))
	}
	image := shrink(c.values, size, fineness)
	if d.chance(0.25) { // scatter and streaks leave no part of a real slice flat, not even the air
		haze, strength := randomField(d, size, d.between(0.5, 2), d.logBetween(1, 12)), d.logBetween(0.002, 0.1)*slices.Max(image)
		for i, v := range haze {
			image[i] += strength * math.Exp(v/2)
		}
	}
	if d.chance(0.4) {
		sd := d.logBetween(0.002, 0.05) * slices.Max(image)
		for i, v := range image {
			image[i] = max(0, v+sd*d.NormFloat64())
		}
	}
	if slices.Max(image) == 0 { // too few pixels to show the bodies
		image[len(image)/2] = 1
	}
	floats.Scale(d.between(0.5, 1)/slices.Max(image), image)
	return image, nil
}

// mainOutline is mostly within the circle that every view sees, and sometimes fills the frame.
func (d dice) mainOutline() outline {
	radius := d.between(0.6, 1.1)
	slack := 0.6 * max(0, 1-radius)
	if d.chance(0.08) {
		radius = d.between(1, 1.8)
	}
	return d.blob(d.between(-slack, slack), d.between(-slack, slack), radius)
}

// addBody paints a filling and its shells inside an outline.
func (c *canvas) addBody(d dice, body outline) {
	filling := newCanvas(c.side)
	m := d.materials()
	switch kind := d.Float64(); {
	case kind < 0.4:
		filling.fillWithLeaves(d, m)
	case kind < 0.9:
		filling.fillWithFoam(d, m)
	default:
		filling.fillWithLayers(d, m, body)
	}
	shells := d.shells()
	texture := randomField(d, c.side, d.between(0.5, 2), d.logBetween(1, 12))
	roughness := 0.003 + 0.5*math.Pow(d.Float64(), 2)
	c.within(body, func(i int, depth float64) {
		density := filling.values[i]
		for _, s := range slices.Backward(shells) {
			if depth < s.depth {
				density = s.density
			}
		}
		c.values[i] = density * math.Exp(roughness*texture[i])
	})
}

// A shell reaches from the one outside it to a depth, as a share of the body's radius.
type shell struct{ depth, density float64 }

// shells returns up to three, outermost first. The second is often a gap.
func (d dice) shells() []shell {
	shells, depth := make([]shell, d.IntN(4)), 0.0
	for i := range shells {
		depth += d.logBetween(0.015, 0.15)
		shells[i] = shell{depth, d.between(0.3, 1)}
		if i == 1 && d.chance(0.5) {
			shells[i].density = 0
		}
	}
	return shells
}

// materials is the spread of the densities in one body.
type materials struct{ base, contrast, voids float64 }

func (d dice) materials() materials {
	m := materials{base: d.between(0.15, 0.9), contrast: d.between(0.03, 1)}
	if d.chance(0.5) {
		m.voids = d.between(0, 0.6)
	}
	return m
}

func (m materials) solid(d dice) float64 {
	return min(1, m.base*math.Exp(m.contrast*d.between(-1.5, 1.5)))
}

func (m materials) solidOrVoid(d dice) float64 {
	if d.chance(m.voids) {
		return 0
	}
	return m.solid(d)
}

// dice adds the distributions that objects are drawn from to a generator.
type dice struct{ *rand.Rand }

func (d dice) chance(p float64) bool             { return d.Float64() < p }
func (d dice) between(lo, hi float64) float64    { return lo + (hi-lo)*d.Float64() }
func (d dice) logBetween(lo, hi float64) float64 { return lo * math.Pow(hi/lo, d.Float64()) }
