package infer

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/forward"
	"github.com/go-uq/gouq/ved/infer/internal/crossval"
	"github.com/go-uq/gouq/ved/infer/internal/refined"
	"github.com/go-uq/gouq/ved/infer/internal/way"
	"github.com/go-uq/gouq/ved/internal/summary"
)

// Posterior is the distribution of the QoI given one observation, in the user's
// units. It is safe for concurrent use, given a source for each goroutine. A count
// below one, a probability outside [0, 1] or a slice of the wrong length panics.
type Posterior struct {
	model    *Model
	standing Standing
	inner    way.Posterior
	observed []float64
	admits   func(x []float64) bool
	// pilot holds some admitted draws, and share is the part of all that are.
	pilot *mat.Dense
	share float64

	// stretch anchors and widens the draws. It is nil if they need neither.
	stretch *crossval.Stretch

	// Summaries come from the sketch, unless it is nil. Then they are the way's own, or of the fixed draws.
	sketch  summary.Draws
	fixed   func() *mat.Dense
	moments summary.Moments

	pValue, ownError float64
	peaks            []Peaks
	warnings         []string
	lacksNoise       bool
	// tested is the observation with its conflicts.
	tested []float64
	findings
}

func (m *Model) newPosterior(s Standing, inner way.Posterior, b []float64) (*Posterior, error) {
	var l line
	if !s.focused && !s.repeated { // runs near the observation know more than those of the prior
		l = m.lineFor(s.Way, m.fitted, b)
	}
	p := &Posterior{model: m, standing: s, inner: inner, observed: slices.Clone(b), admits: l.near(m.admits(b))}
	sketched, err := p.setPilot()
	if err != nil {
		return nil, err
	}
	_, count := m.Dims()
	sorted := summary.Columns(p.pilot).Sorted()
	p.setStretch(l)
	p.fixed = sync.OnceValue(func() *mat.Dense { return p.Sample(min(fixedDraws, mostValues/count), p.stream(0, 0)) })
	if doubter, ok := inner.(way.Doubter); ok {
		p.warnings = slices.Clone(doubter.Warnings())
	}
	if m.rules().Presses(p.pilot) {
		p.warnf("the posterior presses on the region where the simulator's runs fail (%s), so the truth may lie there", m.rules().Failure.Describe(m.layout()))
	}
	for j := 0; j < count && count <= mostJudged; j++ {
		if peaks := summary.Peaks(sorted[j], m.rules().Periods()[j]); peaks != nil && !m.rules().Columns[j].Discrete() {
			p.peaks = append(p.peaks, newPeaks(m.qoiNames()[j], peaks))
		}
	}
	if p.peaks != nil {
		p.warnf("the posterior has several peaks, so a mean and an sd say little: see its peaks or its draws")
	}
	if sketched {
		p.sketch = p.sketchOf(sorted)
	}
	return p, nil
}

func (p *Posterior) stream(path ...uint64) rand.Source {
	return rng.NewSource(rng.Derive(p.model.record.Seed, answerStream), path...)
}

func (p *Posterior) drawer(src rand.Source) func(n int) (*mat.Dense, error) {
	return func(n int) (*mat.Dense, error) { return p.inner.Sample(n, src), nil }
}

// Sample returns n draws, one in each row.
func (p *Posterior) Sample(n int, src rand.Source) *mat.Dense {
	if n < 1 {
		panic(fmt.Sprintf("infer: %d draws were asked for; ask for at least 1", n))
	}
	draws, err := admitted(n, p.admits, p.drawer(src))
	if err != nil { // the pilot had better luck
		draws = resampled(p.pilot, n, src)
	}
	if p.stretch != nil {
		p.stretch.Apply(draws, p.admits)
	}
	return draws
}

// own returns the way's summaries, or nil if it has none that hold.
func (p *Posterior) own() way.Summariser {
	if p.sketch != nil || p.share < 1 || p.stretch != nil || p.model.periodic() {
		return nil
	}
	own, _ := p.inner.(way.Summariser)
	return own
}

func (p *Posterior) columns() summary.Draws { return p.reaching(0.5) }

