package kron

import "github.com/go-uq/gouq/internal/kernel/front"

// Factor is the Cholesky factor L of K. It is safe for concurrent use.
type Factor struct {
	plan *Plan
	// columns holds, for each site in the order of elimination, 1/L_kk and then
	// −L_ik for the later sites of its front.
	columns []float64
}

// Factor eliminates every site and keeps the columns. The width must be 1.
func (w *Work) Factor() *Factor {
	size := 0
	for _, s := range w.plan.steps {
		size += s.Pivots*(s.rows.to-s.rows.from) - s.Pivots*(s.Pivots-1)/2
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

// Solve replaces u, which has one value for each site, by K⁻¹u.
func (f *Factor) Solve(u []float64) {
	steps, at := f.plan.steps, 0
	for _, s := range steps {
		rows := f.plan.rows[s.rows.from:s.rows.to]
		for k, site := range rows[:s.Pivots] {
			column := f.columns[at : at+len(rows)-k]
			at += len(column)
			value := u[site] * column[0]
			u[site] = value
			for i, later := range rows[k+1:] {
				u[later] += column[i+1] * value
			}
		}
	}
	for i := len(steps) - 1; i >= 0; i-- {
		rows := f.plan.rows[steps[i].rows.from:steps[i].rows.to]
		for k := steps[i].Pivots - 1; k >= 0; k-- {
			column := f.columns[at-len(rows)+k : at]
			at -= len(column)
			value := u[rows[k]]
			for j, later := range rows[k+1:] {
				value += column[j+1] * u[later]
			}
			u[rows[k]] = value * column[0]
		}
	}
}
