package runs_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/dataset"
	"github.com/go-uq/gouq/ved/prior"
	"github.com/go-uq/gouq/ved/runs"
)

// counted is a study of two inputs. Its hook runs first, and may spoil the outputs.
type counted struct {
	runs.Study
	calls atomic.Int64
	hook  func(ctx context.Context, r runs.Request, outputs []float64) error
}

func newStudy(t *testing.T, n int) *counted {
	c := &counted{Study: runs.Study{
		Prior: prior.Independent{{Name: "k", Marginal: distuv.UnitUniform}, {Name: "s", Marginal: distuv.UnitNormal}},
		QoI:   "Prod*, k", Runs: n, Seed: 1, Workers: 2, Dir: filepath.Join(t.TempDir(), "runs"),
	}}
	c.Simulator.Run = func(ctx context.Context, r runs.Request) (outputs runs.Row, err error) {
		c.calls.Add(1)
		y := r.Inputs.Values
		outputs = runs.Row{Names: []string{"sum", "product", "seed"}, Values: []float64{y[0] + y[1], y[0] * y[1], float64(r.Seed)}}
		if c.hook != nil {
			err = c.hook(ctx, r, outputs.Values)
		}
		return outputs, err
	}
	return c
}

// make checks how many runs it takes.
func (c *counted) make(t *testing.T, g runs.Guide, calls int) *runs.Result {
	t.Helper()
	c.calls.Store(0)
	result, err := runs.Make(t.Context(), c.Study, g)
	if err != nil || int(c.calls.Load()) != calls {
		t.Fatalf("%d runs, want %d; error: %v", c.calls.Load(), calls, err)
	}
	return result
}

func (c *counted) refuses(t *testing.T, phrase string, mostCalls int) {
	t.Helper()
	c.calls.Store(0)
	_, err := runs.Make(t.Context(), c.Study, runs.Guide{})
	if err == nil || !strings.Contains(err.Error(), phrase) || int(c.calls.Load()) > mostCalls {
		t.Errorf("after %d runs: %v; want %q within %d", c.calls.Load(), err, phrase, mostCalls)
	}
}

func rows(data ved.Data) (all [][]float64) {
	nb, nx := data.Dims()
	for i := range data.Len() {
		row := make([]float64, nb+nx)
		data.Pair(row[:nb], row[nb:], i)
		all = append(all, row)
	}
	return all
}

func same(a, b ved.Data) bool { return slices.EqualFunc(rows(a), rows(b), slices.Equal) }

func TestPairsHoldTheNamedValues(t *testing.T) {
	c := newStudy(t, 5)
	c.Measured, c.Dir = []string{"SUM"}, ""
	set := c.make(t, runs.Guide{}, 5).Drawn
	if b, x := set.Names(); fmt.Sprint(b, x) != "[SUM] [product k]" {
		t.Errorf("the names are %v and %v", b, x)
	}
	for i, row := range rows(set) {
		if y := c.Prior.Design(nil, i, 1); !slices.Equal(row, []float64{y[0] + y[1], y[0] * y[1], y[0]}) {
			t.Errorf("run %d at %v gave %v", i, y, row)
		}
	}
}

func TestNoRunIsMadeTwice(t *testing.T) {
	want := newStudy(t, 12).make(t, runs.Guide{}, 12)
	c := newStudy(t, 8)
	c.make(t, runs.Guide{}, 8)
	c.make(t, runs.Guide{}, 0)
	c.Runs = 12
	c.make(t, runs.Guide{}, 4)
	os.WriteFile(filepath.Join(c.Dir, "000003.safetensors"), []byte("damaged"), 0o666)
	if got := c.make(t, runs.Guide{}, 1); !same(got.Drawn, want.Drawn) || len(got.Warnings) != 1 {
		t.Errorf("the runs differ from unbroken ones, or the warnings are %q", got.Warnings)
	}
	c.Runs, c.QoI = 3, "s"
	if got := c.make(t, runs.Guide{}, 0); got.Drawn.Len() != 3 {
		t.Errorf("a budget of 3 gave %d runs", got.Drawn.Len())
	}
}

func TestPartsAndShardsMakeTheSameRuns(t *testing.T) {
	want := newStudy(t, 7).make(t, runs.Guide{}, 7)
	c := newStudy(t, 7)
	for k, calls := range []int{3, 2, 2} {
		c.Part = dataset.Part{K: k, N: 3}
		c.make(t, runs.Guide{}, calls)
	}
	c.Part = dataset.Part{}
	if !same(c.make(t, halving, 0).Drawn, want.Drawn) {
		t.Error("the parts differ from the whole")
	}
	c.Simulator.Outputs, c.Dir = []string{"sum", "product", "seed"}, ""
	sim, err := c.Pairs()
	if err != nil {
		t.Fatal(err)
	}
	set, err := dataset.Simulate(t.Context(), sim, dataset.Settings{Pairs: 7})
	if err != nil || !same(set, want.Drawn) {
		t.Errorf("the shards differ from the runs; error: %v", err)
	}
}

