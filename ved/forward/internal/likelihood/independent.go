package likelihood

import (
	"math"
	"math/rand/v2"

	"github.com/go-uq/gouq/ved/forward/internal/view"
	"github.com/go-uq/gouq/ved/internal/layer"
	"github.com/go-uq/gouq/ved/internal/numeric"
)

// Independent takes the values to be independent given x. A continuous one is
// Gaussian. A count or a saturated reading has the Gaussian's mass over its
// cell, and a binary value is Bernoulli with the logit μ.
var Independent = &Family{
	Name:  "independent",
	Suits: func(v *view.View) bool { return v.Axes == nil },
	shape: func(v *view.View) shape {
		if cells := v.Cells(); cells != nil {
			return &independent{cells}
		}
		return &diagonal{newTails(v.Dim())}
	},
}

// diagonal is the shape of continuous values.
type diagonal struct{ tails }

func (*diagonal) sizes(int) (int, []int) { return tailWidths, nil }

func (s *diagonal) logProb(c Conditional, u *view.Rows) *layer.Tensor {
	d, logScale := c.standardised(u)
	return s.ofSquares(c, d.Square().RowSums()).Sub(logScale)
}

func (s *diagonal) draw(u []float32, c Conditional, i int, r *rand.Rand) {
	s.widen(normals(u, r), c, i, r)
	c.colour(u, i)
}

// independent is the shape of values of which some are discrete.
type independent struct{ cells []view.Cells }

func (*independent) sizes(int) (int, []int) { return 0, nil }

func (*independent) start([]float32, []float32, layer.Builder) {}

func (s *independent) logProb(c Conditional, u *view.Rows) *layer.Tensor {
	tape, k := c.mean.Tape(), len(s.cells)
	return tape.Apply(s, c.mean, c.logSD, tape.Const(u.Lo, u.N, k), tape.Const(u.Hi, u.N, k), c.logSD.Scale(-1).Exp(), c.mean.Scale(0.5).Tanh())
}

func (s *independent) draw(u []float32, c Conditional, i int, r *rand.Rand) {
	c.colour(normals(u, r), i)
	for j, cells := range s.cells {
		if cells.Binary {
			p := r.Float64()
			u[j] = c.mean.Data()[i*len(u)+j] + float32(math.Log(p/(1-p)))
		}
	}
}

// Forward takes μ, ln σ, the ends of the cells, 1/σ and tanh(μ/2). It gives each
// row's log density with every mass spread evenly over its cell, so that it
// compares with the other families'. It leaves the slopes in the scratch space.
func (s *independent) Forward(out *layer.Tensor, in []*layer.Tensor) {
	mean, logSD, lo, hi, precision, tanh := in[0].Data(), in[1].Data(), in[2].Data(), in[3].Data(), in[4].Data(), in[5].Data()
	k, slopes := len(s.cells), out.Scratch(2*len(mean))
	for i := range out.Alloc(in[0].Shape()[0]) {
		var sum float64
		product := 1.0 // of densities, which spares most logarithms
		for j, cells := range s.cells {
			at, given := i*k+j, (i*k+j)%len(lo)
			a, b := float64((lo[given]-mean[at])*precision[at]), float64((hi[given]-mean[at])*precision[at])
			var byMean, byLogSD float64
			switch {
			case cells.Binary:
				sign := math.Copysign(1, float64(lo[given]+hi[given]))
				// The logistic function is (1 + tanh(μ/2))/2.
				mass := (1 + sign*float64(tanh[at])) / 2
				if mass > 1e-3 {
					product *= mass / float64(hi[given]-lo[given])
				} else {
					sum += sign*float64(mean[at]) - mass - math.Log(float64(hi[given]-lo[given]))
				}
				byMean = sign * (1 - mass)
			case lo[given] == hi[given]:
				sum -= a*a/2 + float64(logSD[at]) + numeric.HalfLog2Pi
				byMean, byLogSD = a*float64(precision[at]), a*a-1
			default:
				if hi[given] <= cells.Floor {
					a = math.Inf(-1)
				}
				if lo[given] >= cells.Ceiling {
					b = math.Inf(1)
				}
				var logMass float64
				logMass, byMean, byLogSD = logNormalMass(a, b)
				sum, product, byMean = sum+logMass, product/float64(hi[given]-lo[given]), byMean*float64(precision[at])
			}
			slopes[2*at], slopes[2*at+1] = float32(byMean), float32(byLogSD)
			if !(1e-200 < product && product < 1e200) {
				sum, product = sum+math.Log(product), 1
			}
		}
		out.Data()[i] = float32(sum + math.Log(product))
	}
}

// Backward implements autodiff.Op.
func (s *independent) Backward(out *layer.Tensor, in []*layer.Tensor) {
	dMean, dLogSD, k := in[0].Grad(), in[1].Grad(), len(s.cells)
	slopes := out.Scratch(2 * len(dMean))
	for i, g := range out.Grad() {
		for at := i * k; at < (i+1)*k; at++ {
			dMean[at] += g * slopes[2*at]
			if dLogSD != nil {
				dLogSD[at] += g * slopes[2*at+1]
			}
		}
	}
}

// logNormalMass returns ln(Φ(b) − Φ(a)), and its slopes as both ends fall and as
// both shrink.
func logNormalMass(a, b float64) (logMass, byShift, byScale float64) {
	const narrow, far = 1e-3, 30
	switch {
	case a > -b: // the mirror image keeps the precision of the tail
		logMass, byShift, byScale = logNormalMass(-b, -a)
		return logMass, -byShift, byScale
	case b-a < narrow:
		middle := (a + b) / 2
		return math.Log(b-a+1e-30) - middle*middle/2 - numeric.HalfLog2Pi, middle, middle*middle - 1
	case b < -far: // Mills' ratio
		return -b*b/2 - math.Log(-b) - numeric.HalfLog2Pi, b + 1/b, b*b + 1
	}
	mass, atB := numeric.NormalCDF(b), numeric.NormalPDF(b)
	byShift, byScale = -atB, -b*atB
	if a > min(b, 0)-7 {
		atA := numeric.NormalPDF(a)
		mass, byShift, byScale = mass-numeric.NormalCDF(a), byShift+atA, byScale+a*atA
	}
	return math.Log(mass), byShift / mass, byScale / mass
}
