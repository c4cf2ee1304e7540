package infer

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/internal/ensemble"
)

func TestAnOlderVerdictOnFewPairsGetsAWarning(t *testing.T) {
	alone, path := must(ved.Load("../../testdata/format1/mixture.safetensors")), filepath.Join(t.TempDir(), "model")
	for pairs, want := range map[int]bool{30: true, 300: false} {
		if err := (*ved.Model)((*ensemble.Model)(alone).WithVerdict(&ensemble.Verdict{Verdict: "calibrated", Pairs: pairs})).Save(path); err != nil {
			t.Fatal(err)
		}
		if warnings := must(Load(path)).Report().Warnings; strings.Contains(fmt.Sprint(warnings), "rests on only") != want {
			t.Errorf("a verdict on %d pairs has the warnings %q", pairs, warnings)
		}
	}
}

// The fixture was fitted to 40 runs in which five gauges read x ~ N(0, 1), with a known
// noise of 0.2, Inputs, a Prior and Gaps. The figures are those that it gave when it was written.
func TestTheFirstFormatKeepsItsAnswers(t *testing.T) {
	m, observed := must(Load("testdata/format1.safetensors")), []float64{0.4, 0.5, 0.6, 0.7, 0.3}
	for name, want := range map[string]struct {
		mean, sd float64
		// tolerance is in sds, and allows a way that samples to do so otherwise.
		tolerance float64
		verdict   string
	}{
		"ridge":    {0.49914, 0.09161, 0.01, "calibrated"},
		"direct":   {0.50034, 0.09276, 0.01, "inconclusive"},
		"refined":  {0.43798, 0.10102, 0.15, "miscalibrated"},
		"emulator": {0.49550, 0.08996, 0.15, "calibrated"},
	} {
		p := must(must(m.Using(name)).Posterior(t.Context(), observed))
		if !(math.Abs(p.Mean()[0]-want.mean) < want.tolerance*want.sd && math.Abs(p.SD()[0]/want.sd-1) < want.tolerance) || p.Verdict().Verdict != want.verdict {
			t.Errorf("%s gives %g ± %g and is %s, want %+v", name, p.Mean(), p.SD(), p.Verdict().Verdict, want)
		}
	}
	r, p := m.Report(), must(m.Posterior(t.Context(), []float64{0.4, math.NaN(), 3, 0.7, 0.4}))
	if r.Way != "ridge" || r.Pairs != 40 || r.Budget == nil || r.Prior == nil || len(r.WithGaps) != 4 || !slices.Equal(m.InputNames(), []string{"y"}) {
		t.Errorf("the report is %+v", r)
	}
	// The three gauges that are left give the precision 1 + 3/0.2².
	if found, mean := p.Conflicts(), p.WithoutConflicts().Mean()[0]; len(found) != 1 || found[0].Sensor != "south" || !(math.Abs(mean-37.5/76) < 0.02) || math.IsNaN(p.OwnError()) {
		t.Errorf("the conflicts are %v, the mean without them %g, and the own error %g", found, mean, p.OwnError())
	}
}

// exactPairs are the same to the bit on every machine.
func exactPairs() ved.Data {
	b, x := mat.NewDense(24, 1, nil), mat.NewDense(24, 1, nil)
	for i := range 24 {
		x.Set(i, 0, float64(2*i-23)/16)
		b.Set(i, 0, float64(2*i-23+i*7%11-5)/16)
	}
	return must(ved.Pairs(b, x))
}

func TestTheFirstCheckpointIsStillOfItsFit(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "checkpoint")
	if err := os.CopyFS(dir, os.DirFS("testdata/checkpoint1")); err != nil {
		t.Fatal(err)
	}
	again := func(p Progress) { t.Errorf("a finished fit works again, at %q", p.Stage) }
	m := must(Fit(t.Context(), exactPairs(), Settings{Seed: 1, Ways: []string{"ridge"}, Checkpoint: dir, Progress: again}))
	if mean := must(m.Posterior(t.Context(), []float64{0.5})).Mean()[0]; !(math.Abs(mean-0.4815) < 1e-3) {
		t.Errorf("the mean is %g", mean)
	}
}
