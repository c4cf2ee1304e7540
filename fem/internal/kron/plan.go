package kron

import (
	"cmp"
	"slices"

	"github.com/go-uq/gouq/internal/kernel/front"
)

// Plan is all that can be worked out before the weights are known. It does not
// change, so it is safe for concurrent use.
type Plan struct {
	steps        []step // children before parents; the last is the root
	entries      []entry
	places       []front.Place
	rows         []int32
	edges, sites int
	stack        int // entries that the fronts need at their peak
}

// step is the elimination of one front.
type step struct {
	front.Shape
	offset   int // of the front in the stack
	children []int32
	entries  span // the edges that first appear here
	places   span // where the rows go in the parent
	rows     span // the site of each row that has one; those come first
}

type span struct{ from, to int }

// entry puts the weight of an edge at a position in a front.
type entry struct{ edge, at int32 }

// planner lays a tree out as a Plan.
type planner struct {
	*dissector
	plan *Plan
	rank []int32 // of each vertex in the order of elimination
	row  []int   // of each vertex in the current front
	// Fronts at even and odd depths use separate stacks, so that a parent never
	// sits on top of its children and nothing has to be moved down.
	top, peak [2]int
	odd       []int32 // the steps on the second stack
}

// Analyse plans the elimination of n.
func Analyse(n Network) *Plan {
	d := &dissector{Network: n, incident: n.adjacency(), seen: make([]int, n.vertices())}
	all := make([]int32, n.vertices())
	for v := range all {
		all[v] = int32(v)
	}
	root := d.dissect(slices.Clone(all[:n.ground()]))
	root.border = slices.Clone(all[n.ground():]) // even the probes that touch nothing

	p := planner{dissector: d, plan: &Plan{edges: len(n.Edges), sites: len(n.Sites)}, rank: all, row: make([]int, len(all))}
	p.number(root, 0)
	p.lay(root, 0)
	for _, s := range p.odd {
		p.plan.steps[s].offset += p.peak[0]
	}
	p.plan.stack = p.peak[0] + p.peak[1]
	return p.plan
}

// number ranks the sites of t from next on, and returns the rank after them.
func (p *planner) number(t *tree, next int32) int32 {
	for _, child := range t.children {
		next = p.number(child, next)
	}
	for _, v := range t.pivots {
		p.rank[v] = next
		next++
	}
	return next
}

// lay appends the steps of t and returns the index of its last.
func (p *planner) lay(t *tree, parity int) int32 {
	var s step
	base := p.top[1-parity]
	for _, child := range t.children {
		s.children = append(s.children, p.lay(child, 1-parity))
	}
	p.top[1-parity] = base

	slices.SortFunc(t.border, func(a, b int32) int { return cmp.Compare(p.rank[a], p.rank[b]) })
	s.Shape, s.rows = p.assignRows(t)
	s.entries = p.listEntries(t)
	for i, child := range t.children {
		p.placeChild(child, &p.plan.steps[s.children[i]])
	}
	s.offset = p.top[parity]
	p.top[parity] += front.Size(s.Blocks)
	p.peak[parity] = max(p.peak[parity], p.top[parity])

	index := int32(len(p.plan.steps))
	p.plan.steps = append(p.plan.steps, s)
	if parity == 1 {
		p.odd = append(p.odd, index)
	}
	return index
}

// assignRows gives each vertex of t its row. The probes start a new block.
func (p *planner) assignRows(t *tree) (front.Shape, span) {
	from := len(p.plan.rows)
	live, probes := 0, 0
	for _, v := range slices.Concat(t.pivots, t.border) {
		if v > p.ground() {
			p.row[v] = 4*front.Blocks(live) + probes
			probes++
			continue
		}
		p.row[v] = live
		live++
		if v < p.ground() {
			p.plan.rows = append(p.plan.rows, v)
		}
	}
	shape := front.Shape{Pivots: len(t.pivots), Live: front.Blocks(live), Blocks: front.Blocks(live) + front.Blocks(probes)}
	return shape, span{from, len(p.plan.rows)}
}

func (p *planner) listEntries(t *tree) span {
	from := len(p.plan.entries)
	for _, v := range t.pivots {
		for _, e := range p.incident.of(v) {
			if other := p.Edges[e].other(v); p.rank[other] > p.rank[v] {
				p.plan.entries = append(p.plan.entries, entry{e, int32(front.Index(p.row[other], p.row[v]))})
			}
		}
	}
	return span{from, len(p.plan.entries)}
}

// placeChild maps the child's rows into the current front. A row that only
// fills a block holds zeros, so it may share the place of the row before it.
func (p *planner) placeChild(child *tree, s *step) {
	places := append(p.plan.places, make([]front.Place, front.Margin)...)
	first := len(places)
	fillTo := func(blocks int) {
		for len(places)-first < 4*blocks-s.Pivots {
			places = append(places, places[len(places)-1])
		}
	}
	for _, v := range child.border {
		if v > p.ground() {
			fillTo(s.Live)
		}
		places = append(places, front.PlaceOf(p.row[v]))
	}
	fillTo(s.Blocks)
	s.places = span{first - front.Margin, len(places)}
	p.plan.places = places
}
