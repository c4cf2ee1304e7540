// Package column finds out what kind of numbers a column holds, and maps them to
// and from the scale on which a network learns them.
//
// A new kind is a file with a [Kind], and a row in [Kinds].
package column

import (
	"fmt"
	"slices"

	"github.com/go-uq/gouq/ved/internal/numeric"
)

// Map takes a column's values x to the line, in order.
type Map interface {
	// Forward returns y and ln dy/dx. For an x that has a cell, y lies well inside
	// that and the slope is 1.
	Forward(x float64) (y, logSlope float64)
	Inverse(y float64) float64
}

// Restricted is a [Map] that takes only some values.
type Restricted interface {
	Takes(x float64) bool
}

// Cellular is a [Map] for values that have a probability of their own. Each
// stands for a whole interval of y, its cell.
type Cellular interface {
	// Cell returns the cell that holds y, if one does.
	Cell(y float64) (cell numeric.Interval, ok bool)
	// Limit returns the range of y.
	Limit() numeric.Interval
}

// Kind is a family of maps.
type Kind struct {
	Name string
	// Discrete says that its maps are [Cellular].
	Discrete bool
	// Detect returns the parameters of a column's map, and whether the column is of this kind.
	// The parameters count even if it is not, as the user may ask for the kind.
	Detect func(Profile) (params []float64, ok bool)
	// New returns the map, or nil if the parameters do not suit it.
	New func(bound numeric.Interval, params []float64) Map
	// Describe completes "the column ...". It may be nil.
	Describe func(bound numeric.Interval, params []float64) string
	// Needs tells a user who asks for the kind in vain what to do. It may be empty.
	Needs string
}

// Kinds lists the kinds. A column is of the first that detects it.
var Kinds = []*Kind{categoricalKind, countKind, pointMassKind, probitKind, logKind, softplusKind, asinhKind, oddsKind, oneSidedKind, periodicKind, plainKind}

// Continuous may be asked for in place of a kind: any that is not discrete.
const Continuous = "continuous"

// Find returns the kind of the given name, or nil.
func Find(name string) *Kind {
	at := slices.IndexFunc(Kinds, func(k *Kind) bool { return k.Name == name })
	if at < 0 {
		return nil
	}
	return Kinds[at]
}

// Spec describes a map in a model file.
type Spec struct {
	Kind   string    `json:"kind"`
	Params []float64 `json:"params,omitempty"`
}

// Detect returns the map that suits a column, or that the user asks for.
func Detect(p Profile) Spec {
	if p.Extent.Width() == 0 {
		p.Asked, p.BoundsOnly = "", true
	}
	if kind := Find(p.Asked); kind != nil {
		params, _ := kind.Detect(p)
		return Spec{kind.Name, params}
	}
	for _, kind := range Kinds {
		if p.BoundsOnly && kind != probitKind && kind != logKind || kind.Discrete && (p.NoCells || p.Asked == Continuous) {
			continue
		}
		if params, ok := kind.Detect(p); ok {
			return Spec{kind.Name, params}
		}
	}
	return Spec{Kind: plainKind.Name}
}

// Build returns the map that the spec describes, for a column with the given bound.
func (s Spec) Build(bound numeric.Interval) (Map, error) {
	kind, remedy := Find(s.Kind), ""
	if kind != nil && numeric.AllFinite(s.Params) {
		if m := kind.New(bound, s.Params); m != nil {
			return m, nil
		}
	}
	if kind != nil && kind.Needs != "" {
		remedy = "; " + kind.Needs
	}
	return nil, fmt.Errorf("the kind %q is unknown, or does not suit its values and its bounds, %g to %g%s", s.Kind, bound.Lo, bound.Hi, remedy)
}
