package infer

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/go-uq/gouq/ved/infer/internal/conflict"
	"github.com/go-uq/gouq/ved/infer/internal/way"
	"github.com/go-uq/gouq/ved/internal/numeric"
)

// Conflict is a part of an observation that disagrees with what the simulator
// predicts from the rest.
type Conflict struct {
	// Columns names the observed values at fault, which belong to one Sensor.
	Columns []string `json:"columns"`
	Sensor  string   `json:"sensor"`
	// Kind is "spike" for one value, "offset" for all of a sensor's, or "drift" for an error that grows.
	Kind string `json:"kind"`
	// Size is how much too high they read, at the end of a drift. Noise is their standard deviation.
	Size  float64 `json:"size"`
	Noise float64 `json:"noise"`
}

// String says it plainly, as in "wellC reads 0.12 too high, 4 times its noise".
func (c Conflict) String() string {
	who, verb, side := c.Sensor, "reads", "high"
	if c.Kind == string(conflict.Spike) {
		who = c.Columns[0]
	}
	if c.Kind == string(conflict.Drift) {
		verb = "drifts until it reads"
	}
	if c.Size < 0 {
		side = "low"
	}
	return fmt.Sprintf("%s %s %s too %s, %s times its noise", who, verb, rounded(c.Size), side, rounded(c.Size/c.Noise))
}

// rounded gives the size of v to two digits.
func rounded(v float64) string {
	var twoDigits float64
	fmt.Sscan(fmt.Sprintf("%.2g", math.Abs(v)), &twoDigits)
	return fmt.Sprint(twoDigits)
}

// Sensor is how the values of one sensor fit the others.
type Sensor struct {
	Name    string
	Columns []string
	// Residuals holds each value less what the sensors without a conflict predict of
	// it, in standard deviations of that prediction. A gap gives NaN.
	Residuals []float64
	// Hidden is the offset that would be found nine times in ten. A smaller one can hide.
	Hidden float64
}

// findings is what the test of an observation found.
type findings struct {
	detector  *conflict.Detector // nil if there was no test
	conflicts []Conflict
	suspects  []int
	misfit    bool
	without   *Posterior
	dropped   bool
}

// Conflicts lists the parts of the observation that disagree with the simulator,
// worst first. About 1 sound observation in 100 has one. The posterior still takes
// them as they are; see [Posterior.WithoutConflicts].
func (p *Posterior) Conflicts() []Conflict { return slices.Clone(p.conflicts) }

// WithoutConflicts returns the posterior that leaves the [Posterior.Conflicts] out, or p if there are none.
func (p *Posterior) WithoutConflicts() *Posterior {
	if p.without == nil {
		return p
	}
	return p.without
}

// Sensors returns how each sensor fits. It is nil if the observation was not
// tested, as one of over 1,024 values or an image is not.
func (p *Posterior) Sensors() (all []Sensor) {
	if p.detector == nil {
		return nil
	}
	names, residuals := p.model.valueNames(), p.detector.Residuals(p.tested, p.suspects)
	for k, s := range p.detector.Sensors {
		sensor := Sensor{Name: s.Name, Hidden: p.detector.Hidden(k)}
		for _, j := range s.Columns {
			sensor.Columns, sensor.Residuals = append(sensor.Columns, names[j]), append(sensor.Residuals, residuals[j])
		}
		all = append(all, sensor)
	}
	return all
}

