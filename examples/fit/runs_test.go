//go:build unix

package main

import (
	"context"
	"encoding/json"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/go-uq/gouq/ved/dataset"
)

type runSummary struct {
	Runs         struct{ Total, Reused, Proposed, Failed int }
	Observations []struct{ Mean, SD []float64 }
}

func fitRuns(t *testing.T, command string) (summary runSummary, printed string) {
	t.Helper()
	printed, err := fit(t.Context(), command)
	check(t, err)
	check(t, json.Unmarshal([]byte(read(t, "out/fit/summary.json")), &summary))
	return summary, printed
}

func writeAll(t *testing.T, files map[string]string) {
	t.Chdir(t.TempDir())
	for name, text := range files {
		check(t, os.WriteFile(name, []byte(text), 0o777))
	}
}

// With y ~ N(0, 1) and h = y measured as 1 ± 0.5, the forecast 2y is N(1.6, 0.8).
func checkForecast(t *testing.T, s runSummary) {
	t.Helper()
	if o := s.Observations[0]; math.Abs(o.Mean[0]-1.6) > 0.15 || math.Abs(o.SD[0]/math.Sqrt(0.8)-1) > 0.15 {
		t.Errorf("the forecast is %v ± %v, want 1.6 ± 0.894", o.Mean, o.SD)
	}
}

var commandFiles = map[string]string{
	"model.sh":     "#!/bin/sh\necho >>\"$RUN_LOG\"; [ $GOUQ_RUN != 3 ] || exit 7\nawk 'NR == 2 { printf \"f,h\\n%.12g,%.12g\\n\", 2 * $1, $1 }' inputs.csv >outputs.csv\n",
	"prior.csv":    "name,distribution,a,b\ny,normal,0,1\n",
	"measured.csv": "h\n1\n",
	"other.csv":    "head\n1\n",
}

const commandFlags = "-prior prior.csv -run ./model.sh -qoi f -observe measured.csv -noise 0.5 -way emulator "

// countRuns returns how many runs were made since it was last called.
func countRuns(t *testing.T) func() int {
	log := filepath.Join(t.TempDir(), "log")
	t.Setenv("RUN_LOG", log)
	return func() int {
		text, _ := os.ReadFile(log)
		os.Remove(log)
		return len(text)
	}
}

func TestFromACommandToAPosterior(t *testing.T) {
	if testing.Short() {
		t.Skip("it fits several emulators")
	}
	writeAll(t, commandFiles)
	made := countRuns(t)
	s, printed := fitRuns(t, commandFlags+"-runs 30")
	checkForecast(t, s)
	if made() != 30 || s.Runs.Failed != 1 || s.Runs.Proposed != 5 || !strings.Contains(printed, "1 like run 3: crashed: exit status 7") {
		t.Errorf("the runs are %+v, and it printed\n%s", s.Runs, printed)
	}
	if s, _ = fitRuns(t, commandFlags+"-runs 32"); made() != 2 || s.Runs.Reused != 30 {
		t.Errorf("a larger budget gave the runs %+v", s.Runs)
	}
	tables := "-b out/fit/runs/b.csv -x out/fit/runs/x.csv -inputs out/fit/runs/inputs.csv -prior prior.csv -observe measured.csv -noise 0.5 -way emulator"
	again, _ := fitRuns(t, tables+" -more-b out/fit/runs/more-b.csv -more-x out/fit/runs/more-x.csv -more-inputs out/fit/runs/more-inputs.csv")
	if got, want := again.Observations[0].Mean[0], s.Observations[0].Mean[0]; got != want {
		t.Errorf("the tables give %v, and the runs %v", got, want)
	}
}

func TestShardsOfACommand(t *testing.T) {
	writeAll(t, commandFiles)
	made := countRuns(t)
	for _, part := range []string{"0/2", "1/2"} {
		if _, err := fit(t.Context(), commandFlags+"-runs 26 -shard "+part); err != nil || made() != 13 {
			t.Fatal(part, err)
		}
	}
	s, _ := fitRuns(t, commandFlags+"-runs 26")
	if checkForecast(t, s); made() != 0 {
		t.Error("the parts were made again")
	}
}

func TestFromAPESTCaseToAPosterior(t *testing.T) {
	writeAll(t, map[string]string{
		"case.pst": "pcf\n* parameter data\ny none relative 1 -7 9 g 1 -1 1\nz tied relative 1 0 0 g 2 -2 1\nz y\n" +
			"* observation data\nh 1 2 g\nf 0 0 g\n* model command line\ncp in out\n* model input\nin.tpl in\n* model output\nout.ins out\n++par_sigma_range(16)\n",
		"in.tpl":  "ptf ~\n~y            ~ ~z            ~\n",
		"out.ins": "pif ~\nl1 !h! !f!\n",
	})
	s, printed := fitRuns(t, "-pest case.pst -runs 24 -qoi F -way emulator")
	if checkForecast(t, s); !strings.Contains(printed, `"cp in out"`) {
		t.Errorf("the command was not shown:\n%s", printed)
	}
}

func TestFaultsCostFewRuns(t *testing.T) {
	writeAll(t, commandFiles)
	made := countRuns(t)
	for _, c := range []struct {
		flags, phrase string
		runs          int
	}{
		{"-runs 0", "needs -runs", 0},
		{"-runs 5", "too few", 0},
		{"-noise -1", "-1", 0},
		{"-observe absent.csv", "absent.csv", 0},
		{"-pest case.pst", "give one", 0},
		{"-b b.csv", "makes its own pairs", 0},
		{"-folder absent", "absent", 0},
		{"-run ./absent.sh", "not found", 0},
		{"-observe other.csv", `has "head"`, 1},
		{"-qoi flow", `"flow" is none`, 1},
		{"-bounds 0:,0:", "2 Bounds", 1},
	} {
		os.RemoveAll("out")
		_, err := fit(t.Context(), commandFlags+"-runs 100 -workers 1 "+c.flags)
		if n := made(); err == nil || !strings.Contains(err.Error(), c.phrase) || n != c.runs {
			t.Errorf("%s: after %d runs: %v; want %q", c.flags, n, err, c.phrase)
		}
	}
}

func TestDirectoryOfPairs(t *testing.T) {
	writeAll(t, commandFiles)
	set, err := dataset.Simulate(t.Context(), dataset.Simulator{B: 1, X: 1, Pair: func(_ context.Context, b, x []float64, _ int, src rand.Source) error {
		b[0] = rand.New(src).NormFloat64()
		x[0] = 2 * b[0]
		return nil
	}}, dataset.Settings{Pairs: 1000, Dir: "pairs"})
	check(t, err)
	set.Close()
	s, _ := fitRuns(t, "-pairs pairs -observe measured.csv -noise 0.5 -way ridge")
	checkForecast(t, s)
}

func TestReservoirRuns(t *testing.T) {
	const flags = "-prior reservoir/prior.csv -run reservoir/model.sh -runs 20 -qoi forecast -observe reservoir/measured.csv -noise 0.05 -shard 0/10 -out "
	if printed, err := fit(t.Context(), flags+t.TempDir()); err != nil || !strings.Contains(printed, "has 2 good runs") {
		t.Errorf("%v\n%s", err, printed)
	}
}
