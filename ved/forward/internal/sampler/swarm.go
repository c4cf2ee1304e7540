package sampler

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/go-uq/gouq/internal/parallel"
	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/ved/forward/internal/mixture"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// chunkRows is the number of particles that one task moves.
const chunkRows = 128

// points is rows of z with the log densities of the target and of the start.
// Their gradients are nil in few dimensions.
type points struct {
	z, logTarget, logStart []float64
	gradTarget, gradStart  []float64
}

// swarm is particles, and the moves that leave start^(1−heat) target^heat unchanged.
type swarm struct {
	points
	dim             int
	target          Target
	start, proposal *mixture.Mixture
	heat            float64
	// floor is the log density below which the target counts as zero.
	floor float64
	// angle is how far a local move turns about the proposal in one step.
	angle float64
	// jumps says whether fresh draws from the proposal are worth trying.
	jumps  bool
	movers *parallel.Cache[mover]
}

// newSwarm draws the particles from start.
func newSwarm(target Target, start *mixture.Mixture, n int, r *rand.Rand) swarm {
	s := swarm{dim: start.Dim, target: target, start: start, proposal: start, floor: math.Inf(-1), angle: 0.5, jumps: true, movers: new(parallel.Cache[mover])}
	s.resize(n, s.dim)
	start.Draw(s.z, r)
	s.eachChunk(func(m *mover, _ int) { m.evaluate(&m.now) })
	return s
}

func (p *points) resize(n, dim int) {
	if len(p.logTarget) == n {
		return
	}
	*p = points{z: make([]float64, n*dim), logTarget: make([]float64, n), logStart: make([]float64, n)}
	if dim > fewDims {
		p.gradTarget, p.gradStart = make([]float64, n*dim), make([]float64, n*dim)
	}
}

// slice returns a range of the points, not a copy.
func (p *points) slice(from, to, dim int) points {
	some := points{z: p.z[from*dim : to*dim], logTarget: p.logTarget[from:to], logStart: p.logStart[from:to]}
	if p.gradTarget != nil {
		some.gradTarget, some.gradStart = p.gradTarget[from*dim:to*dim], p.gradStart[from*dim:to*dim]
	}
	return some
}

// set copies point j of source to place i.
func (p *points) set(i int, source *points, j, dim int) {
	p.logTarget[i], p.logStart[i] = source.logTarget[j], source.logStart[j]
	copy(numeric.Row(p.z, i, dim), numeric.Row(source.z, j, dim))
	if p.gradTarget != nil {
		copy(numeric.Row(p.gradTarget, i, dim), numeric.Row(source.gradTarget, j, dim))
		copy(numeric.Row(p.gradStart, i, dim), numeric.Row(source.gradStart, j, dim))
	}
}

// subset returns a swarm of copies of the given particles.
func (s swarm) subset(indices []int) swarm {
	all := s.points
	s.points = points{}
	s.resize(len(indices), s.dim)
	for i, j := range indices {
		s.set(i, &all, j, s.dim)
	}
	return s
}

// resample draws n particles systematically, in proportion to their weights.
func (s *swarm) resample(weights []float64, n int, r *rand.Rand) {
	indices := make([]int, n)
	step := floats.Sum(weights) / float64(n)
	j, left := 0, step*r.Float64()
	for i := range indices {
		for ; left >= weights[j] && j < len(weights)-1; j++ {
			left -= weights[j]
		}
		indices[i], left = j, left+step
	}
	r.Shuffle(len(indices), func(i, j int) { indices[i], indices[j] = indices[j], indices[i] })
	*s = s.subset(indices)
}

func (s *swarm) eachChunk(visit func(m *mover, chunk int)) {
	n := len(s.logTarget)
	parallel.For(numeric.CeilDiv(n, chunkRows), parallel.Func(func(chunk int) {
		m := s.movers.Get()
		defer s.movers.Put(m)
		m.swarm, m.now = s, s.slice(chunk*chunkRows, min(n, (chunk+1)*chunkRows), s.dim)
		visit(m, chunk)
	}))
}

// sweep offers each particle a jump and a local move. If adapt is set, their
// success tunes the next ones.
func (s *swarm) sweep(seed uint64, adapt bool) {
	n := len(s.logTarget)
	jumped, moved := make([]float64, numeric.CeilDiv(n, chunkRows)), make([]float64, numeric.CeilDiv(n, chunkRows))
	s.eachChunk(func(m *mover, chunk int) {
		r := rng.New(seed, uint64(chunk))
		if s.jumps {
			jumped[chunk] = m.jump(r)
		}
		moved[chunk] = m.turn(r)
	})
	if !adapt {
		return
	}
	wanted := 0.35
	if s.dim > fewDims {
		wanted = 0.7
		s.jumps = floats.Sum(jumped) > 0.1*float64(n)
	}
	s.angle = min(math.Pi/2, s.angle*math.Exp(1.5*(floats.Sum(moved)/float64(n)-wanted)))
}

// forget sweeps until the particles remember little enough of their places, or
// most times. It returns the sweeps, what is remembered, and all places visited.
func (s *swarm) forget(memory float64, most int, adapt bool, r *rand.Rand) (sweeps int, left float64, visited []float64) {
	before := slices.Clone(s.z)
	s.jumps = s.jumps || adapt && s.heat == 1
	for left = 1; !(left <= memory) && sweeps < most; sweeps++ {
		s.sweep(r.Uint64(), adapt)
		left, visited = s.memory(before), append(visited, s.z...)
	}
	return sweeps, left, visited
}

// memory returns the mean correlation of the coordinates with earlier ones, or
// the largest if that stands out from its sampling error. Their distances from
// the middle count too, since a symmetric move would hide those.
func (s *swarm) memory(before []float64) float64 {
	n := len(s.logTarget)
	then, now := make([]float64, n), make([]float64, n)
	var levels, spreads []float64
	for j := range s.dim {
		for i := range n {
			then[i], now[i] = before[i*s.dim+j], s.z[i*s.dim+j]
		}
		levels = append(levels, stat.Correlation(then, now, nil))
		middle := stat.Mean(now, nil)
		for i := range n {
			then[i], now[i] = math.Abs(then[i]-middle), math.Abs(now[i]-middle)
		}
		spreads = append(spreads, stat.Correlation(then, now, nil))
	}
	worst := max(slices.Max(levels), slices.Max(spreads)) - 3/math.Sqrt(float64(n))
	return max(stat.Mean(levels, nil), stat.Mean(spreads, nil), worst)
}
