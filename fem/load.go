package fem

import (
	"fmt"

	"gonum.org/v1/gonum/floats"
)

// AddPointSource adds to the field load a source at p that injects at the given
// rate: rate·φ_i(p) for each node i. A negative rate extracts.
func (m *Mesh) AddPointSource(load []float64, p Point, rate float64) error {
	if err := m.checkField("load", load); err != nil {
		return err
	}
	if !p.inSquare() {
		return outside("the source", p)
	}
	if !finite(rate) {
		return fmt.Errorf("fem: the source at (%v, %v) has rate %v; give a finite one", p.X, p.Y, rate)
	}
	nodes, values := m.basis(p)
	for k, node := range nodes {
		load[node] += rate * values[k]
	}
	return nil
}

// AddSource adds to the field load a source that injects f per unit area:
// ∫ f φ_i for each node i, by the rule on the midpoints of each triangle's
// sides, which is exact for a linear f. After an error load is unchanged.
func (m *Mesh) AddSource(load []float64, f func(Point) float64) error {
	if err := m.checkField("load", load); err != nil {
		return err
	}
	sum := make([]float64, len(load))
	side := m.cells + 1
	// A midpoint weighs a third of a triangle's area, and φ is ½ there.
	weight := 1 / (12 * float64(m.cells) * float64(m.cells))
	for row := range m.cells {
		for col := range m.cells {
			corner := row*side + col
			for _, apex := range [...]int{corner + 1, corner + side} {
				triangle := [...]int{corner, apex, corner + side + 1}
				for k, a := range triangle {
					b := triangle[(k+1)%3]
					p, q := m.Node(a), m.Node(b)
					middle := Point{(p.X + q.X) / 2, (p.Y + q.Y) / 2}
					value := f(middle)
					if !finite(value) {
						return fmt.Errorf("fem: the source is %v at (%v, %v); it must be finite", value, middle.X, middle.Y)
					}
					sum[a] += weight * value
					sum[b] += weight * value
				}
			}
		}
	}
	floats.Add(load, sum)
	return nil
}
