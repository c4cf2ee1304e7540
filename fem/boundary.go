package fem

import (
	"fmt"

	"github.com/go-uq/gouq/fem/internal/kron"
)

// Sides is a set of the square's sides, joined with |. A side includes its corners.
type Sides uint8

// The sides of the square.
const (
	Left Sides = 1 << iota
	Right
	Bottom
	Top

	AllSides = Left | Right | Bottom | Top
)

func (s Sides) check() error {
	if s == 0 || s > AllSides {
		return fmt.Errorf("fem: the fixed sides are %d; give one or more of Left, Right, Bottom and Top, as no flux on every side leaves the head undetermined", s)
	}
	return nil
}

// network returns the mesh as a network in which all nodes of the fixed sides
// are the ground, and the vertex of each node.
func (m *Mesh) network(fixed Sides) (n kron.Network, vertex []int32) {
	vertex = make([]int32, m.Nodes())
	var grounded []int
	for node := range vertex {
		col, row := node%(m.cells+1), node/(m.cells+1)
		if col == 0 && fixed&Left != 0 || col == m.cells && fixed&Right != 0 ||
			row == 0 && fixed&Bottom != 0 || row == m.cells && fixed&Top != 0 {
			grounded = append(grounded, node)
			continue
		}
		vertex[node] = int32(len(n.Sites))
		n.Sites = append(n.Sites, kron.Site{X: col, Y: row})
	}
	ground := int32(len(n.Sites))
	for _, node := range grounded {
		vertex[node] = ground
	}
	n.Edges = make([]kron.Edge, m.edges())
	for e := range n.Edges {
		n.Edges[e] = kron.Edge{A: ground, B: ground}
		if a, b := m.ends(e); a != b {
			n.Edges[e] = kron.Edge{A: vertex[a], B: vertex[b]}
		}
	}
	return n, vertex
}
