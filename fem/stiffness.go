package fem

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"
)

// Within these limits no step of the elimination leaves the range of a float64.
const minConductivity, maxConductivity, maxContrast = 1e-300, 1e300, 1e300

// Stiffness is the matrix K_ij = ∫ y ∇φ_i·∇φ_j over all nodes, before any
// boundary condition. It is a [mat.Symmetric] with at most five entries a row.
type Stiffness struct {
	mesh Mesh
	// weights holds −K_ij for each edge. The diagonals of the cells lie opposite
	// right angles, so theirs are zero and they are not counted as edges.
	weights []float64
}

// Stiffness assembles the matrix for a conductivity that is given at the nodes,
// from 1e-300 to 1e300 and with no ratio above 1e300. Each triangle takes the
// mean of its three.
func (m *Mesh) Stiffness(conductivity []float64) (*Stiffness, error) {
	if err := m.checkConductivity(conductivity); err != nil {
		return nil, err
	}
	k := &Stiffness{*m, make([]float64, m.edges())}
	m.assemble(k.weights, 1, conductivity)
	return k, nil
}

func (m *Mesh) checkConductivity(y []float64) error {
	if err := m.checkField("conductivity", y); err != nil {
		return err
	}
	lo, hi := math.Inf(1), 0.0
	for node, v := range y {
		if v >= lo && v <= hi {
			continue
		}
		if !(v >= minConductivity && v <= maxConductivity) {
			return fmt.Errorf("fem: the conductivity at %s is %v; it must be positive and finite, from %g to %g",
				m.describe(node), v, minConductivity, maxConductivity)
		}
		if lo, hi = min(lo, v), max(hi, v); hi/lo > maxContrast {
			return fmt.Errorf("fem: with %s the conductivity spans %v to %v; keep their ratio within %g", m.describe(node), lo, hi, maxContrast)
		}
	}
	return nil
}

// edges returns the length of an edge list. Edge 2i leads from node i to the
// right and edge 2i+1 upwards. Those that would leave the square have no weight.
func (m *Mesh) edges() int { return 2 * m.Nodes() }

// ends returns the nodes of edge e, which are equal if it would leave the square.
func (m *Mesh) ends(e int) (a, b int) {
	a, side := e/2, m.cells+1
	switch {
	case e%2 == 0 && a%side < m.cells:
		return a, a + 1
	case e%2 == 1 && a/side < m.cells:
		return a, a + side
	}
	return a, a
}

// assemble stores the weight of edge e at weights[e·stride]. A right triangle
// gives half its conductivity to each of its legs.
func (m *Mesh) assemble(weights []float64, stride int, y []float64) {
	const share = 1.0 / 6
	side := m.cells + 1
	for i := range m.cells {
		weights[2*i*stride] = 0
	}
	for row := range m.cells {
		bottom, top := y[row*side:][:side], y[(row+1)*side:][:side]
		here, above := weights[2*row*side*stride:], weights[2*(row+1)*side*stride:]
		var lower float64 // the lower right triangle of the cell before
		at := 0
		for col := 1; col < len(bottom); col++ {
			diagonal := bottom[col-1] + top[col]
			upper := (diagonal + top[col-1]) * share
			here[at+stride] = lower + upper
			lower = (diagonal + bottom[col]) * share
			here[at] += lower
			above[at] = upper
			at += 2 * stride
		}
		here[at+stride] = lower
	}
}

// Dims returns the number of nodes, twice.
func (k *Stiffness) Dims() (rows, cols int) { return k.mesh.Nodes(), k.mesh.Nodes() }

// SymmetricDim returns the number of nodes.
func (k *Stiffness) SymmetricDim() int { return k.mesh.Nodes() }

// T returns k, which is its own transpose.
func (k *Stiffness) T() mat.Matrix { return k }

// At returns K_ij.
func (k *Stiffness) At(i, j int) float64 {
	if min(i, j) < 0 || max(i, j) >= k.mesh.Nodes() {
		panic(mat.ErrIndexOutOfRange)
	}
	var value float64
	for _, e := range [...]int{2 * i, 2*i + 1, 2 * (i - 1), 2*(i-k.mesh.cells-1) + 1} {
		if e < 0 {
			continue
		}
		if a, b := k.mesh.ends(e); i == j {
			value += k.weights[e]
		} else if a == min(i, j) && b == max(i, j) {
			value -= k.weights[e]
		}
	}
	return value
}

// Apply stores K u in dst, which must not overlap u. For a solution u, K u less
// the load is the flow that enters through each node where the head is given.
func (k *Stiffness) Apply(dst, u []float64) {
	if n := k.mesh.Nodes(); len(dst) != n || len(u) != n {
		panic(fmt.Sprintf("fem: dst and u have lengths %d and %d, want %d", len(dst), len(u), n))
	}
	clear(dst)
	for e, weight := range k.weights {
		a, b := k.mesh.ends(e)
		flow := weight * (u[a] - u[b])
		dst[a] += flow
		dst[b] -= flow
	}
}
