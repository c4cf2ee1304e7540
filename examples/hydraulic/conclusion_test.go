package main

import (
	"strings"
	"testing"

	"github.com/go-uq/gouq"
	"github.com/go-uq/gouq/pcn"
	"github.com/go-uq/gouq/ved/calib"
	"gonum.org/v1/gonum/mat"
)

func TestTheConclusionFollowsTheEvidence(t *testing.T) {
	exact, err := calib.NewLinearGaussian(calib.Linear{A: mat.NewDense(1, 1, []float64{1}), NoiseCov: mat.NewDiagDense(1, []float64{1})})
	if err != nil {
		t.Fatal(err)
	}
	b, x := exact.Simulate(50, gouq.Stream(1))
	checked, err := calib.Check(t.Context(), exact.Sample, b, x, calib.Settings{Draws: 50})
	if err != nil {
		t.Fatal(err)
	}
	with := func(verdict calib.Verdict, r2 float64) *calib.Report {
		r := *checked
		r.Verdict, r.R2 = verdict, r2
		return &r
	}
	good := with(calib.Calibrated, 0.5)
	for want, v := range map[string]evidence{
		"trust the refined posterior. On 50 fresh ones it explained 60%": {direct: good, refined: with(calib.Calibrated, 0.6)},
		"trust the VED's":              {direct: good, refined: with(calib.Miscalibrated, 0.6)},
		"this run has no answer":       {direct: with(calib.Uninformative, 0)},
		"rough picture":                {direct: good, unusual: true},
		"nearest to exact":             {direct: good, unusual: true, rounds: &pcn.Reweighted{Power: 0.4, Effective: 250}},
		"solves were too few":          {direct: good, rounds: &pcn.Reweighted{Power: 0.01, Effective: 250}},
		"trust the tempered reference": {direct: good, unusual: true, tempered: true},
	} {
		if got := v.conclusion(); !strings.Contains(got, want) {
			t.Errorf("%q lacks %q", got, want)
		}
	}
}
