package infer

import (
	"cmp"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/dataset"
	"github.com/go-uq/gouq/ved/infer/internal/way"
	"github.com/go-uq/gouq/ved/internal/column"
	"github.com/go-uq/gouq/ved/internal/noise"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"github.com/go-uq/gouq/ved/internal/pairs"
)

// Classes returns the names of each column's classes, if the pairs had them as words.
// Code k stands for name k, and a column of numbers has none.
func (m *Model) Classes() (b, x [][]string) { return m.record.BClasses, m.record.XClasses }

// Limits returns the limits of detection that the model was fitted for.
func (m *Model) Limits() dataset.Limits { return slices.Clone(m.record.Limits) }

// InputNames returns the names of the simulator's inputs, or nil if the model was given none.
func (m *Model) InputNames() []string { return slices.Clone(m.record.Inputs) }

// prepare checks the settings, and puts them and the data into the form that all ways take.
func (s *Settings) prepare(data ved.Data) (ved.Data, error) {
	if data == nil {
		return nil, errors.New("the data is nil")
	}
	layout, err := pairs.LayoutOf(data)
	if err != nil {
		return nil, err
	}
	if err := errors.Join(s.check(data), s.matchPrior(layout.XNames)); err != nil {
		return nil, err
	}
	s.keepClassesApart(data)
	if limited, ok := data.(interface{ Limits() dataset.Limits }); ok && len(limited.Limits()) > 0 {
		if s.KnownNoise != nil || s.Noise != nil {
			return nil, errors.New("the runs hold values beyond a limit, such as <0.01, so noise cannot be added to them; give the simulator's own values")
		}
		s.Limits = slices.Concat(s.Limits, limited.Limits())
	}
	if k := slices.IndexFunc(s.Limits, func(l dataset.Limit) bool { return l.Column < 0 || l.Column >= layout.B }); k >= 0 {
		return nil, fmt.Errorf("a limit is for value %d, but an observation has %d", s.Limits[k].Column, layout.B)
	}
	if len(s.Limits) == 0 || s.KnownNoise == nil && s.Noise == nil {
		return censored(data, s.Limits), nil
	}
	add, limits := s.Noise, s.Limits // the noise comes before the limit, and is then not Gaussian
	if s.KnownNoise != nil {
		known, err := noise.New(noise.Spec(*s.KnownNoise), layout.B, layout.BNames)
		if err != nil {
			return nil, err
		}
		add = known.Add
	}
	s.KnownNoise, s.Noise = nil, func(b []float64, src rand.Source) {
		add(b, src)
		limits.Censor(b)
	}
	return data, nil
}

func classesOf(data ved.Data) (b, x [][]string) {
	if worded, ok := data.(interface{ Classes() (b, x [][]string) }); ok {
		return worded.Classes()
	}
	return nil, nil
}

// keepClassesApart makes each QoI that was written as words categorical, unless it was
// given a kind. Its codes have no order, though they may look like a count.
func (s *Settings) keepClassesApart(data ved.Data) {
	_, classes := classesOf(data)
	for j, names := range classes {
		if len(names) < 2 || len(names) > column.MaxClasses {
			continue
		}
		if s.Kinds = kindOfEach(s.Kinds, len(classes)); j < len(s.Kinds) {
			s.Kinds[j] = cmp.Or(s.Kinds[j], ved.Categorical)
		}
	}
}

// kindOfEach returns a copy of the kinds, with one for each QoI if there was none or one for all.
func kindOfEach(kinds []ved.Kind, count int) []ved.Kind {
	switch len(kinds) {
	case 0:
		return make([]ved.Kind, count)
	case 1:
		return slices.Repeat(kinds, count)
	}
	return slices.Clone(kinds)
}

func censored(data ved.Data, limits dataset.Limits) ved.Data {
	if len(limits) == 0 {
		return data
	}
	return way.Mapped(data, limits.Censor)
}

// matchPrior puts the prior into the order of the inputs, where both have names.
func (s *Settings) matchPrior(qoiNames []string) error {
	names := s.InputNames
	if numeric.Absent(s.Inputs) {
		names = qoiNames
	}
	if len(names) == 0 || len(s.Prior) != len(names) || s.Prior[0].Name == "" {
		return nil
	}
	exact, folded := map[string]int{}, map[string]int{} // K and k may be two inputs
	for k, input := range s.Prior {
		exact[input.Name], folded[strings.ToLower(input.Name)] = k, k
	}
	ordered, taken := slices.Clone(s.Prior), map[int]int{}
	for j, name := range names {
		k, found := exact[name]
		if !found {
			k, found = folded[strings.ToLower(name)]
		}
		if !found {
			return fmt.Errorf("column %d of the inputs is %q, and the prior has no row of that name", j+1, name)
		}
		if other, twice := taken[k]; twice {
			return fmt.Errorf("columns %d and %d of the inputs both match the prior's row %q; give each input its own name", other+1, j+1, s.Prior[k].Name)
		}
		ordered[j], taken[k] = s.Prior[k], j
	}
	s.Prior = ordered
	return nil
}

// inputNames returns nil if there are no inputs.
func (s *Settings) inputNames() (names []string) {
	if numeric.Absent(s.Inputs) {
		return nil
	}
	_, count := s.Inputs.Dims()
	for j := range count {
		switch {
		case s.InputNames != nil:
			names = append(names, s.InputNames[j])
		case s.Prior != nil && s.Prior[j].Name != "":
			names = append(names, s.Prior[j].Name)
		default:
			names = append(names, fmt.Sprint("y", j+1))
		}
	}
	return names
}
