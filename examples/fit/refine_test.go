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

func TestRefineAndReuse(t *testing.T) {
	if testing.Short() {
		t.Skip("trains a forward density")
	}
	t.Chdir(t.TempDir())
	// With b = x² + noise, the posterior for b = 1 is two spikes at ±1.
	r, b, x := rand.New(gouq.Stream(1)), "square\n", "root\n"
	for range 1500 {
		root := r.NormFloat64()
		b, x = b+fmt.Sprintln(root*root+0.05*r.NormFloat64()), x+fmt.Sprintln(root)
	}
	for name, text := range map[string]string{"b.csv": b, "x.csv": x, "observe.csv": "square\n1\n"} {
		check(t, os.WriteFile(name, []byte(text), 0o666))
	}
	output, err := fit(t.Context(), "-b b.csv -x x.csv -observe observe.csv -out first -epochs 12 -refine yes")
	check(t, err)
	var summary struct {
		Posterior    string
		Observations []finding
	}
	check(t, json.Unmarshal([]byte(read(t, "first/"+summaryFile)), &summary))
	got := summary.Observations[0]
	if summary.Posterior != "refined" || got.Refined == nil || len(got.Peaks) != 1 || !exists("first/"+predictiveFile) {
		t.Fatalf("the posterior is %q, or the comparison or its plot is missing:\n%s", summary.Posterior, output)
	}
	if !(math.Abs(math.Abs(got.Refined.Mode[0])-1) < 0.05 && math.Abs(got.Hi90[0]-1.03) < 0.05 && math.Abs(got.Lo90[0]+1.03) < 0.05) {
		t.Errorf("the mode is %v, and the interval %v to %v", got.Refined.Mode, got.Lo90, got.Hi90)
	}

	const reuse = "-model first/model.safetensors -observe observe.csv -out "
	_, err = fit(t.Context(), reuse+"again -refine yes")
	check(t, err)
	output, err = fit(t.Context(), reuse+"direct -refine no")
	check(t, err)
	samples := read(t, "first/"+samplesFile)
	if read(t, "again/"+samplesFile) != samples || read(t, "direct/"+samplesFile) == samples || !strings.Contains(output, "direct posterior's") {
		t.Errorf("-refine yes must repeat the draws, and -refine no must not:\n%s", output)
	}
	mustFit(t, "-b b.csv -x x.csv -out alone -epochs 1 -refine no")
	_, err = fit(t.Context(), "-model alone/model.safetensors -observe observe.csv -out last -refine yes")
	if err == nil || !strings.Contains(err.Error(), "no refined way") {
		t.Errorf("a model without its forward density gives %v", err)
	}
}
