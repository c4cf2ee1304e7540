package sampler

import (
	"math"
	"math/rand/v2"

	"github.com/go-uq/gouq/internal/kernel"
	"github.com/go-uq/gouq/ved/forward/internal/mixture"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"gonum.org/v1/gonum/floats"
)

// mover makes Metropolis steps for one chunk of a swarm.
type mover struct {
	swarm     *swarm
	now, next points
	work      mixture.Work
	// logRatio gathers the terms of the acceptance ratio but for the two densities.
	logRatio, logProposal []float64
	parts                 []int
	y, v, force           []float64
}

// maxSteps limits the steps of a trajectory.
const maxSteps = 8

func (m *mover) evaluate(p *points) {
	s := m.swarm
	s.target.LogDensity(p.logTarget, p.gradTarget, p.z)
	for i, v := range p.logTarget {
		if !numeric.IsFinite(v) || v < s.floor {
			p.logTarget[i] = math.Inf(-1)
		}
	}
	if s.heat < 1 {
		s.start.LogProbs(&m.work, p.logStart, p.gradStart, p.z)
	}
}

func (m *mover) prepare() (n int) {
	n = len(m.now.logTarget)
	m.next.resize(n, m.swarm.dim)
	m.logRatio, m.logProposal, m.parts = kernel.Grow(m.logRatio, n), kernel.Grow(m.logProposal, n), kernel.Grow(m.parts, n)
	return n
}

// accept decides each particle's move, and returns how many were made.
func (m *mover) accept(r *rand.Rand) (count float64) {
	heat := m.swarm.heat
	for i, logRatio := range m.logRatio {
		logRatio += heat * (m.next.logTarget[i] - m.now.logTarget[i])
		if heat < 1 {
			logRatio += (1 - heat) * (m.next.logStart[i] - m.now.logStart[i])
		}
		if logRatio > -r.ExpFloat64() {
			m.now.set(i, &m.next, i, m.swarm.dim)
			count++
		}
	}
	return count
}

// jump offers each particle a fresh draw from the proposal, which may lie in another mode.
func (m *mover) jump(r *rand.Rand) float64 {
	m.prepare()
	proposal := m.swarm.proposal
	proposal.Draw(m.next.z, r)
	proposal.LogProbs(&m.work, m.logRatio, nil, m.now.z)
	proposal.LogProbs(&m.work, m.logProposal, nil, m.next.z)
	floats.Sub(m.logRatio, m.logProposal)
	m.evaluate(&m.next)
	return m.accept(r)
}

// turn moves each particle about one Gaussian of the proposal, drawn by its
// share of that particle. In that Gaussian's standard coordinates y, with a
// standard normal velocity v, it rotates (y, v): a pCN move. With gradients it
// takes several such steps, and kicks v between them by the force that the
// Gaussian leaves out: split Hamiltonian Monte Carlo (Shahbaba et al. 2014).
func (m *mover) turn(r *rand.Rand) float64 {
	n, s := m.prepare(), m.swarm
	dim, proposal := s.dim, s.proposal
	m.y, m.v = kernel.Grow(m.y, n*dim), kernel.Grow(m.v, n*dim)
	for at := range m.v {
		m.v[at] = r.NormFloat64()
	}
	proposal.LogProbs(&m.work, m.logProposal, nil, m.now.z)
	for i := range n {
		shares := numeric.Row(m.work.Shares, i, proposal.Parts())
		m.parts[i] = mixture.Pick(shares, r)
		copy(numeric.Row(m.y, i, dim), proposal.Whitened(&m.work, i, m.parts[i]))
		m.logRatio[i] = m.kinetic(i) - math.Log(shares[m.parts[i]])
	}
	angle, steps := s.angle*(0.7+0.6*r.Float64()), 1
	if dim > fewDims {
		steps = min(maxSteps, int(math.Ceil(math.Pi/2/angle)))
		m.kick(&m.now, angle/2)
	}
	for step := range steps {
		m.rotate(angle)
		m.evaluate(&m.next)
		switch {
		case step < steps-1:
			m.kick(&m.next, angle)
		case dim > fewDims:
			m.kick(&m.next, angle/2)
		}
	}
	proposal.LogProbs(&m.work, m.logProposal, nil, m.next.z)
	for i, part := range m.parts {
		m.logRatio[i] += math.Log(m.work.Shares[i*proposal.Parts()+part]) - m.kinetic(i)
	}
	return m.accept(r)
}

func (m *mover) kinetic(i int) float64 {
	v := numeric.Row(m.v, i, m.swarm.dim)
	return floats.Dot(v, v) / 2
}

// rotate turns (y, v), and sets the next points from y.
func (m *mover) rotate(angle float64) {
	sin, cos := math.Sincos(angle)
	for at, y := range m.y {
		m.y[at], m.v[at] = cos*y+sin*m.v[at], cos*m.v[at]-sin*y
	}
	dim := m.swarm.dim
	for i, part := range m.parts {
		m.swarm.proposal.Colour(numeric.Row(m.next.z, i, dim), numeric.Row(m.y, i, dim), part)
	}
}

// kick adds time·(Lᵀ∇ln π + y) to v. Where there are gradients the proposal is
// one Gaussian, with the root L.
func (m *mover) kick(at *points, time float64) {
	s := m.swarm
	m.force = kernel.Grow(m.force, len(m.v))
	kernel.Combine(m.force, time*s.heat, at.gradTarget, time*(1-s.heat), at.gradStart)
	kernel.AddScaled(m.v, time, m.y)
	kernel.Product[float64]{
		M: len(m.parts), N: s.dim, K: s.dim, C: m.v, Stride: s.dim, Accumulate: true,
		A: kernel.Matrix[float64]{Data: m.force, Stride: s.dim}, B: kernel.Matrix[float64]{Data: s.proposal.Root(0), Stride: s.dim},
	}.Run()
}
