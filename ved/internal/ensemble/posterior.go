package ensemble

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/go-uq/gouq/internal/parallel"
	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/ved/internal/column"
	"github.com/go-uq/gouq/ved/internal/linear"
	"github.com/go-uq/gouq/ved/internal/network"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"github.com/go-uq/gouq/ved/internal/summary"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Posterior has no exported field, so that ved.Posterior can be defined as it.
type Posterior struct {
	model   *Model
	qoi     *column.QoI // given the observation
	phases  []float64   // of the periodic QoI, or nil
	members []network.Conditional
	pValue  func() float64
	moments summary.Moments

	roughOnce sync.Once
	rough     moments
	medians   []float64 // of the rough draws, or their means if all are within reach
}

const (
	// drawChunk is the number of draws that one task makes.
	drawChunk = 256
	// summaryDraws is the number of draws behind a mean, a spread or a quantile.
	summaryDraws = 8192
	// sketchDraws is the number of fewer such draws. Being balanced, they give a mean as well as thousands of random ones.
	sketchDraws = 1024
	// meanDraws is the number of each network's draws behind rough moments.
	meanDraws = 32
)

// PValue returns that of the observation among ordinary ones.
func (p *Posterior) PValue() float64 { return p.pValue() }

// QoI returns the map of the QoI, given the observation.
func (p *Posterior) QoI() *column.QoI { return p.qoi }

// Sample draws l latents, and kappa rows from the decoder for each.
func (p *Posterior) Sample(l, kappa int, src rand.Source) *mat.Dense {
	seed, step := src.Uint64(), max(1, drawChunk/kappa)
	draws := mat.NewDense(l*kappa, p.model.pipeline.X, nil)
	parallel.For(numeric.CeilDiv(l, step), parallel.Func(func(chunk int) {
		p.sampleChunk(draws, chunk*step, min(l, (chunk+1)*step), kappa, rng.NewSource(seed, uint64(chunk)))
	}))
	return draws
}

// maxRedraws bounds the tries for a draw that breaks a rule. The last one stands.
const maxRedraws = 200

// sampleChunk fills the rows that belong to a range of latent draws.
func (p *Posterior) sampleChunk(draws *mat.Dense, from, to, kappa int, src *rng.Source) {
	latents := make([]int, to-from)
	for i := range latents {
		latents[i] = from + i
	}
	rejected := p.fill(draws, latents, kappa, src)
	for try := 0; len(rejected) > 0 && try < maxRedraws; try++ {
		rejected = p.fill(draws, rejected, 1, src)
	}
}

// fill sets kappa rows for each of the latent draws, and returns those to be rejected.
func (p *Posterior) fill(draws *mat.Dense, latents []int, kappa int, src *rng.Source) (rejected []int) {
	t := p.model.batches.Get()
	defer p.model.batches.Put(t)
	rough := p.momentsFor(t, p.model.recalibration)
	r, owned := rand.New(src), make([][]int, len(p.members))
	for _, i := range latents {
		k := r.IntN(len(owned))
		owned[k] = append(owned[k], i)
	}
	for k, latents := range owned {
		if len(latents) == 0 {
			continue
		}
		s := p.members[k].Draw(t, len(latents), kappa, src)
		p.model.recalibration.apply(s, rough)
		for i := range len(latents) * kappa {
			row := latents[i/kappa]*kappa + i%kappa
			if !p.value(draws.RawRowView(row), numeric.Row(s, i, p.qoi.Len())) {
				rejected = append(rejected, row)
			}
		}
	}
	return rejected
}

// value sets a draw x from s, and reports false if it must be rejected.
func (p *Posterior) value(x, s []float64) (ok bool) {
	confined := p.qoi.Reaches(s) || p.qoi.Confine(s, p.recalibratedMedians())
	return p.qoi.Inverse(x, s) && confined
}

func (p *Posterior) recalibratedMedians() []float64 {
	t := p.model.batches.Get() // the caller's holds its draws
	defer p.model.batches.Put(t)
	rough := p.roughMoments(t)
	medians := slices.Clone(p.medians)
	p.model.recalibration.apply(medians, rough)
	return medians
}

// LogProb returns log p(x | b).
func (p *Posterior) LogProb(x []float64) float64 {
	if count := p.model.pipeline.X; len(x) != count {
		panic(fmt.Sprintf("ved: x has %d values, but the model has %d QoI", len(x), count))
	}
	return p.LogProbs(x)[0]
}

