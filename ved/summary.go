package ved

import (
	"fmt"
	"math"
	"slices"

	"github.com/go-uq/gouq/internal/parallel"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// summaryDraws is the number of draws behind a mean, a spread or a quantile.
const summaryDraws = 8192

// Mean returns the mean of each QoI. Like SD, Quantile and Interval, it comes
// from 8,192 fixed draws in opposite pairs, so it is the same at every call. For
// a Gaussian that makes it exactly the average of the decoder's means.
func (p *Posterior) Mean() []float64 {
	p.once.Do(p.findMoments)
	return slices.Clone(p.mean)
}

// SD returns the standard deviation of each QoI.
func (p *Posterior) SD() []float64 {
	p.once.Do(p.findMoments)
	return slices.Clone(p.sd)
}

// Quantile returns, for each QoI, the value that it is below with probability
// prob. It panics unless prob lies in [0, 1].
func (p *Posterior) Quantile(prob float64) []float64 { return p.quantiles(prob)[0] }

// Interval returns the central credible interval of each QoI, which holds the
// share level of its posterior. It panics unless level lies in [0, 1].
func (p *Posterior) Interval(level float64) (lo, hi []float64) {
	checkProbability(level)
	ends := p.quantiles((1-level)/2, (1+level)/2)
	return ends[0], ends[1]
}

func checkProbability(prob float64) {
	if !(0 <= prob && prob <= 1) {
		panic(fmt.Sprintf("ved: %g is no probability; give a share such as 0.9", prob))
	}
}

func (p *Posterior) findMoments() {
	for _, values := range p.columns() {
		// Shifting and scaling first keeps a constant exact, and squares in range.
		origin := values[0]
		floats.AddConst(-origin, values)
		size := max(floats.Norm(values, math.Inf(1)), 1e-300)
		floats.Scale(1/size, values)
		mean, sd := stat.PopMeanStdDev(values, nil)
		p.mean, p.sd = append(p.mean, origin+size*mean), append(p.sd, size*sd)
	}
}

func (p *Posterior) quantiles(probs ...float64) [][]float64 {
	found := make([][]float64, len(probs))
	for i, prob := range probs {
		checkProbability(prob)
		found[i] = make([]float64, p.model.frame.X)
	}
	columns := p.columns()
	parallel.For(len(columns), parallel.Func(func(j int) {
		values := columns[j]
		slices.Sort(values)
		for i, prob := range probs {
			// Draw k stands at the probability (k + ½)/n.
			at := max(0, prob*float64(len(values))-0.5)
			below, above := values[int(at)], values[min(int(at)+1, len(values)-1)]
			found[i][j] = below + (at-math.Floor(at))*(above-below)
		}
	}))
	return found
}

// columns returns the fixed draws of each QoI.
func (p *Posterior) columns() [][]float64 {
	m, noise := p.model, p.model.summaryNoise()
	each := summaryDraws / len(noise) &^ 1
	columns, chunks := make([][]float64, m.frame.X), ceilDiv(each, drawChunk)
	for j := range columns {
		columns[j] = make([]float64, each*len(noise))
	}
	parallel.For(chunks*len(noise), parallel.Func(func(task int) {
		k, from := task/chunks, task%chunks*drawChunk
		b, rows, width := p.beliefs[k], min(drawChunk, each-from), len(noise[k])/each
		t, x, part := m.batches.Get(), make([]float64, m.frame.X), noise[k][from*width:][:rows*width]
		defer m.batches.Put(t)
		if len(b.fixed) > 0 {
			part = slices.Clone(part)
			for i := range rows {
				copy(row(part, i, width), row(b.fixed, (from+i)/2%(len(b.fixed)/b.latents), b.latents))
			}
		}
		s := b.drawWith(t, part, p.prediction)
		for i := range rows {
			m.frame.fromStandard(x, row(s, i, b.q))
			for j, v := range x {
				columns[j][k*each+from+i] = v
			}
		}
	}))
	return columns
}
