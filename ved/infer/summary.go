package infer

import (
	"encoding/json"
	"math"
	"slices"

	"github.com/go-uq/gouq/ved/internal/summary"
)

// Summary is a posterior in a few numbers, as it marshals to JSON. Its slices of
// numbers hold one value for each QoI.
type Summary struct {
	// Way names the one that answered.
	Way string `json:"way"`
	// Verdict is the word of [Posterior.Verdict].
	Verdict string    `json:"verdict,omitempty"`
	Mean    []float64 `json:"mean"`
	SD      []float64 `json:"sd"`
	Lo90    []float64 `json:"lo90"`
	Hi90    []float64 `json:"hi90"`
	// Masses has an entry for each QoI that is discrete or has a point mass.
	Masses []Masses `json:"probabilities,omitempty"`
	// Peaks has an entry for each continuous QoI whose posterior has several.
	Peaks []Peaks `json:"peaks,omitempty"`
	// PValue and OwnError are nil where they are not known.
	PValue   *float64 `json:"p_value"`
	OwnError *float64 `json:"own_error"`
	// Conflicts lists the measurements that disagree with the simulator, worst first, and
	// Dropped says that the answer leaves them out. If it does not, Without is the answer that does.
	Conflicts []Conflict `json:"conflicts"`
	Dropped   bool       `json:"conflicts_dropped,omitempty"`
	Without   *Shift     `json:"without_conflicts,omitempty"`
	// Misfit says that the simulator as a whole does not fit the observation.
	Misfit   bool     `json:"misfit,omitempty"`
	Warnings []string `json:"warnings"`
	// Trust is "yes", "with care" or "no", and Conclusion says why and what to do.
	Trust      string `json:"trust"`
	Conclusion string `json:"conclusion"`
}

// Shift is the answer without the conflicts, and how far each mean moves, in sds of the answer with them.
type Shift struct {
	Mean   []float64 `json:"mean"`
	SD     []float64 `json:"sd"`
	Lo90   []float64 `json:"lo90"`
	Hi90   []float64 `json:"hi90"`
	Masses []Masses  `json:"probabilities,omitempty"`
	Moves  []float64 `json:"moves_sd"`
}

// Masses holds the values of one QoI that have a probability of their own.
type Masses struct {
	QoI           string    `json:"qoi"`
	Values        []float64 `json:"values"`
	Probabilities []float64 `json:"probabilities"`
	// Classes names each value, if the pairs had them as words.
	Classes []string `json:"classes,omitempty"`
}

// Peaks holds the places of the peaks of one QoI, and the probability about each.
type Peaks struct {
	QoI           string    `json:"qoi"`
	Places        []float64 `json:"places"`
	Probabilities []float64 `json:"probabilities"`
}

func newPeaks(qoi string, found []summary.Peak) Peaks {
	peaks := Peaks{QoI: qoi}
	for _, peak := range found {
		peaks.Places, peaks.Probabilities = append(peaks.Places, peak.Place), append(peaks.Probabilities, peak.Probability)
	}
	return peaks
}

// Summary sums the posterior up.
func (p *Posterior) Summary() Summary {
	s := Summary{Way: p.standing.Way, Mean: p.Mean(), SD: p.SD(), PValue: known(p.pValue), OwnError: known(p.ownError), Warnings: append([]string{}, p.warnings...)}
	s.Lo90, s.Hi90 = p.Interval(0.9)
	if verdict := p.Verdict(); verdict != nil {
		s.Verdict = verdict.Verdict
	}
	s.Conflicts, s.Dropped, s.Misfit = append([]Conflict{}, p.conflicts...), p.dropped, p.misfit
	if p.without != nil {
		w := p.without.Summary()
		s.Without = &Shift{w.Mean, w.SD, w.Lo90, w.Hi90, w.Masses, p.shifts()}
	}
	s.Peaks = slices.Clone(p.peaks)
	for j, name := range p.model.qoiNames() {
		if values, probabilities := p.Probabilities(j); values != nil {
			s.Masses = append(s.Masses, Masses{QoI: name, Values: values, Probabilities: probabilities, Classes: p.model.classNames(j, values)})
		}
	}
	s.Trust, s.Conclusion = p.conclude(s)
	return s
}

// classNames returns nil unless the values are codes of classes of QoI j.
func (m *Model) classNames(j int, values []float64) (names []string) {
	for _, code := range values {
		if j >= len(m.record.XClasses) || !(0 <= code && code < float64(len(m.record.XClasses[j]))) {
			return nil
		}
		names = append(names, m.record.XClasses[j][int(code)])
	}
	return names
}

// MarshalJSON marshals the [Summary].
func (p *Posterior) MarshalJSON() ([]byte, error) { return json.Marshal(p.Summary()) }

func known(v float64) *float64 {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return nil
	}
	return &v
}
