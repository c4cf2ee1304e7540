package main

import (
	"math"
	"path/filepath"
	"strings"
	"testing"

	"github.com/go-uq/gouq/internal/suite"
)

// On a linear Gaussian problem, data-space inversion tends to the exact posterior.
func TestAnExactAnswerScoresAsOne(t *testing.T) {
	const n = 100
	p := suite.Named("gaussian_linear")
	fresh := p.Simulate(n, freshSeed)
	exact, err := exactMoments(t.Context(), p, fresh.B, t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	s, err := dsi(p.Simulate(10000, 1), math.Sqrt(0.1)).score(t.Context(), fresh, exact)
	entropy := 5 * math.Log(2*math.Pi*math.E*0.05)
	if err != nil || !(math.Abs(s.logDensity+entropy) < 4*math.Sqrt(5.0/n) && math.Abs(s.coverage-0.9) < 4*math.Sqrt(0.09/(10*n)) && s.widthError < 0.03) || s.near != n {
		t.Errorf("%+v, %v", s, err)
	}
}

func TestARerunSkipsWhatIsDone(t *testing.T) {
	o := options{only: "^gaussian_mixture$", pairs: "60", seeds: 1, observations: 5, ways: "direct", out: filepath.Join(t.TempDir(), "scores.txt")}
	var first, second strings.Builder
	if err := run(t.Context(), o, &first); err != nil {
		t.Fatal(err)
	}
	o.ways = "none, which a fit would refuse"
	err := run(t.Context(), o, &second)
	if line := strings.Split(first.String(), "\n")[1]; err != nil || !strings.Contains(line, "inconclusive") || !strings.Contains(second.String(), line) {
		t.Errorf("%v\n%s\n%s", err, &first, &second)
	}
}
