package infer

import (
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/go-uq/gouq/ved/infer/internal/way"
	"github.com/go-uq/gouq/ved/internal/summary"
)

// setPilot makes the first draws: a way's sketch if it has one, or else random ones.
// It reports whether they are the sketch.
func (p *Posterior) setPilot() (sketched bool, err error) {
	const pilotDraws, leastShare = 1024, 0.8
	_, count := p.model.Dims()
	if sketcher, ok := p.inner.(way.Sketcher); ok && count <= mostJudged {
		values := sketcher.Sketch().RawMatrix().Data
		kept := make([]float64, 0, len(values))
		for x := range slices.Chunk(values, count) {
			if p.admits(x) {
				kept = append(kept, x...)
			}
		}
		if p.share = float64(len(kept)) / float64(len(values)); p.share >= leastShare {
			p.pilot = mat.NewDense(len(kept)/count, count, kept)
			return true, nil
		}
	}
	var tried, passed float64
	counting := func(x []float64) bool {
		ok := p.admits(x)
		if tried++; ok {
			passed++
		}
		return ok
	}
	p.pilot, err = admitted(min(pilotDraws, mostValues/16/count), counting, p.drawer(p.stream()))
	p.share = passed / tried
	return false, err
}

// fixedDraws serve the far tails, and a way without a sketch. No set of draws has over mostValues.
const fixedDraws, mostValues = 8192, 1 << 22

// sketchOf returns the sorted draws behind the summaries: the pilot, and as many more as its
// heaviest tails need for a good sd. It returns nil where only the fixed draws will do.
func (p *Posterior) sketchOf(sorted summary.Draws) summary.Draws {
	const sdError = 0.08 // of random draws; a sketch errs less
	if p.model.periodic() || p.model.rules().Discrete() {
		return nil
	}
	mean, sd := sorted.Clone().Moments()
	n, needed := len(sorted[0]), 0.0
	for j, values := range sorted {
		kurtosis := 0.0
		for _, v := range values {
			square := (v - mean[j]) / sd[j] * (v - mean[j]) / sd[j]
			kurtosis += square * square / float64(n)
		}
		if kurtosis > 0 { // a constant gives NaN
			needed = max(needed, min(fixedDraws, (kurtosis-1)/(4*sdError*sdError)))
		}
	}
	if p.stretch != nil {
		wide := mat.DenseCopyOf(p.pilot)
		p.stretch.Apply(wide, p.admits)
		sorted = summary.Columns(wide)
	}
	if more := int(needed) - n; more > 0 {
		for j, values := range summary.Columns(p.Sample(more, p.stream(0, 3))) {
			sorted[j] = append(sorted[j], values...)
		}
	}
	return sorted.Sorted()
}

func means(draws *mat.Dense) []float64 {
	_, count := draws.Dims()
	mean := make([]float64, count)
	for j := range mean {
		mean[j] = stat.Mean(mat.Col(nil, j, draws), nil)
	}
	return mean
}
