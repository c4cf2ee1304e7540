// Package kron solves networks of conductances on a square lattice by Kron
// reduction: a multifrontal elimination in nested-dissection order.
//
// With K the network's Laplacian, less the row and column of the ground, it
// solves K u = f, or finds BᵀK⁻¹B for a few probe vectors B. The probes ride up
// the elimination tree as extra rows, so that needs no stored factor and no
// substitution, and its working set is a small stack of fronts.
package kron

// Site is a point of the lattice.
type Site struct{ X, Y int }

// Edge joins two vertices.
type Edge struct{ A, B int32 }

func (e Edge) other(v int32) int32 { return e.A + e.B - v }

// Network is a graph without its weights. Its vertices are the n sites, then
// the ground, numbered n, then the probes. An edge between two sites joins
// horizontal or vertical neighbours. The weight of an edge from a site to a
// probe is that site's entry in the probe vector. An edge that touches no site
// is ignored. Every site must have a path to the ground.
type Network struct {
	Sites  []Site
	Probes int
	Edges  []Edge
}

func (n Network) ground() int32 { return int32(len(n.Sites)) }

func (n Network) vertices() int { return len(n.Sites) + 1 + n.Probes }

// adjacency lists the edges at each vertex.
type adjacency struct{ start, edges []int32 }

func (a adjacency) of(v int32) []int32 { return a.edges[a.start[v]:a.start[v+1]] }

func (n Network) adjacency() adjacency {
	a := adjacency{make([]int32, n.vertices()+1), make([]int32, 2*len(n.Edges))}
	for _, e := range n.Edges {
		a.start[e.A]++
		a.start[e.B]++
	}
	for v := range n.vertices() {
		a.start[v+1] += a.start[v]
	}
	for i, e := range n.Edges {
		for _, v := range [...]int32{e.A, e.B} {
			a.start[v]--
			a.edges[a.start[v]] = int32(i)
		}
	}
	return a
}
