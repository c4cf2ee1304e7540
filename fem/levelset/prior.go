package levelset

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/go-uq/gouq/fem"
)

// Settings describes a prior. The zero value is that of Afkham, Chung and
// Chung's hydraulic experiment.
type Settings struct {
	// Modes is the number of coefficients, at most 2²⁰. Zero means 32.
	Modes int
	// Epsilon is ε, the inverse of the correlation length. Zero means 10.
	Epsilon float64
	// High is the conductivity where V > 0. Zero means 10.
	High float64
	// Low is the conductivity elsewhere. Zero means 1.
	Low float64
}

const maxModes = 1 << 20

// Prior maps coefficients to fields on a mesh. It is safe for concurrent use,
// and allocates only a dst that is nil.
type Prior struct {
	mesh      *fem.Mesh
	dim       int
	high, low float64
	cosines   [][]float64 // c_a cos(aπξ) at the nodes of a side, for each a
	terms     [][]term    // the modes that share each a
}

type term struct {
	index, b int
	sd       float64 // √g
}

// New returns the prior on a mesh.
func New(mesh *fem.Mesh, settings Settings) (*Prior, error) {
	if mesh == nil || mesh.Cells() == 0 {
		return nil, errors.New("levelset: the mesh is nil or empty; make one with fem.UnitSquare")
	}
	if err := settings.check(); err != nil {
		return nil, err
	}
	p := &Prior{mesh: mesh, dim: cmp.Or(settings.Modes, 32), high: cmp.Or(settings.High, 10), low: cmp.Or(settings.Low, 1)}
	for index, m := range lowestModes(p.dim) {
		for len(p.cosines) <= max(m.a, m.b) {
			p.cosines = append(p.cosines, cosine(len(p.cosines), mesh.Cells()))
			p.terms = append(p.terms, nil)
		}
		sd := 1 / math.Hypot(cmp.Or(settings.Epsilon, 10), math.Pi*math.Sqrt(float64(m.squared())))
		p.terms[m.a] = append(p.terms[m.a], term{index, m.b, sd})
	}
	return p, nil
}

func (s Settings) check() error {
	if s.Modes < 0 || s.Modes > maxModes {
		return fmt.Errorf("levelset: Modes is %d; give from 1 to %d, or 0 for the default", s.Modes, maxModes)
	}
	names := [...]string{"Epsilon", "High", "Low"}
	for i, value := range [...]float64{s.Epsilon, s.High, s.Low} {
		if value != 0 && !(value >= 1e-300 && value <= 1e300) {
			return fmt.Errorf("levelset: %s is %v; give a positive number from 1e-300 to 1e300, or 0 for the default", names[i], value)
		}
	}
	return nil
}

type mode struct{ a, b int }

func (m mode) squared() int { return m.a*m.a + m.b*m.b }

func lowestModes(n int) []mode {
	// A quarter disk of radius r holds more than πr²/4 lattice points.
	reach := int(math.Sqrt(4*float64(n)/math.Pi)) + 2
	var modes []mode
	for a := range reach {
		for b := range reach {
			modes = append(modes, mode{a, b})
		}
	}
	slices.SortFunc(modes, func(m, o mode) int { return cmp.Or(m.squared()-o.squared(), m.a-o.a) })
	return modes[:n]
}

func cosine(a, cells int) []float64 {
	scale := math.Sqrt2
	if a == 0 {
		scale = 1
	}
	values := make([]float64, cells+1)
	for i := range values {
		values[i] = scale * math.Cos(math.Pi*float64(a*i)/float64(cells))
	}
	return values
}

// Dim returns the number of coefficients.
func (p *Prior) Dim() int { return p.dim }

// Rand stores a draw of the coefficients in dst, and returns it.
func (p *Prior) Rand(dst []float64, src rand.Source) []float64 {
	dst = sized(dst, p.dim)
	r := rand.New(src)
	for i := range dst {
		dst[i] = r.NormFloat64()
	}
	return dst
}

// Level stores V at the mesh's nodes in dst, and returns it. It panics unless x
// has Dim values.
func (p *Prior) Level(dst, x []float64) []float64 {
	if len(x) != p.dim {
		panic(fmt.Sprintf("levelset: %d coefficients for a prior of %d modes", len(x), p.dim))
	}
	dst = sized(dst, p.mesh.Nodes())
	side := p.mesh.Cells() + 1
	// The modes are products, so a row costs one pass for each a, not each mode.
	for j := range side {
		row := dst[j*side:][:side]
		clear(row)
		for a, terms := range p.terms {
			var amplitude float64
			for _, t := range terms {
				amplitude += x[t.index] * t.sd * p.cosines[t.b][j]
			}
			floats.AddScaled(row, amplitude, p.cosines[a])
		}
	}
	return dst
}

// Conductivity stores y at the mesh's nodes in dst, and returns it. It panics
// unless x has Dim values. A coefficient that is not finite gives a field of
// NaN, which package fem refuses.
func (p *Prior) Conductivity(dst, x []float64) []float64 {
	dst = p.Level(dst, x)
	high, low := p.high, p.low
	if slices.ContainsFunc(x, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }) {
		high, low = math.NaN(), math.NaN()
	}
	for i, v := range dst {
		if v > 0 {
			dst[i] = high
		} else {
			dst[i] = low
		}
	}
	return dst
}

func sized(dst []float64, n int) []float64 {
	if dst == nil {
		return make([]float64, n)
	}
	if len(dst) != n {
		panic(fmt.Sprintf("levelset: dst has length %d, want %d", len(dst), n))
	}
	return dst
}
