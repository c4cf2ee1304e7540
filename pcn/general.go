package pcn

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/go-uq/gouq/internal/gauss"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// pilotDraws from a general prior choose its coordinates.
const pilotDraws = 2000

// generalPrior is any prior with a density, with a scale for each unknown. The
// scales decide only how fast the particles mix, as the density carries their Jacobian.
type generalPrior struct {
	density Distribution
	scales  []scale
}

func newGeneralPrior(prior Distribution, src rand.Source) (*generalPrior, error) {
	if product, ok := prior.(independent); ok {
		if err := product.check(); err != nil {
			return nil, err
		}
	}
	pilot, err := drawFrom("GeneralPrior", prior, pilotDraws, 0, src)
	if err != nil {
		return nil, err
	}
	_, dim := pilot.Dims()
	g := &generalPrior{density: prior}
	for j := range dim {
		column := mat.Col(nil, j, pilot)
		slices.Sort(column)
		if hasPointMass(column) {
			return nil, fmt.Errorf("GeneralPrior often repeats a value in column %d, so it has no density there; fix or sum out a constant or discrete unknown in the likelihood", j)
		}
		lo, hi := math.Inf(-1), math.Inf(1)
		if product, ok := prior.(independent); ok {
			lo, hi = product.bounds(j)
		}
		g.scales = append(g.scales, chooseScale(column, lo, hi))
	}
	if hasLinearTie(pilot) {
		return nil, errors.New("GeneralPrior's draws keep a linear tie, such as a fixed sum, so they have no density; leave out one of the tied unknowns and compute it in the likelihood")
	}
	return g, nil
}

// drawFrom returns n checked draws. A dim of zero accepts any number of columns.
func drawFrom(name string, from Distribution, n, dim int, src rand.Source) (*mat.Dense, error) {
	draws := from.Sample(n, src)
	if draws == nil {
		draws = new(mat.Dense)
	}
	rows, cols := draws.Dims()
	if dim > 0 && (rows != n || cols != dim) {
		return nil, fmt.Errorf("%s.Sample gave %d×%d values; want %d draws of the prior's %d dimensions", name, rows, cols, n, dim)
	}
	if rows != n {
		return nil, fmt.Errorf("%s.Sample gave %d×%d values; want %d draws, one a row", name, rows, cols, n)
	}
	for i := range n {
		if j := gauss.FirstNonFinite(draws.RawRowView(i)); j >= 0 {
			return nil, fmt.Errorf("%s.Sample gave %v in column %d; its draws must be finite", name, draws.At(i, j), j)
		}
	}
	return draws, nil
}

// hasPointMass reports whether more values repeat than rounding would explain.
func hasPointMass(sorted []float64) bool {
	const mostShared, leastDistinct = 0.02, 0.5
	span := int(mostShared * float64(len(sorted)))
	for i, v := range sorted[span:] {
		if v == sorted[i] {
			return true
		}
	}
	return float64(len(slices.Compact(slices.Clone(sorted)))) < leastDistinct*float64(len(sorted))
}

func hasLinearTie(draws *mat.Dense) bool {
	_, dim := draws.Dims()
	if dim > 512 { // where the factorisation would cost too much
		return false
	}
	var correlation mat.SymDense
	stat.CorrelationMatrix(&correlation, draws, nil)
	root, err := gauss.Factor(&correlation)
	return err == nil && root.Rank() < dim
}

func (g *generalPrior) dims() (x, z int) { return len(g.scales), len(g.scales) }

func (g *generalPrior) colour(x, z []float64) {
	for j, s := range g.scales {
		x[j] = s.link.inverse(s.mean + s.sd*z[j])
	}
}

func (g *generalPrior) whiten(z, x []float64) {
	for j, s := range g.scales {
		z[j] = (s.link.forward(x[j]) - s.mean) / s.sd
	}
}

func (g *generalPrior) logJacobian(z []float64) (sum float64) {
	for j, s := range g.scales {
		sum += s.logSD + s.link.logSlope(s.mean+s.sd*z[j])
	}
	return sum
}

func (g *generalPrior) logPrior(z, x []float64) (float64, error) {
	// A point beyond a known bound has no coordinates, and a far step can overflow.
	if gauss.FirstNonFinite(z) >= 0 || gauss.FirstNonFinite(x) >= 0 {
		return math.Inf(-1), nil
	}
	logProb := g.density.LogProb(slices.Clip(x))
	if !(logProb < math.Inf(1)) {
		return 0, fmt.Errorf("GeneralPrior.LogProb is %v at %.4g; it must be finite, or -Inf outside its support", logProb, x[:min(len(x), 8)])
	}
	return logProb + g.logJacobian(z), nil
}

func (g *generalPrior) draw(z []float64, r *rand.Rand) error {
	draws, err := drawFrom("GeneralPrior", g.density, 1, len(z), r)
	if err != nil {
		return err
	}
	x := draws.RawRowView(0)
	if math.IsInf(g.density.LogProb(x), -1) {
		return errors.New("GeneralPrior.LogProb is -Inf at one of its own draws; the two must describe the same distribution")
	}
	g.whiten(z, x)
	return nil
}
