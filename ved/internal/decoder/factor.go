package decoder

import (
	"math"

	"github.com/go-uq/gouq/ved/internal/column"
	"github.com/go-uq/gouq/ved/internal/layer"
	"github.com/go-uq/gouq/ved/internal/numeric"
)

// factor is one conditional of an autoregressive decoder: the distribution of one
// r, given a row of parameters. It keeps to the support of that QoI.
type factor interface {
	width() int
	// addLogProb adds the log density of r[j], or the log mass of its cell, to total.
	addLogProb(total, params *layer.Tensor, target Target, j int) *layer.Tensor
	// prepare turns rows of parameters into what draw takes, in place. Each
	// row has the centre that draw will be given.
	prepare(w *Work, params []float32, centres []float64)
	// draw returns the r of s = centre + sd·r, from one row and standard normal noise.
	draw(prepared, noise []float32, centre float64) float32
}

// newFactor returns the factor of a QoI whose whitening has the given spread.
func newFactor(support column.Support, shape Shape, sd float64) factor {
	if support.Classes > 0 {
		return &categorical{support, sd}
	}
	return &scalarMixture{gaussians{parts: shape.Parts, dim: 1}, support, sd, shape.Pruned}
}

// scalarMixture is a mixture of Gaussians, cut off at the support's limits. A
// value with a cell has the mixture's mass there.
type scalarMixture struct {
	mixture gaussians
	support column.Support
	sd      float64
	pruned  bool
}

func (f *scalarMixture) width() int { return f.mixture.width() }

func (f *scalarMixture) truncated() bool { return f.support.Limit != numeric.Everything }

func (f *scalarMixture) addLogProb(total, params *layer.Tensor, target Target, j int) *layer.Tensor {
	tape, mass := params.Tape(), truncation{&f.mixture}
	if f.pruned {
		var ends []float32
		if f.truncated() {
			ends = target.Ends.Columns(2*j, 2*j+2).Data()
		}
		f.mixture.prune(params.Data(), ends)
	}
	own := tape.Apply(&f.mixture, params, target.R.Columns(j, j+1))
	if f.support.HasCells() {
		at := cellWidth * j
		isMass := target.Cells.Columns(at+cellIsMass, at+cellIsMass+1).RowSums()
		inCell := tape.Apply(mass, params, target.Cells.Columns(at+cellLo, at+cellHi+1))
		own = own.Mul(isMass.Scale(-1).Shift(1)).Add(inCell.Mul(isMass))
		own = own.Add(target.Cells.Columns(at+cellLogUnit, at+cellLogUnit+1).RowSums())
	}
	total = total.Add(own)
	if f.truncated() {
		total = total.Sub(tape.Apply(mass, params, target.Ends.Columns(2*j, 2*j+2)))
	}
	return total
}

func (f *scalarMixture) prepare(w *Work, params []float32, centres []float64) {
	var ends []float32
	if limit := f.support.Limit; f.truncated() {
		ends = w.Tape.Zeros(len(centres), 2).Data()
		for i, centre := range centres {
			ends[2*i], ends[2*i+1] = float32((limit.Lo-centre)/f.sd), float32((limit.Hi-centre)/f.sd)
		}
	}
	if f.pruned {
		f.mixture.prune(params, ends)
	}
	if f.truncated() {
		w.narrow = truncation{&f.mixture}.prepareDraws(params, ends, w.narrow)
	} else {
		w.narrow = f.mixture.prepareDraws(params, w.narrow)
	}
}

func (f *scalarMixture) draw(prepared, noise []float32, centre float64) float32 {
	var r [1]float32
	if limit := f.support.Limit; f.truncated() {
		r[0] = float32(truncation{&f.mixture}.draw(prepared, noise, (limit.Lo-centre)/f.sd, (limit.Hi-centre)/f.sd))
	} else {
		f.mixture.draw(r[:], prepared, noise)
	}
	// In training, later QoI saw the discrete value, and no other point of its cell.
	s := centre + f.sd*float64(r[0])
	if _, ok := f.support.Cell(s); ok {
		return float32((f.support.Snap(s) - centre) / f.sd)
	}
	return r[0]
}

// The values that Target.Cells holds for each QoI.
const (
	// cellLo and cellHi are the ends of r's cell.
	cellLo = iota
	cellHi
	// cellIsMass is 1 if the mass between them counts, and 0 if the density at r does.
	cellIsMass
	// cellLogUnit turns that into a density of r, as the network takes all results to be.
	cellLogUnit
	// cellClass is that of a categorical QoI, whose classes lie cellStep apart in r.
	cellClass
	cellStep
	cellWidth
)

// narrowCell is the width in r below which density times width is the more accurate mass.
const narrowCell = 2e-3

// describeCell sets what Target.Cells holds for s, whose whitened value is r.
func describeCell(dst []float32, support column.Support, s, r, sd float64) {
	dst[cellLo], dst[cellHi] = -maxResidual, maxResidual
	cell, ok := support.Cell(s)
	if !ok {
		return
	}
	dst[cellLogUnit] = float32(math.Log(sd))
	if support.Classes > 0 {
		dst[cellClass] = float32(math.Round((s - support.First) / support.Step))
		dst[cellStep] = float32(support.Step / sd)
		return
	}
	if width := cell.Width() / sd; width < narrowCell {
		dst[cellLogUnit] += float32(math.Log(width))
		return
	}
	dst[cellIsMass] = 1
	dst[cellLo] = numeric.Clamp(float32(r+(cell.Lo-s)/sd), maxResidual)
	dst[cellHi] = numeric.Clamp(float32(r+(cell.Hi-s)/sd), maxResidual)
}

// FactorWidth returns the number of parameters of one QoI in an autoregressive decoder.
func FactorWidth(support column.Support, parts int) int {
	return newFactor(support, Shape{Parts: parts}, 1).width()
}
