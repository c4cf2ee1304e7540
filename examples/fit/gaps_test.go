package main

import (
	"encoding/csv"
	"encoding/json"
	"math"
	"os"
	"strconv"
	"strings"
	"testing"
)

func TestGapsAreAnsweredFromWhatIsThere(t *testing.T) {
	writeProblem(t, 2000)
	check(t, os.WriteFile("gaps.csv", []byte("signal,noise\n2,\n,1\n"), 0o666))
	_, err := fit(t.Context(), "-b b.csv -x x.csv -observe gaps.csv -epochs 2 -draws 5 -gaps-in-pairs -out gaps")
	check(t, err)
	_, err = fit(t.Context(), "-b b.csv -x x.csv -observe gaps.csv -epochs 2 -draws 5 -drop-nan -out unasked")
	check(t, err)
	for _, folder := range []string{"gaps", "unasked"} {
		var summary struct{ Observations []finding }
		check(t, json.Unmarshal([]byte(read(t, folder+"/summary.json")), &summary))
		for i, want := range [][2]float64{{1, math.Sqrt(0.5)}, {0, 1}} {
			got := summary.Observations[i]
			if !(math.Abs(got.Mean[0]-want[0]) < 0.15 && math.Abs(got.SD[0]-want[1]) < 0.1) {
				t.Errorf("%s: observation %d has the mean %g and sd %g, want %v", folder, i+1, got.Mean[0], got.SD[0], want)
			}
		}
	}
}

func TestAModelWithoutGapsRefusesThem(t *testing.T) {
	writeProblem(t, 100)
	_, err := fit(t.Context(), quickTraining+"-refine no -out whole")
	check(t, err)
	_, err = fit(t.Context(), "-model whole/model.safetensors -observe gap.csv -out whole")
	if err == nil || !strings.Contains(err.Error(), `observation 1, "noise" is missing`) || !strings.Contains(err.Error(), "-gaps") {
		t.Errorf("the error is %v", err)
	}
}

func TestWorthNamesTheUsefulColumnFirst(t *testing.T) {
	writeProblem(t, 2000)
	_, err := fit(t.Context(), "-b b.csv -x x.csv -epochs 2 -drop-nan -worth 2 -out worth")
	check(t, err)
	rows, err := csv.NewReader(strings.NewReader(read(t, "worth/worth.csv"))).ReadAll()
	check(t, err)
	left, err := strconv.ParseFloat(rows[1][1], 64)
	check(t, err)
	if len(rows) != 3 || rows[1][0] != "signal" || !(math.Abs(left-0.5) < 0.05) || !exists("worth/worth.png") {
		t.Errorf("worth.csv holds %q; want signal first, which leaves 0.5, and a plot", rows)
	}
}