// test looks for conflicts, and answers again without them in the way of the given fits.
func (p *Posterior) test(ctx context.Context, d *conflict.Detector, model way.Model, others []way.Model) error {
	if p.tested = p.observed; d == nil || p.lacksNoise {
		return nil
	}
	var faults []conflict.Fault
	p.detector = d
	faults, p.misfit = d.Test(p.observed)
	names, trusted := p.model.valueNames(), slices.Clone(p.observed)
	for _, f := range faults {
		c := Conflict{Sensor: f.Sensor, Kind: string(f.Kind), Size: f.Size, Noise: f.Noise}
		for _, j := range f.Columns {
			c.Columns, trusted[j] = append(c.Columns, names[j]), math.NaN()
		}
		p.conflicts, p.suspects = append(p.conflicts, c), append(p.suspects, f.Columns...)
	}
	if at := slices.Index(p.warnings, isUnusual+checkUnits); at >= 0 && faults != nil && !p.misfit {
		p.warnings[at] = isUnusual + ", which its conflict may explain"
	}
	if faults != nil {
		if err := p.answerWithout(ctx, trusted, model, others); err != nil {
			p.warnf("no answer without the conflicting values could be found: %s", reason(err))
		}
	}
	for _, answer := range []*Posterior{p, p.without} {
		if answer != nil {
			answer.warnOfConflicts(p)
		}
	}
	return ctx.Err()
}

func (p *Posterior) answerWithout(ctx context.Context, trusted []float64, model way.Model, others []way.Model) (err error) {
	m := p.model
	without, err := m.answerIn(ctx, p.standing, model, others, trusted)
	if err != nil {
		filling := func(model way.Model) way.Model { return imputed{model, p.detector, p.suspects, m.record.Seed} }
		var filled []way.Model
		for _, other := range others {
			filled = append(filled, filling(other))
		}
		if without, err = m.answerIn(ctx, p.standing, filling(model), filled, trusted); err != nil {
			return err
		}
	}
	without.findings, without.tested, without.pValue = p.findings, p.tested, p.pValue
	without.warnings = append(without.warnings, p.standing.doubts()...)
	without.dropped, p.without = true, without
	return nil
}

// warnOfConflicts takes the answer that keeps them.
func (p *Posterior) warnOfConflicts(kept *Posterior) {
	var said []string
	for _, c := range p.conflicts {
		said = append(said, c.String())
	}
	switch {
	case said == nil:
	case p.dropped:
		p.warnf("%s; this answer leaves that out", strings.Join(said, "; "))
	case kept.without != nil:
		shifts := kept.shifts()
		j := 0
		for k, shift := range shifts {
			if math.Abs(shift) > math.Abs(shifts[j]) {
				j = k
			}
		}
		p.warnf("%s; without that, %s moves most, by %+.1f sd", strings.Join(said, "; "), p.model.qoiNames()[j], shifts[j])
	default:
		p.warnf("%s", strings.Join(said, "; "))
	}
	if !p.misfit {
		return
	}
	text := "the simulator as a whole does not fit these measurements, so the fault need not be a sensor's: it lacks something, or their noise is larger than it was given, so the intervals are likely too narrow"
	if pressing := p.pressing(); pressing != nil {
		text += "; the fit pushes " + numeric.List(pressing, 5) + " to the edge of the prior"
	}
	p.warnf("%s", text)
}

// shifts returns how far each mean moves without the conflicts, in this posterior's sds.
func (p *Posterior) shifts() []float64 {
	shifts, sd, sdWithout := p.without.Mean(), p.SD(), p.without.SD()
	periods := p.model.rules().Periods()
	for j, mean := range p.Mean() {
		if shifts[j] -= mean; periods[j].Width() > 0 {
			shifts[j] = math.Remainder(shifts[j], periods[j].Width())
		}
		if shifts[j] != 0 {
			shifts[j] /= max(sd[j], sdWithout[j]/100, 1e-300)
		}
	}
	return shifts
}

// pressing names the inputs, or else the QoI, whose mean lies in the outer 2% of their prior.
func (p *Posterior) pressing() (names []string) {
	const draws, edge = 200, 2.33
	if scorer, ok := p.inner.(way.InputScorer); ok && p.model.record.Inputs != nil {
		for j, score := range means(scorer.Scores(draws, p.stream(0, 1))) {
			if math.Abs(score) > edge {
				names = append(names, p.model.record.Inputs[j])
			}
		}
		return names
	}
	prior, all := p.model.record.Prior, p.model.qoiNames()
	for j, mean := range p.Mean() {
		if prior != nil && (mean < prior.Lo98[j] || mean > prior.Hi98[j]) {
			names = append(names, all[j])
		}
	}
	return names
}
