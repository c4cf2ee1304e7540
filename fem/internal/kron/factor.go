package kron

import (
	"slices"

	"github.com/go-uq/gouq/internal/kernel"
	"github.com/go-uq/gouq/internal/kernel/front"
	"github.com/go-uq/gouq/internal/parallel"
	"gonum.org/v1/gonum/floats"
)

// Factor is the Cholesky factor L of K. It is safe for concurrent use.
type Factor struct {
	plan *Plan
	// columns holds, for each site in the order of elimination, 1/L_kk and then
	// −L_ik for the later sites of its front.
	columns []float64
}

// columnValues returns how many of a factor's values belong to the step.
func (s *step) columnValues() int {
	return s.Pivots*(s.rows.to-s.rows.from) - s.Pivots*(s.Pivots-1)/2
}

// Factor eliminates every site and keeps the columns. The width must be 1.
func (w *Work) Factor() *Factor {
	size := 0
	for i := range w.plan.steps {
		size += w.plan.steps[i].columnValues()
	}
	columns := make([]float64, 0, size)
	for i := range w.plan.steps {
		s := &w.plan.steps[i]
		f := w.eliminate(s)
		for k := range s.Pivots {
			for row := k; row < s.rows.to-s.rows.from; row++ {
				columns = append(columns, f[front.Index(row, k)])
			}
		}
	}
	return &Factor{w.plan, columns}
}

var fronts parallel.Cache[[]float64]

// Solve replaces u, which has one value for each site, by K⁻¹u. It copies out the
// values of one front at a time, so that the loops over them are contiguous.
func (f *Factor) Solve(u []float64) {
	held := fronts.Get()
	defer fronts.Put(held)
	gather := func(rows []int32) []float64 {
		*held = kernel.Grow(*held, len(rows))
		values := *held
		for i, site := range rows {
			values[i] = u[site]
		}
		return values
	}
	steps, at := f.plan.steps, 0
	for i := range steps {
		rows, pivots := f.plan.rows[steps[i].rows.from:steps[i].rows.to], steps[i].Pivots
		// A point source reaches few fronts on the way up.
		if !slices.ContainsFunc(rows[:pivots], func(site int32) bool { return u[site] != 0 }) {
			at += steps[i].columnValues()
			continue
		}
		values := gather(rows)
		for k := range pivots {
			column := f.columns[at : at+len(rows)-k]
			at += len(column)
			values[k] *= column[0]
			floats.AddScaled(values[k+1:], values[k], column[1:])
		}
		for k, site := range rows {
			u[site] = values[k]
		}
	}
	for i := len(steps) - 1; i >= 0; i-- {
		rows := f.plan.rows[steps[i].rows.from:steps[i].rows.to]
		values := gather(rows)
		for k := steps[i].Pivots - 1; k >= 0; k-- {
			column := f.columns[at-len(rows)+k : at]
			at -= len(column)
			values[k] = (values[k] + floats.Dot(column[1:], values[k+1:])) * column[0]
			u[rows[k]] = values[k]
		}
	}
}
