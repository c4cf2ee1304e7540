package tv

import (
	"cmp"
	"slices"
)

// quietestFirst sorts the jobs by the share of noise in their data. The quietest
// can take fifty times the iterations, and if they started last the other lanes would stand idle.
func (q *queue) quietestFirst(op BatchOperator, truths [][]float64) {
	levels := make([]float64, len(truths))
	images, clean := make([]float32, q.pixels()*Lanes), make([]float32, q.rows*Lanes)
	for group := range slices.Chunk(q.order, Lanes) {
		for l, i := range group {
			for k, v := range truths[i] {
				images[k*Lanes+l] = float32(v)
			}
		}
		op.ApplyBatch(clean, images)
		for l, i := range group {
			noise, signal := 0.0, 0.0
			for k, v := range q.jobs[i].data {
				e := v - float64(clean[k*Lanes+l])
				noise, signal = noise+e*e, signal+v*v
			}
			levels[i] = noise / signal // no result depends on the order, so an overflow does no harm
		}
	}
	slices.SortStableFunc(q.order, func(i, j int) int { return cmp.Compare(levels[i], levels[j]) })
}
