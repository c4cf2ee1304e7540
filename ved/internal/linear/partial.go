package linear

import (
	"github.com/go-uq/gouq/internal/kernel"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"
)

// Partial is a fit given only some of the values. It is the memory of one goroutine.
//
// Its cost is the cube of the cells that lack values. If fewer cells than those have
// any, it works from that side instead, by the usual regression on them: its places
// are then those cells, its matrix is the covariance, and diagonal holds their noise.
type Partial struct {
	conditional
	fit         *Fit
	fromPresent bool
	lost        float64 // the share of the varying cells that are missing
	weights     []float64
}

// Set prepares for observations that have the given share of each cell's values,
// of which a cell has so many.
func (p *Partial) Set(f *Fit, present []float64, values int) {
	var varying, missing, whole int
	for j, share := range present {
		switch {
		case f.CellGain[j] == 0:
			continue
		case share == 0:
			missing++
		case share == 1:
			whole++
		}
		varying++
	}
	p.fit, p.fromPresent, p.lost = f, whole < missing, float64(missing)/float64(max(1, varying))
	p.reset(gaussian{f.CellMean, f.gaps.precision})
	if p.fromPresent {
		p.precision = f.gaps.covariance
	}
	for j, share := range present {
		noise := f.gaps.scatter[j] * (1 - share) / (float64(values) * share)
		switch {
		case f.CellGain[j] == 0:
		case p.fromPresent && share > 0:
			p.addUnknown(j, noise)
		case p.fromPresent:
		case share == 0:
			p.addUnknown(j, 0)
		case noise > 0:
			p.addUnknown(j, 1/noise)
		}
	}
	p.factorise() // every block of a positive definite matrix is one
}

// Complete replaces the cells that lack values with what the others imply.
func (p *Partial) Complete(cells []float64) {
	if !p.fromPresent {
		p.complete(cells)
		return
	}
	p.rhs = kernel.Grow(p.rhs, len(p.places))
	for i, place := range p.places {
		p.rhs[i] = cells[place] - p.mean[place]
	}
	p.solve()
	copy(cells, p.mean)
	for i, place := range p.places {
		kernel.AddScaled(cells, p.rhs[i], numeric.Row(p.fit.gaps.covariance, place, len(cells)))
	}
}

// Residual returns the covariance of what the prediction from completed cells leaves of q values s.
func (p *Partial) Residual(q int) *mat.SymDense {
	terms, m := p.fit.gaps, len(p.places)
	cov := mat.NewSymDense(q, nil)
	kernel.Combine(cov.RawSymmetric().Data, 1-p.lost, terms.withAll, p.lost, terms.withNone)
	// The corrections add W(UᵀU)⁻¹Wᵀ, for their weights W. From the other side, the
	// same form in the cross-covariance is what the cells present take off.
	rows, sign := p.fit.projection, 1.0
	if p.fromPresent {
		rows, sign = terms.cross, -1
		kernel.AddScaled(cov.RawSymmetric().Data, 1, terms.explained)
	}
	if m == 0 {
		return cov
	}
	p.weights = kernel.Grow(p.weights, q*m)
	for j := range q {
		all, own := numeric.Row(rows, j, len(p.mean)), numeric.Row(p.weights, j, m)
		for i, place := range p.places {
			own[i] = all[place]
		}
		p.solveLower(own)
	}
	blas64.Syrk(blas.NoTrans, sign, blas64.General{Rows: q, Cols: m, Stride: m, Data: p.weights}, 1, cov.RawSymmetric())
	return cov
}
