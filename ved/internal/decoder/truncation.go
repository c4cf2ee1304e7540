package decoder

import (
	"github.com/go-uq/gouq/ved/internal/layer"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"gonum.org/v1/gonum/mathext"
)

// truncation restricts a one-dimensional mixture to an interval. A uniform
// prior cuts a posterior off in just this way, so the mixture itself need not
// know where the bounds are.
//
// As an operation it takes rows of parameters and of (lo, hi), and gives the
// logarithm of the mixture's mass between them.
type truncation struct{ *gaussians }

// minLogMass is where float32 can still tell a density from the mass that divides
// it, and float64 hold that mass. Raising a mass only lowers a density, so
// training gains nothing by it.
const minLogMass = -667

const maxTruncatedParts = 16

// masses is a batch with its ends, and the slopes of each component's log mass.
type masses struct {
	batch
	ends, byMean, byLogSD lines
}

func (c truncation) masses(memory func(n int) []float32, rows int) masses {
	t := masses{batch: c.newBatch(memory, rows, 2+2*c.parts)}
	t.ends, t.byMean, t.byLogSD = t.take(2), t.take(c.parts), t.take(c.parts)
	return t
}

// measure returns the log mass of each row, and leaves each component's share of it.
func (t *masses) measure(params, ends []float32) []float32 {
	t.load(params)
	t.turn(t.ends, ends, 2)
	t.grid.IntervalMass(t.posterior, t.byMean, t.byLogSD, t.ends.Every(0), t.ends.Row(1).Every(0), t.params.means, t.params.logSDs, MaxLogSD)
	return t.logSum()
}

// Forward implements autodiff.Op.
func (c truncation) Forward(out *layer.Tensor, in []*layer.Tensor) {
	t := c.masses(out.Scratch, in[0].Shape()[0])
	result := out.Alloc(t.rows)
	for i, logMass := range t.measure(in[0].Data(), in[1].Data()) {
		result[i] = max(logMass, minLogMass)
	}
}

// Backward implements autodiff.Op.
func (c truncation) Backward(out *layer.Tensor, in []*layer.Tensor) {
	t := c.masses(out.Scratch, in[0].Shape()[0])
	for i, g := range out.Grad() {
		t.grad[i] = g
		if out.Data()[i] == minLogMass {
			t.grad[i] = 0
		}
	}
	t.weigh(t.grad[:t.rows])
	t.grid.Mul(t.slopes.means, 1, t.weight, t.byMean)
	t.grid.Mul(t.slopes.logSDs, 1, t.weight, t.byLogSD)
	t.addBack(in[0].Grad(), t.slopes.all, c.width())
}

// prepareDraws is that of the mixture, with each component weighed by its mass
// between a row's ends. A row that has no mass there gets no weights.
func (c truncation) prepareDraws(params, ends, work []float32) []float32 {
	t := c.masses(growing(&work), len(ends)/2)
	logMasses := t.measure(params, ends)
	t.storeDraws(params, t.posterior)
	for i, logMass := range logMasses {
		if !(logMass > minLogMass) {
			clear(numeric.Row(params, i, c.width())[:c.parts])
		}
	}
	return work
}

// draw returns a value between lo and hi, from one prepared row of parameters
// and two standard normal numbers.
func (c truncation) draw(prepared, noise []float32, lo, hi float64) float64 {
	shares, means, sds, _ := c.split(prepared)
	u := numeric.QuickNormalCDF(float64(noise[0]))
	if shares[0] == 0 {
		return lo + u*(hi-lo) // the mixture has no mass between the ends
	}
	k := pick(shares, noise[1])
	mean, sd := float64(means[k]), float64(sds[k])
	a, b := (lo-mean)/sd, (hi-mean)/sd
	const uncut = 5 // sds, beyond which the ends take less than a float32 can tell
	if a < -uncut && b > uncut {
		return mean + sd*min(b, max(a, float64(noise[0])))
	}
	if a > 0 { // the mirror image keeps the precision of the tail
		a, b, sd, u = -b, -a, -sd, 1-u
	}
	below, above := numeric.QuickNormalCDF(a), numeric.QuickNormalCDF(b)
	if above-below < 0.01 {
		below, above = numeric.NormalCDF(a), numeric.NormalCDF(b)
	}
	return mean + sd*min(b, max(a, mathext.NormalQuantile(min(1, below+u*(above-below)))))
}
