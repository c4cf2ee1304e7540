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
	scratch parallel.Cache[[]float64]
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
	return &Solver{mesh: *mesh, plan: kron.Analyse(network), vertex: vertex, ground: int32(len(network.Sites))}, nil
}

// System is a factored stiffness matrix. One serves any number of loads and
// boundary values.
type System struct {
	solver *Solver
	factor *kron.Factor
	links  []link
}

// link is an edge from a fixed node to a free one.
type link struct {
	fixed, free int
	weight      float64
}

// Factor applies the boundary conditions to k and factors it.
func (s *Solver) Factor(k *Stiffness) (*System, error) {
	if k == nil {
		return nil, errors.New("fem: the stiffness matrix is nil; assemble one with Mesh.Stiffness")
	}
	if k.mesh != s.mesh {
		return nil, fmt.Errorf("fem: the stiffness matrix is of a mesh of %d cells a side and the solver of %d; use one mesh for both", k.mesh.cells, s.mesh.cells)
	}
	work := s.plan.NewWork(1)
	copy(work.Weights, k.weights)
	system := &System{solver: s, factor: work.Factor()}
	for e, weight := range k.weights {
		a, b := s.mesh.ends(e)
		if s.isFixed(b) {
			a, b = b, a
		}
		if s.isFixed(a) && !s.isFixed(b) {
			system.links = append(system.links, link{a, b, weight})
		}
	}
	return system, nil
}

func (s *Solver) isFixed(node int) bool { return s.vertex[node] == s.ground }

// Solve stores the head at every node in dst, and returns it. The load comes
// from [Mesh.AddSource] and [Mesh.AddPointSource], and boundary gives the head
// on the fixed sides. Either may be nil, which means zero. dst may be load.
func (sys *System) Solve(dst, load []float64, boundary func(Point) float64) ([]float64, error) {
	s := sys.solver
	dst = sized(dst, s.mesh.Nodes())
	scratch := s.scratch.Get()
	defer s.scratch.Put(scratch)
	*scratch = sized(*scratch, int(s.ground)+1)
	u := *scratch
	if err := s.gather(u, load); err != nil {
		return nil, err
	}
	for node := range dst {
		dst[node] = 0
		if boundary != nil && s.isFixed(node) {
			if dst[node] = boundary(s.mesh.Node(node)); !finite(dst[node]) {
				return nil, fmt.Errorf("fem: the boundary head at %s is %v; it must be finite", s.mesh.describe(node), dst[node])
			}
		}
	}
	for _, l := range sys.links {
		u[s.vertex[l.free]] += l.weight * dst[l.fixed]
	}
	sys.factor.Solve(u)
	for node, v := range s.vertex {
		if v == s.ground {
			continue
		}
		if dst[node] = u[v]; !finite(u[v]) {
			return nil, fmt.Errorf("fem: the head at %s overflows; use units that bring the conductivity and the sources nearer to 1", s.mesh.describe(node))
		}
	}
	return dst, nil
}

// gather copies a load from the nodes to the vertices.
func (s *Solver) gather(u, load []float64) error {
	if load == nil {
		clear(u)
		return nil
	}
	if err := s.mesh.checkField("load", load); err != nil {
		return err
	}
	for node, value := range load {
		if !finite(value) {
			return fmt.Errorf("fem: the load at %s is %v; it must be finite", s.mesh.describe(node), value)
		}
		u[s.vertex[node]] = value
	}
	return nil
}
