package tv

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Path holds reconstructions over a range of weights, so that those for many
// weights cost no more solves. It is safe for concurrent use.
type Path struct {
	weights   []float64
	images    [][]float64
	converged bool
}

// Path solves for weights from lo to hi, at most 10% apart. The minimiser is
// piecewise linear in the weight, so the images between them interpolate well.
func (s *Solver) Path(ctx context.Context, data []float64, lo, hi float64) (*Path, error) {
	if !(lo > 0 && lo <= hi && isFinite(hi)) {
		return nil, fmt.Errorf("tv: the path runs from weight %v to %v; give finite weights with 0 < lo ≤ hi", lo, hi)
	}
	if err := checkVector("data", data, s.rows); err != nil {
		return nil, err
	}
	p := &Path{weights: []float64{lo}, converged: true}
	if lo < hi {
		steps := max(1, int(math.Ceil((math.Log(hi)-math.Log(lo))/math.Log(1.1))))
		p.weights = floats.LogSpan(make([]float64, steps+1), lo, hi)
		p.weights[0], p.weights[steps] = lo, hi
	}
	results, err := s.SolveBatch(ctx, slices.Repeat([][]float64{data}, len(p.weights)), p.weights)
	if err != nil {
		return nil, err
	}
	for _, r := range results {
		p.images, p.converged = append(p.images, r.Image), p.converged && r.Converged
	}
	return p, nil
}

// Converged reports whether every solve on the path met the tolerance.
func (p *Path) Converged() bool { return p.converged }

// At returns the reconstruction for a weight on the path, interpolated linearly,
// in dst if that is not nil.
func (p *Path) At(dst []float64, weight float64) ([]float64, error) {
	lo, hi := p.weights[0], p.weights[len(p.weights)-1]
	if !(weight >= lo && weight <= hi) {
		return nil, fmt.Errorf("tv: weight %v is off the path; give one from %v to %v", weight, lo, hi)
	}
	if dst == nil {
		dst = make([]float64, len(p.images[0]))
	}
	i, exact := slices.BinarySearch(p.weights, weight)
	if exact {
		return floats.ScaleTo(dst, 1, p.images[i]), nil
	}
	share := (weight - p.weights[i-1]) / (p.weights[i] - p.weights[i-1])
	floats.AddScaled(floats.ScaleTo(dst, 1-share, p.images[i-1]), share, p.images[i])
	return dst, nil
}

// Moments returns each pixel's mean and variance over the reconstructions for two or more
// weights on the path, such as draws from a posterior of the weight.
func (p *Path) Moments(weights []float64) (mean, variance []float64, err error) {
	if len(weights) < 2 {
		return nil, nil, fmt.Errorf("tv: there are %d weights; a variance needs at least 2", len(weights))
	}
	mean, variance = make([]float64, len(p.images[0])), make([]float64, len(p.images[0]))
	var image []float64
	for n, weight := range weights {
		if image, err = p.At(image, weight); err != nil {
			return nil, nil, err
		}
		for i, v := range image { // Welford's update
			change := v - mean[i]
			mean[i] += change / float64(n+1)
			variance[i] += change * (v - mean[i]) / float64(len(weights)-1)
		}
	}
	return mean, variance, nil
}
