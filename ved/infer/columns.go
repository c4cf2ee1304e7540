package infer

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/dataset"
	"github.com/go-uq/gouq/ved/infer/internal/way"
	"github.com/go-uq/gouq/ved/internal/noise"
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

func censored(data ved.Data, limits dataset.Limits) ved.Data {
	if len(limits) == 0 {
		return data
	}
	return way.Mapped(data, limits.Censor)
}

// matchPrior puts the prior into the order of the inputs, where both have names.
func (s *Settings) matchPrior(qoiNames []string) error {
	names := s.InputNames
	if isNil(s.Inputs) {
		names = qoiNames
	}
	if names == nil || len(s.Prior) != len(names) || s.Prior[0].Name == "" {
		return nil
	}
	place := map[string]int{}
	for k, input := range s.Prior {
		place[strings.ToLower(input.Name)] = k
	}
	ordered := slices.Clone(s.Prior)
	for j, name := range names {
		k, found := place[strings.ToLower(name)]
		if !found {
			return fmt.Errorf("column %d of the inputs is %q, and the prior has no row of that name", j+1, name)
		}
		ordered[j] = s.Prior[k]
	}
	s.Prior = ordered
	return nil
}

// inputNames returns nil if there are no inputs.
func (s *Settings) inputNames() (names []string) {
	if isNil(s.Inputs) {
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
