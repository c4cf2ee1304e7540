package infer

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/calib"
	"github.com/go-uq/gouq/ved/dataset"
	"github.com/go-uq/gouq/ved/forward"
	"github.com/go-uq/gouq/ved/infer/internal/conflict"
	"github.com/go-uq/gouq/ved/infer/internal/direct"
	"github.com/go-uq/gouq/ved/infer/internal/refined"
	"github.com/go-uq/gouq/ved/infer/internal/way"
	"github.com/go-uq/gouq/ved/internal/ensemble"
	"github.com/go-uq/gouq/ved/internal/numeric"
)

// Model gives the [Posterior] of any observation, in the best way that can answer
// it. It is safe for concurrent use.
type Model struct {
	// columns has seen all pairs. It knows their kinds and rules, and which observations are unusual.
	columns *ved.Model
	fitted  map[string]way.Model
	// halves holds the fits to halves of the pairs, for the ways that answer.
	halves   map[string][]way.Model
	detector *conflict.Detector // nil if observations are not tested for conflicts
	record   record
	check    *calib.Report
}

// record is what a model remembers of its fit.
type record struct {
	Seed  uint64 `json:"seed"`
	Pairs int    `json:"pairs"`
	// Withheld lists the pairs that the ways did not learn from, to be checked on them.
	Withheld []int          `json:"withheld,omitempty"`
	Inputs   []string       `json:"inputs,omitempty"`
	BClasses [][]string     `json:"b_classes,omitempty"`
	XClasses [][]string     `json:"x_classes,omitempty"`
	Limits   dataset.Limits `json:"limits,omitempty"`

	Ways     []Standing `json:"ways"`
	WithGaps []Standing `json:"with_gaps,omitempty"`
	Budget   *Budget    `json:"budget,omitempty"`
	Prior    *Spread    `json:"prior,omitempty"`
	Warnings []string   `json:"warnings,omitempty"`
}

// Dims returns the lengths of an observation and of a QoI vector.
func (m *Model) Dims() (b, x int) { return m.columns.Dims() }

// Names returns the column names of the pairs, or nil where they had none.
func (m *Model) Names() (b, x []string) { return m.columns.Names() }

// Shape returns the channels, height and width of an image-shaped observation, or nil.
func (m *Model) Shape() []int { return m.columns.Shape() }

// Kinds returns the kind of each QoI.
func (m *Model) Kinds() []ved.Kind { return m.columns.Kinds() }

// qoiNames numbers the QoI if they have no names.
func (m *Model) qoiNames() []string {
	layout := m.layout()
	return numeric.Numbered(layout.XNames, "x", layout.X)
}

// valueNames does so for the observed values.
func (m *Model) valueNames() []string {
	layout := m.layout()
	return numeric.Numbered(layout.BNames, "b", layout.B)
}

// Direct returns the VED of the way "direct", or nil if that was not fitted.
func (m *Model) Direct() *ved.Model {
	fitted, _ := m.fitted[direct.Way.Name].(direct.Model)
	return fitted.Model
}

// Refined returns the forward density of the way "refined", or nil if that was not fitted.
func (m *Model) Refined() *forward.Model {
	fitted, _ := m.fitted[refined.Way.Name].(refined.Model)
	return fitted.Model
}

// Using returns a copy of the model that answers only in the best of the named
// ways, with that way's own verdict. "direct" and "ridge" are the fastest.
func (m *Model) Using(names ...string) (*Model, error) {
	other := *m
	keep := func(all []Standing) []Standing {
		all = slices.DeleteFunc(slices.Clone(all), func(s Standing) bool { return !slices.Contains(names, s.Way) || m.fitted[s.Way] == nil })
		if len(all) > 0 && all[0].LeftOut != "" {
			all[0].Verdict, all[0].LeftOut = cmp.Or(all[0].Verdict, inconclusive("It was not checked: "+all[0].LeftOut+".")), ""
		}
		return all
	}
	other.record.Ways, other.record.WithGaps = keep(m.record.Ways), keep(m.record.WithGaps)
	if len(other.record.Ways) == 0 {
		err := errors.New("no way was named")
		for _, name := range names {
			if _, err = findWay(name); err == nil {
				err = m.lacks(name)
			}
		}
		return nil, fmt.Errorf("infer: %w", err)
	}
	if other.record.Ways[0].Way != m.record.Ways[0].Way {
		other.record.Budget, other.check = nil, nil
	}
	return &other, nil
}

// lacks says why the model cannot answer in a way.
func (m *Model) lacks(name string) error {
	for _, s := range m.record.Ways {
		if s.Way == name && s.LeftOut != "" {
			return fmt.Errorf("the model has no %s way: %s", name, s.LeftOut)
		}
	}
	return fmt.Errorf("the model has no %s way, as that was not asked for when it was fitted", name)
}

// WithPrior returns a copy of the model whose posteriors are under another prior
// of the QoI. It takes no new simulation, and answers in the refined way. See
// forward.Model.WithPrior for the priors that it refuses.
func (m *Model) WithPrior(prior forward.DrawnPrior) (*Model, error) {
	name := refined.Way.Name
	other, err := m.Using(name)
	if err != nil {
		return nil, err
	}
	var all []way.Model
	for k, model := range slices.Concat([]way.Model{m.fitted[name]}, m.halves[name]) {
		under, err := model.(refined.Model).WithPrior(prior)
		if err != nil && k == 0 {
			return nil, fmt.Errorf("infer: %w", err)
		}
		if err == nil { // a half has fewer pairs at the prior's edge
			all = append(all, refined.Model{Model: under})
		}
	}
	other.fitted, other.halves = map[string]way.Model{name: all[0]}, map[string][]way.Model{name: all[1:]}
	other.record.WithGaps, other.record.Prior = nil, nil
	other.record.Warnings = append(slices.Clone(m.record.Warnings), "the verdict was reached under the pairs' prior, and not under this one")
	return other, nil
}

// Worth says which sensors narrow the QoI most. It takes the data that the model
// was fitted to, and needs Settings.Gaps.
func (m *Model) Worth(ctx context.Context, data ved.Data, s ved.WorthSettings) (*ved.Worth, error) {
	if err := m.checkSame(data); err != nil {
		return nil, fmt.Errorf("infer: %w", err)
	}
	if !(*ensemble.Model)(m.columns).Record().Noisy {
		data = censored(data, m.record.Limits)
	}
	if m.Direct() == nil {
		return m.columns.Worth(ctx, data, s)
	}
	return m.Direct().Worth(ctx, m.withoutWithheld(data), s)
}

func (m *Model) checkSame(data ved.Data) error {
	if data == nil || data.Len() != m.record.Pairs {
		return fmt.Errorf("the model was fitted to %d pairs; give those", m.record.Pairs)
	}
	return nil
}

// withoutWithheld returns the pairs that the ways learned from, and the failed runs.
func (m *Model) withoutWithheld(data ved.Data) ved.Data {
	if m.record.Withheld == nil {
		return data
	}
	return way.Subset(data, except(data.Len(), m.record.Withheld))
}

// except returns 0, …, n−1 without those of a sorted list.
func except(n int, sorted []int) []int {
	return slices.DeleteFunc(numeric.Range(0, n), func(i int) bool {
		_, found := slices.BinarySearch(sorted, i)
		return found
	})
}
