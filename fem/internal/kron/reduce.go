package kron

import (
	"unsafe"

	"github.com/go-uq/gouq/internal/kernel/front"
)

// Work is the memory in which one caller reduces one network, or
// [front.Lanes] networks of the same plan side by side.
type Work struct {
	// Weights holds the positive weight of edge e in lane l at e·width + l.
	// The caller fills it, and no method changes it.
	Weights []float64

	plan  *Plan
	width int
	stack []float64
}

// NewWork returns the memory for width networks, which is 1 or [front.Lanes].
func (p *Plan) NewWork(width int) *Work {
	return &Work{Weights: make([]float64, p.edges*width), plan: p, width: width, stack: aligned(p.stack * width)}
}

// aligned returns n zeros that start on a cache line.
func aligned(n int) []float64 {
	const line = 64
	s := make([]float64, n+line/8)
	skip := int(-uintptr(unsafe.Pointer(&s[0])) % line / 8)
	return s[skip : skip+n]
}

// Reduce eliminates every site.
func (w *Work) Reduce() {
	for i := range w.plan.steps {
		w.eliminate(&w.plan.steps[i])
	}
}

// Transfer returns b_iᵀK⁻¹b_j for two different probes, after [Work.Reduce].
func (w *Work) Transfer(lane, i, j int) float64 {
	root := &w.plan.steps[len(w.plan.steps)-1]
	first := 4 * root.Live
	return w.stack[(root.offset+front.Index(first+max(i, j), first+min(i, j)))*w.width+lane]
}

func (w *Work) frontOf(s *step) []float64 {
	return w.stack[s.offset*w.width:][:front.Size(s.Blocks)*w.width]
}

// eliminate assembles and eliminates the front of s, and returns it.
func (w *Work) eliminate(s *step) []float64 {
	f := w.frontOf(s)
	clear(f)
	entries, weights := w.plan.entries[s.entries.from:s.entries.to], w.Weights
	if w.width == 1 {
		for _, e := range entries {
			f[e.at] += weights[e.edge]
		}
	} else {
		for _, e := range entries {
			to := (*[front.Lanes]float64)(f[front.Lanes*int(e.at):])
			from := (*[front.Lanes]float64)(weights[front.Lanes*int(e.edge):])
			to[0], to[1], to[2], to[3] = to[0]+from[0], to[1]+from[1], to[2]+from[2], to[3]+from[3]
		}
	}
	for _, c := range s.children {
		child := &w.plan.steps[c]
		front.ExtendAdd(f, w.frontOf(child), w.width, child.Shape, w.plan.places[child.places.from:child.places.to])
	}
	front.Eliminate(f, w.width, s.Shape)
	return f
}
