package surface

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// rounding is the distance that storing a value as a float32 may give it.
const rounding = 1e-7

// patch is the flat piece that fits the runs near a point.
type patch struct {
	centre   []float64
	tangents [][]float64
	// held holds near runs that it was not fitted to.
	held [][]float64
}

func (s Surface) patchAt(point []float64) (p patch) {
	width := len(point)
	squares, order := make([]float64, len(s.runs)/width), make([]int, len(s.runs)/width)
	for at, v := range s.runs {
		squares[at/width] += (v - point[at%width]) * (v - point[at%width])
	}
	floats.ArgsortStable(squares, order)
	var fitted []float64
	p.centre = make([]float64, width)
	for i, k := range order[:min(len(order), 12+3*width, 200)] {
		if run := s.runs[k*width:][:width]; i%4 == 1 {
			p.held = append(p.held, run)
		} else {
			fitted = append(fitted, run...)
			floats.Add(p.centre, run)
		}
	}
	rows := len(fitted) / width
	floats.Scale(1/float64(rows), p.centre)
	for run := range slices.Chunk(fitted, width) {
		floats.Sub(run, p.centre)
	}
	// Tangents to spare take up the curvature. A quarter of the directions stay normal.
	var svd mat.SVD
	var axes mat.Dense
	if svd.Factorize(mat.NewDense(rows, width, fitted), mat.SVDThinV) {
		svd.VTo(&axes)
		for k := range min(width*3/4, rows-1) {
			p.tangents = append(p.tangents, mat.Col(nil, k, &axes))
		}
	}
	return p
}

// measure returns how far a point lies off the patch, as a root mean square over
// the normals, and how far along it. One faulty value, which is no noise, is excused.
func (p patch) measure(point []float64) (off, along float64) {
	rest := floats.SubTo(make([]float64, len(point)), point, p.centre)
	normal := slices.Repeat([]float64{1}, len(point)) // each value's share in the normals
	for _, tangent := range p.tangents {
		step := floats.Dot(tangent, rest)
		floats.AddScaled(rest, -step, tangent)
		along = math.Hypot(along, step)
		for k, v := range tangent {
			normal[k] -= v * v
		}
	}
	normals, excused := len(point)-len(p.tangents), 0.0
	for k := 0; normals >= 3 && k < len(rest); k++ {
		excused = max(excused, rest[k]*rest[k]/max(normal[k], 1e-9))
	}
	return math.Sqrt(max(0, floats.Dot(rest, rest)-excused) / float64(normals)), along
}

// spread returns the median and the 90% quantile of the held runs' distances off
// the patch, and the largest along it.
func (p patch) spread() (median, high, reach float64) {
	var distances []float64
	for _, run := range p.held {
		off, along := p.measure(run)
		distances, reach = append(distances, max(off, rounding)), max(reach, along)
	}
	slices.Sort(distances)
	return distances[len(distances)/2], distances[len(distances)*9/10], reach
}

// thin reports whether the runs show no noise. Noise is as large along every
// normal, so more tangents bring them no closer. Distances are in sds of the values.
func (p patch) thin() bool {
	const surely, possibly, closer = 0.01, 0.1, 1.25
	median, _, _ := p.spread()
	p.tangents = p.tangents[:len(p.tangents)*2/3]
	fewer, _, _ := p.spread()
	return median < surely || median < possibly && len(p.tangents) >= 4 && fewer > closer*median
}

// misses reports whether a point lies several times as far off as the runs do.
func (p patch) misses(point []float64) bool {
	median, high, reach := p.spread()
	off, along := p.measure(point)
	beyond := max(1, along/reach) // a curved surface leaves its tangent as the square of this
	return off > beyond*beyond*max(3*median, 2*high, high*high/median)
}
