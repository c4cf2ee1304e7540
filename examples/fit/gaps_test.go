package main

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"strconv"
	"strings"
	"testing"

	"codeberg.org/sbinet/npyio/npy"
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

func TestARefusedObservationLeavesTheOthersTheirAnswers(t *testing.T) {
	writeProblem(t, 100)
	mustFit(t, quickTraining+"-refine no -out whole")
	for _, rows := range []int{3, 8} { // in full, and as an overview
		check(t, os.WriteFile("some.csv", []byte("signal,noise\n1,\n"+strings.Repeat("1,0.5\n", rows-2)+"1e300,\n"), 0o666))
		output, err := fit(t.Context(), "-model whole/model.safetensors -observe some.csv -draws 5 -out some")
		if err == nil || !strings.Contains(err.Error(), fmt.Sprintf("2 of the %d observations", rows)) || !strings.Contains(output, "There is no answer") {
			t.Fatalf("the error is %v, after\n%s", err, output)
		}
		var summary struct{ Observations []finding }
		var draws []float64
		check(t, json.Unmarshal([]byte(read(t, "some/summary.json")), &summary))
		check(t, npy.Read(strings.NewReader(read(t, "some/"+samplesFile)), &draws))
		table := strings.Split(read(t, "some/"+tableFile), "\n")
		for i, f := range summary.Observations {
			if refused := i == 0 || i == rows-1; refused == f.answered() || refused != math.IsNaN(draws[5*i]) || refused != strings.Contains(table[1+i], "NaN") {
				t.Errorf("observation %d has %+v, the draws %v and the row %q", i+1, f, draws[5*i:][:5], table[1+i])
			}
		}
		if len(summary.Observations) != rows || !strings.Contains(read(t, "some/"+drawsFile), "depth[2]") || !exists("some/"+reportFile) {
			t.Errorf("%d of %d observations are listed, or a file is missing", len(summary.Observations), rows)
		}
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
