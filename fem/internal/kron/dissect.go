package kron

import (
	"math"
	"slices"

	"github.com/go-uq/gouq/internal/kernel/front"
)

// tree is a node of the elimination tree: vertices that are eliminated
// together, after those of its children.
type tree struct {
	pivots   []int32
	border   []int32 // later vertices that the subtree touches
	children []*tree
}

// dissector orders a network by nested dissection.
type dissector struct {
	Network
	incident adjacency
	seen     []int // the last stamp under which a vertex was met
	stamp    int
	counts   []int
}

// eliminated is the stamp of a vertex that is already in the tree.
const eliminated = math.MaxInt

// dissect returns the tree of the given vertices, which it reorders.
func (d *dissector) dissect(vertices []int32) *tree {
	t := &tree{pivots: vertices}
	if normal, level, ok := d.bestCut(vertices); ok {
		below := partition(vertices, func(v int32) bool { return d.Sites[v].dot(normal) < level })
		rest := vertices[below:]
		above := partition(rest, func(v int32) bool { return d.Sites[v].dot(normal) > level })
		t.children = []*tree{d.dissect(vertices[:below]), d.dissect(rest[:above])}
		t.pivots = rest[above:]
	}
	d.findBorder(t)
	t.absorbChildren()
	return t
}

func (s Site) dot(normal Site) int { return s.X*normal.X + s.Y*normal.Y }

// partition moves the vertices that satisfy first to the front, and counts them.
func partition(vertices []int32, first func(int32) bool) (n int) {
	for i, v := range vertices {
		if first(v) {
			vertices[i], vertices[n] = vertices[n], v
			n++
		}
	}
	return n
}

// bestCut returns the lattice line with the fewest vertices for the sizes of
// the parts on its two sides. Diagonals separate too, since no edge crosses
// them, and they enclose twice the area with the same number of vertices.
func (d *dissector) bestCut(vertices []int32) (normal Site, level int, ok bool) {
	if len(vertices) < 3 {
		return normal, 0, false
	}
	best := math.Inf(1)
	for _, n := range [...]Site{{1, 1}, {1, -1}, {1, 0}, {0, 1}} {
		lo, hi := math.MaxInt, math.MinInt
		for _, v := range vertices {
			at := d.Sites[v].dot(n)
			lo, hi = min(lo, at), max(hi, at)
		}
		d.counts = append(d.counts[:0], make([]int, hi-lo+1)...)
		for _, v := range vertices {
			d.counts[d.Sites[v].dot(n)-lo]++
		}
		below := 0
		for i, on := range d.counts {
			above := len(vertices) - below - on
			if below > 0 && above > 0 {
				if score := float64(on) / (float64(below) * float64(above)); score < best {
					best, normal, level, ok = score, n, lo+i, true
				}
			}
			below += on
		}
	}
	return normal, level, ok
}

func (d *dissector) findBorder(t *tree) {
	d.stamp++
	meet := func(v int32) {
		if d.seen[v] < d.stamp {
			d.seen[v] = d.stamp
			t.border = append(t.border, v)
		}
	}
	for _, v := range t.pivots {
		d.seen[v] = eliminated
	}
	for _, v := range t.pivots {
		for _, e := range d.incident.of(v) {
			meet(d.Edges[e].other(v))
		}
	}
	for _, child := range t.children {
		for _, v := range child.border {
			meet(v)
		}
	}
}

// absorbChildren merges into t each child that costs more on its own than the
// zeros it would bring.
func (t *tree) absorbChildren() {
	var kept []*tree
	for _, child := range t.children {
		own, theirs, border := len(t.pivots), len(child.pivots), len(t.border)
		if cost(own+theirs, border) > cost(own, border)+cost(theirs, len(child.border)) {
			kept = append(kept, child)
			continue
		}
		t.pivots = slices.Concat(child.pivots, t.pivots)
		kept = append(kept, child.children...)
	}
	t.children = kept
}

// cost estimates the time that a front takes, in multiply-adds.
func cost(pivots, border int) float64 {
	const perEntry, perFront = 6, 300 // clearing and moving; calls and loop exits
	rows := float64(4 * front.Blocks(pivots+border))
	rest := rows - float64(pivots)
	return (rows*rows*rows-rest*rest*rest)/6 + perEntry*rows*rows/2 + perFront
}
