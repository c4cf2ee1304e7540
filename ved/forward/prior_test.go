package forward_test

import (
	"bytes"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/forward"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"
)

type priorFunc func(x []float64) float64

func (f priorFunc) LogProb(x []float64) float64 { return f(x) }

func isotropic(sd float64, mean ...float64) *distmv.Normal {
	cov := mat.NewSymDense(len(mean), nil)
	for j := range mean {
		cov.SetSym(j, j, sd*sd)
	}
	prior, _ := distmv.NewNormal(mean, cov, rng.New(1))
	return prior
}

func TestPriorsOfTiedQoI(t *testing.T) {
	// Two QoI from N(0, 1) are each seen with unit noise, and the third is their sum.
	data := simulate(1500, func(r *rand.Rand) (b, x []float64) {
		u, v := r.NormFloat64(), r.NormFloat64()
		return []float64{u + r.NormFloat64(), v + r.NormFloat64()}, []float64{u, v, u + v}
	})
	direct := must(ved.LeastSquares(t.Context(), data, ved.Settings{}))
	fit := func(prior forward.Prior) (*forward.Model, error) {
		return forward.Fit(t.Context(), data, direct, forward.Settings{Prior: prior, Epochs: 3})
	}
	check := func(name string, m *forward.Model, mean, sd float64) {
		p := must(m.Posterior(t.Context(), []float64{1, 1}))
		near(t, name+": the mean of the sum", p.Mean()[2], mean, 0.15)
		near(t, name+": its sd", p.SD()[2], sd, 0.1*sd)
	}
	var m *forward.Model
	for name, prior := range map[string]forward.Prior{
		"of two, with Dim":       isotropic(1, 0, 0),
		"of two, or it panics":   priorFunc(isotropic(1, 0, 0).LogProb),
		"of whatever it is sent": priorFunc(func(x []float64) float64 { return -floats.Dot(x, x) / 2 }),
		"of all three":           priorFunc(func(x []float64) float64 { return -(x[0]*x[0] + (x[2]-x[0])*(x[2]-x[0])) / 2 }),
	} {
		m = must(fit(prior))
		check(name, m, 1, 1)
	}
	for want, prior := range map[string]forward.Prior{
		"is of 4 values": isotropic(1, 0, 0, 0, 0),
		"panics":         (*distmv.Normal)(nil),
		"not finite":     priorFunc(func([]float64) float64 { return math.NaN() }),
	} {
		if _, err := fit(prior); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}

	loaded := must(forward.Read(bytes.NewReader(bytesOf(t, m))))
	if warnings := must(loaded.Posterior(t.Context(), []float64{1, 1})).Warnings(); len(warnings) != 1 || !strings.Contains(warnings[0], "Settings.Prior") {
		t.Errorf("a model that lost its prior warns %q", warnings)
	}
	other := must(loaded.WithPrior(isotropic(0.5, 0.5, 0.5)))
	check("another prior", other, 1.2, math.Sqrt(0.4))
	if err := other.Write(new(bytes.Buffer)); err == nil || !strings.Contains(err.Error(), "WithPrior") {
		t.Errorf("writing a model with another prior gave %v", err)
	}
}
