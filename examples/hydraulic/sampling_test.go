package main

import (
	"io"
	"math"
	"slices"
	"testing"

	"github.com/go-uq/gouq/fem/levelset"
	"github.com/go-uq/gouq/pcn"
	"gonum.org/v1/gonum/mat"
)

// coarseProblem returns an experiment that keeps stages, and a posterior in it.
func coarseProblem(t *testing.T) (*experiment, pcn.Problem) {
	t.Helper()
	e, err := newExperiment(options{cells: 8}, io.Discard, io.Discard)
	if err != nil {
		t.Fatal(err)
	}
	e.stages.dir = t.TempDir()
	observed, err := e.Tomography.Heads(nil, e.Prior.Inclusions(nil, levelset.PaperDisks()))
	if err != nil {
		t.Fatal(err)
	}
	return e, e.problem(observed)
}

func TestSegmentsJoinIntoAnUnbrokenRun(t *testing.T) {
	e, problem := coarseProblem(t)
	var runs []pcn.Run
	// The third call continues the segments that the second kept.
	for _, c := range []struct{ kept, segment int }{{100, 100}, {60, 30}, {100, 30}} {
		run, err := e.runChains(t.Context(), problem, 40, c.kept, c.segment)
		if err != nil {
			t.Fatal(err)
		}
		runs = append(runs, run.Value)
	}
	if !mat.Equal(stack(runs[0].Chains...), stack(runs[2].Chains...)) || !slices.Equal(runs[0].Acceptance, runs[2].Acceptance) {
		t.Error("the segments differ from an unbroken run")
	}
}

func TestDistances(t *testing.T) {
	if got := gap([]float64{2, 1}, []float64{0, 8}, []float64{2, 1}); !(math.Abs(got-5) <= 1e-14) {
		t.Errorf("gap %v, want 5", got)
	}
}
