package pcn

import (
	"encoding/json"
	"math"
	"os"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// pinnedAnswers are what the first release gave for pinnedProblem.
type pinnedAnswers struct {
	Resumed  map[string][]float64 // each state's next five draws, chain by chain
	Tempered [][]float64          // from the prior and from pinnedStart: log evidence, evaluations, then the draws
}

func pinnedProblem() Problem {
	return Problem{
		Prior: normal([]float64{0.5, -1}, mat.NewSymDense(2, []float64{2, 0.6, 0.6, 1})),
		LogLikelihood: func(x []float64) (float64, error) {
			return -8*math.Pow(x[0]*x[0]-2, 2) - 2*math.Pow(x[1]+1, 2), nil
		},
	}
}

func resumeFive(t *testing.T, name string) (draws []float64) {
	state := must(LoadState("testdata/format1/" + name))
	for _, chain := range must(Resume(t.Context(), pinnedProblem(), state, 5, nil)).Chains {
		draws = append(draws, chain.RawMatrix().Data...)
	}
	return draws
}

// The tolerances allow for another processor's rounding.
func TestFirstReleaseAnswersStay(t *testing.T) {
	var want pinnedAnswers
	if err := json.Unmarshal(must(os.ReadFile("testdata/format1/answers.json")), &want); err != nil {
		t.Fatal(err)
	}
	for _, name := range []string{"burn-in.state", "sampling.state"} {
		if got := resumeFive(t, name); len(got) != 20 || !floats.EqualApprox(got, want.Resumed[name], 1e-9) {
			t.Errorf("%s resumes with\n%v, want\n%v", name, got, want.Resumed[name])
		}
	}
	// Temper stores nothing, and its draws for a seed are not fixed across releases.
	// Its evidence must agree, and the cost be no greater.
	const particles = 100
	pinnedStart := sampleable{normal([]float64{1, -1}, mat.NewDiagDense(2, []float64{1, 0.3}))}
	var cost, pinnedCost float64
	for i, start := range []Distribution{nil, pinnedStart} {
		cloud := must(Temper(t.Context(), pinnedProblem(), TemperSettings{Seed: 3, Particles: particles, Start: start}))
		// Each stage of either run adds a variance of (1/Keep − 1)/particles.
		if pinned := want.Tempered[i][0]; !(math.Abs(cloud.LogEvidence-pinned) < 3*math.Sqrt(2*0.67*float64(len(cloud.Stages))/particles)) {
			t.Errorf("tempered run %d has the log evidence %.3f, and had %.3f", i, cloud.LogEvidence, pinned)
		}
		cost, pinnedCost = cost+float64(cloud.Evaluations), pinnedCost+want.Tempered[i][1]
	}
	if cost > pinnedCost {
		t.Errorf("the tempered runs take %v evaluations, and took %v", cost, pinnedCost)
	}
}
