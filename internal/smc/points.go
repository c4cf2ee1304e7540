package smc

import (
	"context"
	"math"
)

// Points is rows of Z, with the log densities of the start and the target.
type Points struct {
	Z, LogStart, LogTarget []float64
	gradStart, gradTarget  []float64
}

func row[T float32 | float64](values []T, i, width int) []T { return values[i*width:][:width] }

func (p Problem) newPoints(n int) *Points {
	points := &Points{Z: make([]float64, n*p.Dim), LogStart: make([]float64, n), LogTarget: make([]float64, n)}
	if p.Gradient {
		points.gradStart, points.gradTarget = make([]float64, n*p.Dim), make([]float64, n*p.Dim)
	}
	return points
}

// pick returns copies of the given points.
func (p Problem) pick(source *Points, indices []int) *Points {
	points := p.newPoints(len(indices))
	for i, j := range indices {
		points.set(i, source, j, p.Dim)
	}
	return points
}

func (p *Points) len() int { return len(p.LogTarget) }

// logWeight returns ln(target/start) at point i.
func (p *Points) logWeight(i int) float64 {
	if math.IsInf(p.LogTarget[i], -1) {
		return p.LogTarget[i]
	}
	return p.LogTarget[i] - p.LogStart[i]
}

// set copies point j of source to place i.
func (p *Points) set(i int, source *Points, j, dim int) {
	p.LogStart[i], p.LogTarget[i] = source.LogStart[j], source.LogTarget[j]
	copy(row(p.Z, i, dim), row(source.Z, j, dim))
	if p.gradTarget != nil {
		copy(row(p.gradStart, i, dim), row(source.gradStart, j, dim))
		copy(row(p.gradTarget, i, dim), row(source.gradTarget, j, dim))
	}
}

// add appends copies of other's points.
func (p *Points) add(other *Points) *Points {
	p.Z, p.LogStart, p.LogTarget = append(p.Z, other.Z...), append(p.LogStart, other.LogStart...), append(p.LogTarget, other.LogTarget...)
	p.gradStart, p.gradTarget = append(p.gradStart, other.gradStart...), append(p.gradTarget, other.gradTarget...)
	return p
}

// evaluate completes points that have their Z.
func (c *chains) evaluate(ctx context.Context, p *Points) error {
	if err := c.Target(ctx, p.LogTarget, p.gradTarget, p.Z); err != nil {
		return err
	}
	for i, v := range p.LogTarget {
		if !(c.floor <= v && v <= math.MaxFloat64) {
			p.LogTarget[i] = math.Inf(-1)
		}
	}
	if c.Start == nil {
		return nil
	}
	return c.Start(ctx, p.LogStart, p.gradStart, p.Z)
}
