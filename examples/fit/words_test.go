package main

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/go-uq/gouq"
	"github.com/go-uq/gouq/ved"
)

// answerTwice answers observe.csv from pairs.csv and again from the saved model, and returns what both found.
func answerTwice(t *testing.T, pairs, observed, flags string) (output string, kinds []ved.Kind, findings []finding) {
	t.Chdir(t.TempDir())
	check(t, os.WriteFile("pairs.csv", []byte(pairs), 0o666))
	check(t, os.WriteFile("observe.csv", []byte(observed), 0o666))
	output, err := fit(t.Context(), "-pairs pairs.csv -observe observe.csv -out first "+flags)
	check(t, err)
	_, err = fit(t.Context(), "-model first/model.safetensors -observe observe.csv -out again")
	check(t, err)
	if read(t, "first/"+samplesFile) != read(t, "again/"+samplesFile) {
		t.Error("the saved model gives other draws")
	}
	var summary struct {
		Kinds        []ved.Kind
		Observations []finding
	}
	check(t, json.Unmarshal([]byte(read(t, "again/"+summaryFile)), &summary))
	return output, summary.Kinds, summary.Observations
}

func TestClassesAsWordsKeepTheirNames(t *testing.T) {
	// A test is right four times in five, and a rare third class stands between the others in the alphabet.
	table := "test,rock\nTrue,peat\n" + strings.Repeat(strings.Repeat("True,clay\nFalse,sand\n", 4)+"False,clay\nTrue,sand\n", 40)
	output, kinds, findings := answerTwice(t, table, "test\nTrue\nFalse\n", "-qoi rock -refine no -epochs 30")
	for i, want := range []string{"clay", "sand"} {
		m := findings[i].Masses[0]
		// Three standard errors of a share of 200 pairs.
		if k := slices.Index(m.Classes, want); k < 0 || !(math.Abs(m.Probabilities[k]-0.8) < 0.085) || !strings.Contains(output, want) {
			t.Errorf("observation %d has %+v, want 0.8 for %s, after:\n%s", i+1, m, want, output)
		}
	}
	if kinds[0] != ved.Categorical {
		t.Errorf("the classes are of the kind %q", kinds[0])
	}
}

// With x ~ N(0, 1) and b = 0.01 + 0.001(x + e/2), "<0.01" says that x + e/2 < 0.
func TestAValueBelowALimitSaysSo(t *testing.T) {
	const pairs = 600
	r, table := rand.New(gouq.Stream(1)), "lead,x\n"
	for i := range pairs {
		x := distuv.UnitNormal.Quantile((float64(i) + 0.5) / pairs)
		cell := "<0.01"
		if b := 0.01 + 0.001*(x+r.NormFloat64()/2); b >= 0.01 {
			cell = fmt.Sprint(b)
		}
		table += fmt.Sprintf("%s,%g\n", cell, x)
	}
	_, _, findings := answerTwice(t, table, "lead\n<0.01\n0.002\n0.0115\n", "-qoi x -refine no -epochs 30")
	mean := -math.Sqrt(2 / math.Pi / 1.25)
	below := [2]float64{mean, math.Sqrt(1 - mean*mean)}
	for i, want := range [][2]float64{below, below, {1.2, math.Sqrt(0.2)}} {
		// Four standard errors of 300 pairs.
		if f := findings[i]; !(math.Abs(f.Mean[0]-want[0]) < 0.23*want[1] && math.Abs(f.SD[0]/want[1]-1) < 0.17) {
			t.Errorf("observation %d gives %g ± %g, want %.3f ± %.3f", i+1, f.Mean, f.SD, want[0], want[1])
		}
	}
}
