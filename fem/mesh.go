package fem

import (
	"errors"
	"fmt"
	"math"
)

// Point is a position in the plane.
type Point struct{ X, Y float64 }

func (p Point) inSquare() bool { return p.X >= 0 && p.X <= 1 && p.Y >= 0 && p.Y <= 1 }

// Mesh divides the unit square into equal square cells, and each cell into two
// triangles along the diagonal from its lower left to its upper right corner.
// Nodes are numbered row by row, the bottom row first.
type Mesh struct{ cells int }

// maxCells keeps the solver's indices within 32 bits.
const maxCells = 8192

var errNoMesh = errors.New("fem: the mesh is nil or empty; make one with UnitSquare")

// UnitSquare returns the mesh with the given number of cells, from 1 to 8192,
// along each side.
func UnitSquare(cells int) (*Mesh, error) {
	if cells < 1 || cells > maxCells {
		return nil, fmt.Errorf("fem: a mesh of %d cells a side; give from 1 to %d", cells, maxCells)
	}
	return &Mesh{cells}, nil
}

// Cells returns the number of cells along a side.
func (m *Mesh) Cells() int { return m.cells }

// Nodes returns the number of nodes, (Cells + 1)².
func (m *Mesh) Nodes() int { return (m.cells + 1) * (m.cells + 1) }

// Node returns the position of node i.
func (m *Mesh) Node(i int) Point {
	if i < 0 || i >= m.Nodes() {
		panic(fmt.Sprintf("fem: node %d of a mesh with %d nodes", i, m.Nodes()))
	}
	side := m.cells + 1
	return Point{float64(i%side) / float64(m.cells), float64(i/side) / float64(m.cells)}
}

// Field stores the value of f at each node in dst, and returns it.
func (m *Mesh) Field(dst []float64, f func(Point) float64) []float64 {
	dst = sized(dst, m.Nodes())
	for i := range dst {
		dst[i] = f(m.Node(i))
	}
	return dst
}

// Interpolate returns the value of a field at p.
func (m *Mesh) Interpolate(field []float64, p Point) (float64, error) {
	if err := m.checkField("field", field); err != nil {
		return 0, err
	}
	if !p.inSquare() {
		return 0, outside("the point", p)
	}
	var value float64
	nodes, weights := m.basis(p)
	for k, node := range nodes {
		value += weights[k] * field[node]
	}
	return value, nil
}

// basis returns the nodes of a triangle that contains p, and the values of
// their basis functions there.
func (m *Mesh) basis(p Point) (nodes [3]int, values [3]float64) {
	col, s := m.locate(p.X)
	row, t := m.locate(p.Y)
	side := m.cells + 1
	corner := row*side + col
	if s >= t {
		return [3]int{corner, corner + 1, corner + side + 1}, [3]float64{1 - s, s - t, t}
	}
	return [3]int{corner, corner + side, corner + side + 1}, [3]float64{1 - t, t - s, s}
}

// locate splits a coordinate into a cell and the fraction of it.
func (m *Mesh) locate(x float64) (cell int, fraction float64) {
	scaled := float64(x * float64(m.cells)) // rounded, so that no fused product moves it out of the cell
	cell = min(int(scaled), m.cells-1)
	return cell, scaled - float64(cell)
}

func (m *Mesh) empty() bool { return m == nil || m.cells == 0 }

func (m *Mesh) checkField(name string, field []float64) error {
	if len(field) != m.Nodes() {
		return fmt.Errorf("fem: the %s has %d values; give one for each of the mesh's %d nodes", name, len(field), m.Nodes())
	}
	return nil
}

// describe names a node and its position.
func (m *Mesh) describe(node int) string {
	p := m.Node(node)
	return fmt.Sprintf("node %d (%.6g, %.6g)", node, p.X, p.Y)
}

func outside(what string, p Point) error {
	return fmt.Errorf("fem: %s at (%v, %v) is outside the unit square; give coordinates from 0 to 1", what, p.X, p.Y)
}

func finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

// sized returns dst, or n zeros if it is nil.
func sized(dst []float64, n int) []float64 {
	if dst == nil {
		return make([]float64, n)
	}
	if len(dst) != n {
		panic(fmt.Sprintf("fem: dst has length %d, want %d", len(dst), n))
	}
	return dst
}
