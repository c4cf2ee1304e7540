package fem

import (
	"errors"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/go-uq/gouq/internal/kernel"
	"github.com/go-uq/gouq/internal/kernel/front"
)

// Solve stores the head at every node in dst, and returns it. The load comes
// from [Mesh.AddSource] and [Mesh.AddPointSource], and boundary gives the head
// on the fixed sides. Either may be nil, which means zero. dst may be load.
func (sys *System) Solve(dst, load []float64, boundary func(Point) float64) ([]float64, error) {
	dst = sized(dst, sys.solver.mesh.Nodes())
	if _, err := sys.solve([][]float64{dst}, [][]float64{load}, 1, boundary); err != nil {
		return nil, err
	}
	return dst, nil
}

// SolveBatch is [System.Solve] for each row of loads. It solves eight at a time in
// the lanes of the processor's vectors. A row's heads do not depend on its place
// or on the other rows, and agree with those of Solve up to rounding. An empty dst
// is resized, and dst may be loads.
func (sys *System) SolveBatch(dst, loads *mat.Dense, boundary func(Point) float64) (*mat.Dense, error) {
	if loads == nil || loads.IsEmpty() {
		return nil, errors.New("fem: the batch of loads is empty; give one load in each row")
	}
	rows, _ := loads.Dims()
	dst = sizedMatrix(dst, rows, sys.solver.mesh.Nodes())
	var heads, sources [front.Loads][]float64
	for first := 0; first < rows; first += front.Loads {
		n := min(front.Loads, rows-first)
		for lane := range n {
			heads[lane], sources[lane] = dst.RawRowView(first+lane), loads.RawRowView(first+lane)
		}
		if lane, err := sys.solve(heads[:n], sources[:n], front.Loads, boundary); err != nil {
			return nil, inRow(err, first+lane)
		}
	}
	return dst, nil
}

// vertexValues holds width values side by side for each vertex: loads, and then heads.
type vertexValues struct {
	u      []float64
	loaded []bool
	width  int
}

func (v *vertexValues) add(vertex int32, lane int, load float64) {
	if load != 0 {
		v.u[int(vertex)*v.width+lane] += load
		v.loaded[vertex] = true
	}
}

// solve takes up to width loads side by side. With an error it returns the lane at fault.
func (sys *System) solve(heads, loads [][]float64, width int, boundary func(Point) float64) (int, error) {
	s := sys.solver
	v, vertices := s.scratch.Get(), int(s.ground)+1
	defer s.scratch.Put(v)
	*v = vertexValues{kernel.Grow(v.u, vertices*width), kernel.Grow(v.loaded, vertices), width}
	clear(v.u)
	clear(v.loaded)
	for lane, load := range loads {
		if err := s.gather(v, lane, load); err != nil {
			return lane, err
		}
	}
	if err := s.fixHeads(heads, boundary); err != nil {
		return 0, err
	}
	for lane, dst := range heads {
		for i, l := range s.links {
			v.add(s.vertex[l.free], lane, sys.weights[i]*dst[l.fixed])
		}
	}
	sys.factor.Solve(v.u, width, v.loaded)
	for lane, dst := range heads {
		if err := s.scatter(dst, v.u[lane:], width); err != nil {
			return lane, err
		}
	}
	return 0, nil
}

// gather copies a load from the nodes to the vertices.
func (s *Solver) gather(v *vertexValues, lane int, load []float64) error {
	if load == nil {
		return nil
	}
	if err := s.mesh.checkField("load", load); err != nil {
		return err
	}
	for node, value := range load {
		if value == 0 {
			continue
		}
		if !finite(value) {
			return fmt.Errorf("fem: the load at %s is %v; it must be finite", s.mesh.describe(node), value)
		}
		v.add(s.vertex[node], lane, value)
	}
	return nil
}

func (s *Solver) fixHeads(heads [][]float64, boundary func(Point) float64) error {
	for _, node := range s.fixed {
		head := 0.0
		if boundary != nil {
			if head = boundary(s.mesh.Node(node)); !finite(head) {
				return fmt.Errorf("fem: the boundary head at %s is %v; it must be finite", s.mesh.describe(node), head)
			}
		}
		for _, dst := range heads {
			dst[node] = head
		}
	}
	return nil
}

// scatter copies the heads from the vertices to the free nodes.
func (s *Solver) scatter(dst, u []float64, width int) error {
	dst, ground := dst[:len(s.vertex)], s.ground
	for node, v := range s.vertex {
		if v == ground {
			continue
		}
		head := u[int(v)*width]
		if dst[node] = head; !finite(head) {
			return fmt.Errorf("fem: the head at %s overflows; use units that bring the conductivity and the sources nearer to 1", s.mesh.describe(node))
		}
	}
	return nil
}