// LogProbs returns LogProb for each row of x.
func (p *Posterior) LogProbs(x []float64) []float64 {
	pipeline := p.model.pipeline
	logs, one := make([]float64, len(x)/pipeline.X), make([]float64, pipeline.Q())
	var s []float64
	var admitted []int
	for i := range logs {
		switch row := numeric.Row(x, i, pipeline.X); {
		case floats.HasNaN(row):
			logs[i] = math.NaN()
		case !p.qoi.Admits(row):
			logs[i] = math.Inf(-1)
		default:
			logs[i] = pipeline.QoI.Forward(one, row)
			pipeline.Unwrap(one, p.phases)
			s, admitted = append(s, one...), append(admitted, i)
		}
	}
	t := p.model.batches.Get()
	defer p.model.batches.Put(t)
	for k, density := range p.logDensities(t, s, len(admitted), p.model.recalibration) {
		logs[admitted[k]] += density
	}
	return logs
}

// logDensities takes so many rows of s.
func (p *Posterior) logDensities(t *network.Batch, s []float64, rows int, r Recalibration) []float64 {
	q, before := p.qoi.Len(), make([]float64, len(s))
	logDets, densities := make([]float64, rows), slices.Repeat([]float64{math.Inf(-1)}, rows)
	for i := range logDets {
		logDets[i] = r.undo(numeric.Row(before, i, q), numeric.Row(s, i, q), p.momentsFor(t, r))
	}
	for _, c := range p.members {
		for i, density := range c.LogProbs(t, before, rows) {
			densities[i] = floats.LogSumExp([]float64{densities[i], density})
		}
	}
	floats.Add(densities, logDets)
	floats.AddConst(-math.Log(float64(len(p.members))), densities)
	return densities
}

// momentsFor returns the rough moments, if the recalibration needs them.
func (p *Posterior) momentsFor(t *network.Batch, r Recalibration) moments {
	if r == (Recalibration{}) {
		return moments{}
	}
	return p.roughMoments(t)
}

func (p *Posterior) roughMoments(t *network.Batch) moments {
	p.roughOnce.Do(func() {
		draws := linear.Matrix{Rows: meanDraws * len(p.members), Cols: p.qoi.Len()}
		for k, c := range p.members {
			draws.Data = append(draws.Data, c.DrawWith(t, p.model.meanNoise()[k], 0)...)
		}
		if !p.qoi.Reaches(draws.Data) {
			p.medians = p.qoi.Medians(draws.Data)
			for s := range slices.Chunk(draws.Data, draws.Cols) {
				p.qoi.Confine(s, p.medians)
			}
		}
		if p.rough.mean = draws.Centre(); p.medians == nil {
			p.medians = p.rough.mean
		}
		p.rough.variance = draws.ColumnSquares()
		floats.Scale(1/float64(draws.Rows), p.rough.variance)
	})
	return p.rough
}

// FixLatents returns the mixture at n latent draws for each network.
func (p *Posterior) FixLatents(n int, src rand.Source) *Posterior {
	fixed, own := &Posterior{model: p.model, qoi: p.qoi, phases: p.phases, pValue: p.pValue}, rng.NewSource(src.Uint64())
	t := p.model.batches.Get()
	defer p.model.batches.Put(t)
	for _, c := range p.members {
		fixed.members = append(fixed.members, c.FixLatents(t, n, own))
	}
	return fixed
}

// Moments returns the mean and the standard deviation of the fixed draws.
func (p *Posterior) Moments() (mean, sd []float64) { return p.moments.Of(p.FixedDraws) }

// FixedDraws returns the draws behind the summaries, the same at every call.
func (p *Posterior) FixedDraws() summary.Draws {
	return p.drawsWith(p.model.summaryNoise()).Unwrap(p.qoi.Periods())
}

// Sketch returns about a thousand draws that stand for the posterior, one in each row.
func (p *Posterior) Sketch() *mat.Dense {
	columns := p.drawsWith(p.model.sketchNoise())
	draws := mat.NewDense(len(columns[0]), len(columns), nil)
	for j, values := range columns {
		draws.SetCol(j, values)
	}
	return draws
}

// drawsWith takes the noise of each member.
func (p *Posterior) drawsWith(noise [][]float32) summary.Draws {
	pipeline, each := p.model.pipeline, len(noise[0])/max(1, p.members[0].NoiseWidth())
	columns, chunks := make(summary.Draws, pipeline.X), numeric.CeilDiv(each, drawChunk)
	for j := range columns {
		columns[j] = make([]float64, each*len(noise))
	}
	rejected := make([]bool, each*len(noise))
	parallel.For(chunks*len(noise), parallel.Func(func(task int) {
		k, from := task/chunks, task%chunks*drawChunk
		rows, width := min(drawChunk, each-from), len(noise[k])/each
		t, x := p.model.batches.Get(), make([]float64, pipeline.X)
		defer p.model.batches.Put(t)
		rough := p.momentsFor(t, p.model.recalibration)
		s := p.members[k].DrawWith(t, noise[k][from*width:][:rows*width], from)
		p.model.recalibration.apply(s, rough)
		for i := range rows {
			rejected[k*each+from+i] = !p.value(x, numeric.Row(s, i, pipeline.Q()))
			for j, v := range x {
				columns[j][k*each+from+i] = v
			}
		}
	}))
	return columns.Without(rejected)
}