// reaching returns draws of which enough lie in a tail of the given probability.
func (p *Posterior) reaching(tail float64) summary.Draws {
	const fewest = 16
	if p.sketch != nil && tail*float64(len(p.sketch[0])) >= fewest {
		return p.sketch.Clone()
	}
	return summary.Columns(p.fixed()).Unwrap(p.model.rules().Periods())
}

// Mean returns the mean of each QoI. Like SD, Quantile and Interval, it is the same at every call.
func (p *Posterior) Mean() []float64 {
	if p.own() != nil {
		return p.inner.Mean()
	}
	mean, _ := p.moments.Of(p.columns)
	return mean
}

// SD returns the standard deviation of each QoI.
func (p *Posterior) SD() []float64 {
	if own := p.own(); own != nil {
		return own.SD()
	}
	_, sd := p.moments.Of(p.columns)
	return sd
}

// Quantile returns, for each QoI, the value that it is below with probability prob.
func (p *Posterior) Quantile(prob float64) []float64 {
	if own := p.own(); own != nil {
		return own.Quantile(prob)
	}
	return p.reaching(min(prob, 1-prob)).Quantiles(prob)[0]
}

// Interval returns the central credible interval of each QoI, which holds the share level of its posterior.
func (p *Posterior) Interval(level float64) (lo, hi []float64) {
	if own := p.own(); own != nil && level >= 0 {
		return own.Quantile((1 - level) / 2), own.Quantile((1 + level) / 2)
	}
	return p.reaching((1 - level) / 2).Interval(level)
}

// Probabilities returns the values of QoI j that have a probability of their own,
// in order, and those probabilities. Both are nil for a continuous QoI.
func (p *Posterior) Probabilities(j int) (values, probabilities []float64) {
	c := &p.model.rules().Columns[j]
	if !c.Discrete() {
		return nil, nil
	}
	return summary.Draws{mat.Col(nil, j, p.fixed())}.Probabilities(0, c.HasMass)
}

// LogProb returns log p(x | b). It is an estimate for a way that samples, and −Inf
// for an x that breaks a bound or a rule.
func (p *Posterior) LogProb(x []float64) float64 {
	if _, count := p.model.Dims(); len(x) != count {
		panic(fmt.Sprintf("infer: x has %d values, but the model has %d QoI", len(x), count))
	}
	if !p.admits(x) {
		return math.Inf(-1)
	}
	s, logScale := p.stretch, math.Log(p.share)
	if s == nil {
		return p.inner.LogProb(x) - logScale
	}
	before, logProb := make([]float64, len(x)), math.Inf(-1)
	if !p.admits(s.Move(before, x)) { // a draw at x is left where it is
		logProb = p.inner.LogProb(x) - logScale
	}
	for j, factor := range s.Factors {
		before[j] = s.From[j] + (x[j]-s.To[j])/factor
		logScale += math.Log(factor)
	}
	if p.admits(before) {
		logProb = floats.LogSumExp([]float64{logProb, p.inner.LogProb(before) - logScale})
	}
	return logProb
}

// PValue says how unusual the observation is. About 1% of ordinary ones fall below
// 0.01, and the posterior of one far below is an extrapolation. It is NaN for an
// observation with gaps, unless the model was fitted with Settings.Gaps.
func (p *Posterior) PValue() float64 { return p.pValue }

// Verdict returns that of the way that answered, on held-out observations like this
// one. It is nil for a file that holds none.
func (p *Posterior) Verdict() *ved.Verdict { return p.standing.Verdict }

// Warnings lists the reasons to doubt this answer, a clause each. A sound one has none.
func (p *Posterior) Warnings() []string { return slices.Clone(p.warnings) }

func (p *Posterior) warnf(format string, args ...any) {
	p.warnings = append(p.warnings, fmt.Sprintf(format, args...))
}

// Refined returns the posterior of package forward behind this one, or nil if another way answered.
func (p *Posterior) Refined() *forward.Posterior {
	inner, _ := p.inner.(refined.Posterior)
	return inner.Posterior
}
