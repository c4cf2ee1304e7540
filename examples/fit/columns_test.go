package main

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"strings"
	"testing"

	"github.com/go-uq/gouq"
)

func TestKindsAreReportedAndCanBeOverruled(t *testing.T) {
	t.Chdir(t.TempDir())
	r, table := rand.New(gouq.Stream(1)), "signal,theory,fixed\n"
	for i := range 600 {
		theory := r.IntN(2)
		signal := 2*float64(theory) + r.NormFloat64()
		if i%100 == 7 {
			signal = -9999
		}
		table += fmt.Sprintf("%g,%d,4\n", signal, theory)
	}
	check(t, os.WriteFile("pairs.csv", []byte(table), 0o666))
	check(t, os.WriteFile("observe.csv", []byte("signal\n2\n"), 0o666))
	const command = "-pairs pairs.csv -observe observe.csv -epochs 10 -refine no "
	for flags, wanted := range map[string][]string{
		"-qoi theory,fixed -out both":                       {`Found: "theory" takes only the values [0 1]`, "theory is 1", "theory is most likely 1", "6 pairs hold -9999", "7, 107"},
		"-qoi theory,fixed -kinds plain -keep-all -out raw": {"is always 4", "discrete"},
		"-qoi fixed -ignore theory -out constant":           {"Every QoI is constant"},
	} {
		output, err := fit(t.Context(), command+flags)
		check(t, err)
		for _, part := range wanted {
			if !strings.Contains(output, part) {
				t.Errorf("%s: the output lacks %q:\n%s", flags, part, output)
			}
		}
	}
	var summary struct{ Observations []finding }
	check(t, json.Unmarshal([]byte(read(t, "both/summary.json")), &summary))
	// The exact probability is 1/(1 + e⁻²), and 480 pairs give it to within 0.03.
	if m := summary.Observations[0].Masses; len(m) != 1 || !(math.Abs(m[0].Probabilities[1]-0.881) < 0.09) {
		t.Errorf("the probabilities are %+v", m)
	}
	if _, err := fit(t.Context(), command+"-qoi theory -kinds text"); err == nil || !strings.Contains(err.Error(), "categorical") {
		t.Errorf("an unknown kind gives %v", err)
	}
}
