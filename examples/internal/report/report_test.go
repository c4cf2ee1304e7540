package report

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestSummaryNestsAndSurvivesNaN(t *testing.T) {
	type common struct{ N int }
	var s Summary
	s.Set("test.r2", 0.5)
	s.Set("list", []float64{1, math.Inf(1)})
	s.Set("test.nll", math.NaN())
	s.Set("fit", &struct {
		common
		Loss float64 `json:"loss"`
		None string  `json:"none,omitempty"`
		More map[string]float32
	}{common{3}, math.NaN(), "", map[string]float32{"a": float32(math.Inf(-1))}})
	s.Set("fit.done", true)
	s.Time("train")()
	path := filepath.Join(t.TempDir(), "summary.json")
	if err := s.Save(path); err != nil {
		t.Fatal(err)
	}
	text, _ := os.ReadFile(path)
	const want = `{"test":{"r2":0.5,"nll":null},"list":[1,null],"fit":{"N":3,"loss":null,"More":{"a":null},"done":true},"seconds":{"train":`
	if got := strings.Join(strings.Fields(string(text)), ""); !strings.HasPrefix(got, want) {
		t.Errorf("got %s", got)
	}
}