// halving proposes half the inputs of the latest three runs.
var halving = runs.Guide{First: 3, Goal: "zero", Next: func(_ context.Context, sofar *runs.Result, _ int) (*mat.Dense, error) {
	inputs, _ := sofar.Proposed.Inputs()
	if inputs == nil {
		inputs, _ = sofar.Drawn.Inputs()
	}
	n, _ := inputs.Dims()
	next := new(mat.Dense)
	next.Scale(0.5, inputs.Slice(n-3, n, 0, 2))
	return next, nil
}}

func TestRoundsSurviveAStopAtAnyRun(t *testing.T) {
	want := newStudy(t, 8).make(t, halving, 8)
	if want.Drawn.Len() != 3 || want.Proposed.Len() != 5 || rows(want.Proposed)[3][3] != rows(want.Drawn)[0][3]/4 {
		t.Fatalf("the rounds gave %v and %v", rows(want.Drawn), rows(want.Proposed))
	}
	for stop := range 8 {
		c := newStudy(t, 8)
		ctx, cancel := context.WithCancel(t.Context())
		c.Workers, c.hook = 1, func(_ context.Context, r runs.Request, _ []float64) error {
			if r.Number == stop {
				cancel()
			}
			return ctx.Err()
		}
		if _, err := runs.Make(ctx, c.Study, halving); !errors.Is(err, context.Canceled) {
			t.Fatal(err)
		}
		c.hook = nil
		if got := c.make(t, halving, 8-stop); !same(got.Drawn, want.Drawn) || !same(got.Proposed, want.Proposed) || got.Warnings != nil {
			t.Errorf("a stop at run %d changed the runs; warnings: %q", stop, got.Warnings)
		}
		if got := c.make(t, runs.Guide{}, 0); len(got.Warnings) != 1 {
			t.Errorf("runs for another goal have the warnings %q", got.Warnings)
		}
	}
}

func TestFailuresAreCountedPlacedAndKept(t *testing.T) {
	c := newStudy(t, 32)
	c.Timeout, c.hook = 200*time.Millisecond, func(ctx context.Context, r runs.Request, outputs []float64) error {
		switch k := r.Inputs.Values[0]; {
		case k > 31.0/32:
			<-ctx.Done()
			return ctx.Err()
		case k > 28.0/32:
			outputs[0] = math.NaN()
		case k > 24.0/32:
			panic("dry cell")
		}
		return nil
	}
	result := c.make(t, runs.Guide{}, 32)
	for _, phrase := range []string{"8 of 32 runs failed", "4 like run", "dry cell", `not a number: "sum" is NaN`, "timed out", "Where k is at least 0.7", "8 of 8 runs failed, and elsewhere 0 of 24"} {
		if !strings.Contains(result.Warnings[0], phrase) {
			t.Errorf("%s\nlacks %q", result.Warnings[0], phrase)
		}
	}
	if again := c.make(t, runs.Guide{}, 0); !slices.Equal(again.Warnings, result.Warnings) {
		t.Errorf("the second report is %q", again.Warnings)
	}
	c.hook, c.Timeout = nil, time.Minute
	result = c.make(t, runs.Guide{}, 1)
	os.RemoveAll(filepath.Join(c.Dir, "failed", fmt.Sprintf("%06d", result.Failures[0].Number)))
	if result = c.make(t, runs.Guide{}, 1); len(result.Failures) != 6 || result.Drawn.Len() != 26 {
		t.Errorf("%d failures and %d good runs are left", len(result.Failures), result.Drawn.Len())
	}
}

func TestFailuresByChanceAreNotPlaced(t *testing.T) {
	placed := 0
	for seed := range uint64(20) {
		c := newStudy(t, 40)
		c.Seed, c.Dir, c.hook = seed, "", func(_ context.Context, r runs.Request, _ []float64) error {
			if r.Seed%4 == 0 {
				return errors.New("no licence")
			}
			return nil
		}
		placed += strings.Count(c.make(t, runs.Guide{}, 40).Warnings[0], "Where")
	}
	if placed > 4 { // at a level of 5%, that has a chance of 0.003
		t.Errorf("%d of 20 reports blame an input", placed)
	}
}

func TestHopelessStudyStopsAndCanBeMended(t *testing.T) {
	c := newStudy(t, 50)
	c.Workers, c.hook = 1, func(_ context.Context, r runs.Request, _ []float64) error { return fmt.Errorf("fault %d", r.Number) }
	c.refuses(t, "fault 0", 6)
	c.hook = func(context.Context, runs.Request, []float64) error { return runs.Halt(errors.New("disk full")) }
	c.refuses(t, "disk full", 1)
	c.hook = nil
	if result := c.make(t, runs.Guide{}, 50); result.Failures != nil {
		t.Errorf("old failures stayed: %v", result.Failures)
	}
}

