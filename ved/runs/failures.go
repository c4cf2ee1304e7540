package runs

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat/combin"
)

// describe says how many runs failed, why, and where in the prior.
func (m *maker) describe(failures []Failure) string {
	byKind := map[string][]Failure{}
	for _, f := range failures {
		kind, _, _ := strings.Cut(f.Err.Error(), ":")
		byKind[kind] = append(byKind[kind], f)
	}
	kinds := slices.SortedFunc(maps.Keys(byKind), func(a, b string) int {
		return cmp.Or(len(byKind[b])-len(byKind[a]), cmp.Compare(a, b))
	})
	var text strings.Builder
	fmt.Fprintf(&text, "%d of %d runs failed, so the answer cannot be trusted where they lie.", len(failures), m.progress.Done)
	const most = 8
	for _, kind := range kinds[:min(len(kinds), most)] {
		first := byKind[kind][0]
		cause, _, _ := strings.Cut(strings.ReplaceAll(first.Err.Error(), "\n    ", " "), "\n")
		fmt.Fprintf(&text, "\n  %d like run %d: %.200s", len(byKind[kind]), first.Number, cause)
	}
	if len(kinds) > most {
		fmt.Fprintf(&text, "\n  and %d more kinds", len(kinds)-most)
	}
	fmt.Fprintf(&text, "\n  %s", m.locate())
	if !m.store.temporary {
		fmt.Fprintf(&text, "\n  Their folders are in %s; delete one to have it run again", filepath.Join(m.store.dir, "failed"))
	}
	return text.String()
}

// locate finds the end of one input's range in which failures are least likely to
// have gathered by chance, by Fisher's exact test.
func (m *maker) locate() string {
	ended := slices.DeleteFunc(slices.Clone(m.runs), func(r run) bool { return !r.ended() })
	n, failed := len(ended), m.progress.Failed
	place := "No one input sets them apart from the good runs"
	least := 0.05 / float64(2*failed*len(m.plan.Inputs)) // Bonferroni's limit
	for j, name := range m.plan.Inputs {
		slices.SortStableFunc(ended, func(a, b run) int { return cmp.Compare(a.inputs[j], b.inputs[j]) })
		for _, side := range []string{"at most", "at least"} {
			count := 0
			for k, r := range ended {
				if r.failure == nil {
					continue
				}
				count++
				if k+1 < n && ended[k+1].inputs[j] == r.inputs[j] {
					continue
				}
				if p := upperTail(count, k+1, failed, n); p < least {
					least = p
					place = fmt.Sprintf("Where %s is %s %.4g, %d of %d runs failed, and elsewhere %d of %d", name, side, r.inputs[j], count, k+1, failed-count, n-k-1)
				}
			}
			slices.Reverse(ended)
		}
	}
	return place
}

// upperTail bounds the chance of at least count failures among drawn of n runs, when
// failed of them are failures. The hypergeometric terms fall faster than a geometric series.
func upperTail(count, drawn, failed, n int) float64 {
	k, d, f, total := float64(count), float64(drawn), float64(failed), float64(n)
	ratio := (f - k) * (d - k) / ((k + 1) * (total - f - d + k + 1))
	if ratio >= 1 {
		return 1
	}
	choose := combin.LogGeneralizedBinomial
	return math.Exp(choose(f, k)+choose(total-f, d-k)-choose(total, d)) / (1 - ratio)
}
