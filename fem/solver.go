package fem

import (
	"errors"
	"fmt"

	"github.com/go-uq/gouq/fem/internal/kron"
	"github.com/go-uq/gouq/internal/parallel"
)

// Solver holds the order of elimination for a mesh and its kinds of boundary
// condition. One serves any number of conductivities.
type Solver struct {
	mesh    Mesh
	plan    *kron.Plan
	vertex  []int32 // of each node; the fixed nodes share the last, the ground
	ground  int32
	fixed   []int // the nodes
	links   []link
	scratch parallel.Cache[vertexValues]
}

// NewSolver returns a solver for problems in which the head is given on the
// fixed sides (a Dirichlet condition) and no flux passes through the others.
func NewSolver(mesh *Mesh, fixed Sides) (*Solver, error) {
	if mesh.empty() {
		return nil, errNoMesh
	}
	if err := fixed.check(); err != nil {
		return nil, err
	}
	network, vertex := mesh.network(fixed)
	s := &Solver{mesh: *mesh, plan: kron.Analyse(network), vertex: vertex, ground: int32(len(network.Sites))}
	for node := range vertex {
		if s.isFixed(node) {
			s.fixed = append(s.fixed, node)
		}
	}
	for e := range mesh.edges() {
		a, b := mesh.ends(e)
		if s.isFixed(b) {
			a, b = b, a
		}
		if s.isFixed(a) && !s.isFixed(b) {
			s.links = append(s.links, link{e, a, b})
		}
	}
	return s, nil
}

// System is a factored stiffness matrix. One serves any number of loads and
// boundary values.
type System struct {
	solver  *Solver
	factor  *kron.Factor
	weights []float64 // of the solver's links
}

// link is an edge from a fixed node to a free one.
type link struct{ edge, fixed, free int }

// Factor applies the boundary conditions to k and factors it.
func (s *Solver) Factor(k *Stiffness) (*System, error) {
	if k == nil {
		return nil, errors.New("fem: the stiffness matrix is nil; assemble one with Mesh.Stiffness")
	}
	if k.mesh != s.mesh {
		return nil, fmt.Errorf("fem: the stiffness matrix is of a mesh of %d cells a side and the solver of %d; use one mesh for both", k.mesh.cells, s.mesh.cells)
	}
	system := &System{solver: s, factor: s.plan.Factor(k.weights), weights: make([]float64, len(s.links))}
	for i, l := range s.links {
		system.weights[i] = k.weights[l.edge]
	}
	return system, nil
}

func (s *Solver) isFixed(node int) bool { return s.vertex[node] == s.ground }
