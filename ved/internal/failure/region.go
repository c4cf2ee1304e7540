// Package failure finds the region of the QoI in which every run fails.
package failure

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/go-uq/gouq/ved/internal/numeric"
	"github.com/go-uq/gouq/ved/internal/pairs"
	"gonum.org/v1/gonum/floats"
)

// Region is where a polynomial of a few QoI passes Edge. A nil one is empty.
type Region struct {
	Inputs []Input `json:"inputs"`
	// Each monomial lists the inputs that it multiplies.
	Monomials [][]int   `json:"monomials"`
	Weights   []float64 `json:"weights"`
	// Edge is the polynomial's highest value at a run that succeeded. The true edge
	// is a little beyond, but surely short of Deep.
	Edge float64 `json:"edge"`
	Deep float64 `json:"deep"`
	// Runs counts those in the region.
	Runs int `json:"runs"`
}

// Input is a standardised QoI, or its standardised logarithm.
type Input struct {
	Column int     `json:"column"`
	Log    bool    `json:"log,omitempty"`
	Centre float64 `json:"centre"`
	Scale  float64 `json:"scale"`
}

// maxInputs is the most QoI that a region depends on.
const maxInputs = 24

func (in Input) of(x []float64) float64 {
	v := x[in.Column]
	if in.Log {
		v = math.Log(max(v, math.SmallestNonzeroFloat64))
	}
	return (v - in.Centre) / in.Scale
}

func (r *Region) inputs(u, x []float64) []float64 {
	for _, in := range r.Inputs {
		u = append(u, in.of(x))
	}
	return u
}

func product(u []float64, monomial []int) float64 {
	p := 1.0
	for _, k := range monomial {
		p *= u[k]
	}
	return p
}

func (r *Region) polynomial(u []float64) (sum float64) {
	for k, monomial := range r.Monomials {
		sum += r.Weights[k] * product(u, monomial)
	}
	return sum
}

func (r *Region) score(x []float64) float64 {
	var u [maxInputs]float64
	return r.polynomial(r.inputs(u[:0], x))
}

// Holds reports whether x lies beyond every run that succeeded.
func (r *Region) Holds(x []float64) bool { return r != nil && r.score(x) > r.Edge }

// SurelyHolds reports whether x lies so far in that no fresh run would succeed there.
func (r *Region) SurelyHolds(x []float64) bool { return r != nil && r.score(x) > r.Deep }

// Leave takes an x in the region one Newton step towards a point just outside it.
func (r *Region) Leave(x []float64) {
	if !r.Holds(x) {
		return
	}
	const h, overshoot = 1e-6, 1.001
	u := r.inputs(nil, x)
	at, slopes := r.polynomial(u), make([]float64, len(u))
	for k := range u {
		u[k] += h
		slopes[k] = (r.polynomial(u) - at) / h
		u[k] -= h
	}
	norm := floats.Norm(slopes, 2)
	step := min(overshoot*(at-r.Edge)/norm+h, 1+floats.Norm(u, 2))
	for k, in := range r.Inputs {
		v := in.Centre + in.Scale*(u[k]-step*slopes[k]/norm)
		if in.Log {
			v = math.Exp(v)
		}
		if numeric.IsFinite(v) {
			x[in.Column] = v
		}
	}
}

// Fits reports whether a region from a file suits so many QoI.
func (r *Region) Fits(qoi int) bool {
	if r == nil {
		return true
	}
	badInput := func(in Input) bool { return in.Column < 0 || in.Column >= qoi || !(in.Scale > 0) }
	badMonomial := func(m []int) bool { return len(m) == 0 || slices.Min(m) < 0 || slices.Max(m) >= len(r.Inputs) }
	return 0 < len(r.Inputs) && len(r.Inputs) <= min(maxInputs, len(r.Weights)) && len(r.Weights) == len(r.Monomials) &&
		!slices.ContainsFunc(r.Inputs, badInput) && !slices.ContainsFunc(r.Monomials, badMonomial)
}

func (r *Region) straight() bool { return len(r.Monomials) == len(r.Inputs) }

// Describe completes "runs fail ...".
func (r *Region) Describe(l pairs.Layout) string {
	var names, terms []string
	limit, sign, relation := r.Edge, math.Copysign(1, r.Weights[0]), ">"
	for k, in := range r.Inputs {
		name := l.XName(in.Column)
		names = append(names, name)
		if in.Log {
			name = "ln " + name
		}
		terms = append(terms, fmt.Sprintf("%.3g·%s", sign*r.Weights[k]/in.Scale, name))
		limit += r.Weights[k] / in.Scale * in.Centre
	}
	if !r.straight() {
		return "in a region of " + numeric.List(names, 6) + " with a curved edge"
	}
	if sign < 0 {
		relation = "<"
	}
	formula := strings.NewReplacer("+ -1·", "− ", "+ -", "− ", "+ 1·", "+ ").Replace(strings.TrimPrefix(strings.Join(terms, " + "), "1·"))
	return fmt.Sprintf("where %s %s %.4g", formula, relation, sign*limit)
}
