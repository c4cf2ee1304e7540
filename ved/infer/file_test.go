package infer

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"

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
