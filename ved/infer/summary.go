package infer

import (
	"encoding/json"
	"math"
)

// Summary is a posterior in a few numbers, as it marshals to JSON. Its slices of
// numbers hold one value for each QoI.
type Summary struct {
	// Way names the one that answered.
	Way  string    `json:"way"`
	Mean []float64 `json:"mean"`
	SD   []float64 `json:"sd"`
	Lo90 []float64 `json:"lo90"`
	Hi90 []float64 `json:"hi90"`
	// Masses has an entry for each QoI that is discrete or has a point mass.
	Masses []Masses `json:"probabilities,omitempty"`
	// PValue and OwnError are nil where they are not known.
	PValue   *float64 `json:"p_value"`
	OwnError *float64 `json:"own_error"`
	Warnings []string `json:"warnings"`
}

// Masses holds the values of one QoI that have a probability of their own.
type Masses struct {
	QoI           string    `json:"qoi"`
	Values        []float64 `json:"values"`
	Probabilities []float64 `json:"probabilities"`
}

// Summary sums the posterior up.
func (p *Posterior) Summary() Summary {
	s := Summary{Way: p.standing.Way, Mean: p.Mean(), SD: p.SD(), PValue: known(p.pValue), OwnError: known(p.ownError), Warnings: append([]string{}, p.warnings...)}
	s.Lo90, s.Hi90 = p.Interval(0.9)
	for j, name := range p.model.qoiNames() {
		if values, probabilities := p.Probabilities(j); values != nil {
			s.Masses = append(s.Masses, Masses{QoI: name, Values: values, Probabilities: probabilities})
		}
	}
	return s
}

// MarshalJSON marshals the [Summary].
func (p *Posterior) MarshalJSON() ([]byte, error) { return json.Marshal(p.Summary()) }

func known(v float64) *float64 {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return nil
	}
	return &v
}