func TestRefusalsComeBeforeSpending(t *testing.T) {
	for _, test := range []struct {
		phrase string
		calls  int
		spoil  func(*counted)
	}{
		{"number of runs is 0", 0, func(c *counted) { c.Runs = 0 }},
		{"a name of its own", 0, func(c *counted) { c.Prior[1].Name = "k" }},
		{"finite spread", 0, func(c *counted) { c.Prior[1].Marginal = distuv.Normal{} }},
		{"no more runs than it has rows", 0, func(c *counted) { c.Ensemble = &runs.Ensemble{Names: []string{"k"}, Values: mat.NewDense(5, 1, nil)} }},
		{`"Prod*" is none of`, 0, func(c *counted) { c.Simulator.Outputs = []string{"sum"} }},
		{`"flow" is none of`, 2, func(c *counted) { c.QoI = "flow" }},
		{`the observation has "head"`, 2, func(c *counted) { c.Measured = []string{"sum", "head"} }},
		{"none is left", 2, func(c *counted) { c.QoI = "*" }},
		{"holds other files", 0, func(c *counted) { c.Dir = "." }},
	} {
		c := newStudy(t, 100)
		test.spoil(c)
		c.refuses(t, test.phrase, test.calls)
	}
}

func TestWrongNamesCanBeMendedOnEitherSide(t *testing.T) {
	c := newStudy(t, 4)
	c.Workers, c.QoI = 1, "flow"
	c.refuses(t, `"flow" is none of`, 1)
	c.QoI = "product"
	if result := c.make(t, runs.Guide{}, 3); result.Failures != nil {
		t.Errorf("with the right name the failures are %v", result.Failures)
	}

	c = newStudy(t, 4)
	whole := c.Simulator.Run
	c.Workers, c.Simulator.Run = 1, func(ctx context.Context, r runs.Request) (runs.Row, error) {
		outputs, err := whole(ctx, r)
		if r.Number == 0 {
			outputs = runs.Row{Names: outputs.Names[:1], Values: outputs.Values[:1]}
		}
		return outputs, err
	}
	c.refuses(t, `"Prod*" is none of`, 1)
	if result := c.make(t, runs.Guide{}, 3); len(result.Failures) != 1 {
		t.Errorf("with one short run the failures are %v", result.Failures)
	}
	c.Dir = t.TempDir()
	c.refuses(t, `"Prod*" is none of`, 1)
	c.Simulator.Run, c.Simulator.Fingerprint = whole, "mended"
	if result := c.make(t, runs.Guide{}, 4); result.Failures != nil {
		t.Errorf("with a mended simulator the failures are %v", result.Failures)
	}
}

// formatStudy made testdata/format1, in which run 1 failed and the last two were proposed.
func formatStudy(t *testing.T) *counted {
	c := newStudy(t, 6)
	c.Simulator.Fingerprint, c.hook = "format 1", func(_ context.Context, r runs.Request, _ []float64) error {
		if r.Number == 1 {
			return errors.New("crashed: on purpose")
		}
		return nil
	}
	return c
}

func TestFormat1Resumes(t *testing.T) {
	want := formatStudy(t).make(t, halving, 6)
	c := formatStudy(t)
	if err := os.CopyFS(c.Dir, os.DirFS("testdata/format1")); err != nil {
		t.Fatal(err)
	}
	got := c.make(t, halving, 0)
	near := func(a, b []float64) bool { return floats.EqualApprox(a, b, 1e-12) }
	if !slices.EqualFunc(rows(got.Drawn), rows(want.Drawn), near) || !slices.EqualFunc(rows(got.Proposed), rows(want.Proposed), near) || len(got.Failures) != 1 {
		t.Errorf("it holds %v, %v and %v", rows(got.Drawn), rows(got.Proposed), got.Failures)
	}
}

func TestRunsOfAnotherStudyAreRefused(t *testing.T) {
	c := newStudy(t, 3)
	c.Simulator.Files = map[string]string{"grid.dat": "1"}
	c.make(t, runs.Guide{}, 3)
	good := c.Study
	c.Seed = 2
	c.refuses(t, "the seed 1, not 2", 0)
	c.Study = good
	c.Prior = prior.Independent{good.Prior[0], {Name: "s", Marginal: distuv.Normal{Sigma: 2}}}
	c.refuses(t, "other inputs than this prior", 0)
	c.Study = good
	c.Simulator.Fingerprint, c.Simulator.Files = "v2", map[string]string{"grid.dat": "2"}
	c.refuses(t, "the simulator is now", 0)
	os.Remove(filepath.Join(c.Dir, "simulator.txt"))
	if warnings := c.make(t, runs.Guide{}, 0).Warnings; len(warnings) != 1 || !strings.Contains(warnings[0], "grid.dat") {
		t.Errorf("the warnings are %q", warnings)
	}
}
