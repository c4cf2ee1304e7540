package kron

import (
	"slices"

	"github.com/go-uq/gouq/internal/kernel/front"
)

// Factor is the Cholesky factor L of K. It is safe for concurrent use.
type Factor struct {
	plan    *Plan
	columns []float64 // those of each step in turn
}

func (s *step) columnValues() int { return front.ColumnValues(s.rows.to-s.rows.from, s.Pivots) }

// Factor eliminates every site of the network that has these weights, and keeps the columns.
func (p *Plan) Factor(weights []float64) *Factor {
	w, size := Work{Weights: weights, plan: p, width: 1, stack: aligned(p.stack)}, 0
	for i := range p.steps {
		size += p.steps[i].columnValues()
	}
	columns := make([]float64, size)
	for i, free := 0, columns; i < len(p.steps); i++ {
		s := &p.steps[i]
		front.Columns(free, w.eliminate(s), s.rows.to-s.rows.from, s.Pivots)
		free = free[s.columnValues():]
	}
	return &Factor{p, columns}
}

// Solve replaces u by K⁻¹u. It has width (1 or [front.Loads]) values side by side for
// each site. Loaded is true at least where they are not all zero, and is overwritten.
func (f *Factor) Solve(u []float64, width int, loaded []bool) {
	_ = u[:f.plan.sites*width]
	at := 0
	for i := range f.plan.steps {
		s := &f.plan.steps[i]
		// A point source reaches few fronts on the way up.
		if rows := f.plan.rows[s.rows.from:s.rows.to]; slices.ContainsFunc(rows[:s.Pivots], func(site int32) bool { return loaded[site] }) {
			front.Forward(u, width, f.columns[at:], rows, s.Pivots)
			for _, site := range rows {
				loaded[site] = true
			}
		}
		at += s.columnValues()
	}
	for i := len(f.plan.steps) - 1; i >= 0; i-- {
		s := &f.plan.steps[i]
		at -= s.columnValues()
		front.Backward(u, width, f.columns[at:], f.plan.rows[s.rows.from:s.rows.to], s.Pivots)
	}
}
