package infer

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/internal/column"
	"github.com/go-uq/gouq/ved/internal/noise"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"github.com/go-uq/gouq/ved/internal/pairs"
)

// These checks find what Fit and Focus would refuse once the runs were spent.

// checkAtOnce needs no run.
func (l *loop) checkAtOnce() error {
	s := &l.settings
	switch {
	case l.study.Runs < pairs.Fewest:
		return fmt.Errorf("%d runs are too few; at least %d must succeed", l.study.Runs, pairs.Fewest)
	case l.observed != nil && !slices.ContainsFunc(l.observed, numeric.IsFinite):
		return errors.New("every value of the observation is missing")
	case s.Epochs < 0:
		return fmt.Errorf("the settings have %d Epochs", s.Epochs)
	}
	for _, kind := range s.Kinds {
		if kind != "" && kind != ved.Continuous && column.Find(string(kind)) == nil {
			return fmt.Errorf("%q is no kind of QoI", kind)
		}
	}
	for _, name := range s.Ways {
		if _, err := findWay(name); err != nil {
			return err
		}
	}
	if len(l.study.Measured) > 0 {
		return l.checkMeasurement(l.study.Measured)
	}
	return nil
}

// checkSizes needs the names of b and x, which may take a run.
func (l *loop) checkSizes(b, x []string) error {
	s := &l.settings
	if err := (pairs.Layout{B: len(b), X: len(x)}).Check(); err != nil {
		return fmt.Errorf("%w; name fewer QoI", err)
	}
	if len(s.Kinds) > 1 && len(s.Kinds) != len(x) {
		return fmt.Errorf("there are %d Kinds for %d QoI; give one for all or one for each", len(s.Kinds), len(x))
	}
	return cmp.Or(pairs.CheckBounds(s.Bounds, len(x)), l.checkMeasurement(b))
}

func (l *loop) checkMeasurement(b []string) error {
	if l.observed != nil && len(l.observed) != len(b) {
		return fmt.Errorf("the observation has %d values, but %d outputs are measured", len(l.observed), len(b))
	}
	if sensors := l.settings.Sensors; sensors != nil && len(sensors) != len(b) {
		return fmt.Errorf("there are %d Sensors for %d measured outputs; name the sensor of each", len(sensors), len(b))
	}
	if j := slices.IndexFunc(l.observed, func(v float64) bool { return math.IsInf(v, 0) }); j >= 0 {
		return fmt.Errorf("the observation has %g in %q; mend it, or give NaN for a missing value", l.observed[j], b[j])
	}
	if l.settings.KnownNoise == nil {
		return nil
	}
	_, err := noise.New(noise.Spec(*l.settings.KnownNoise), len(b), b)
	return err
}
