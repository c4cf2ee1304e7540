package dataset

import (
	"bytes"
	"context"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/go-uq/gouq/ved/dataset/internal/table"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func wantError(t *testing.T, err error, phrases ...string) {
	t.Helper()
	for _, phrase := range phrases {
		if err == nil || !strings.Contains(err.Error(), phrase) {
			t.Errorf("error %v, want one with %q", err, phrase)
		}
	}
}

// toy makes pairs whose x[0] is their index. It counts its calls.
func toy(calls *atomic.Int64) Simulator {
	return Simulator{B: 3, X: 2, Fingerprint: "toy", Pair: func(_ context.Context, b, x []float64, i int, src rand.Source) error {
		if calls != nil {
			calls.Add(1)
		}
		r := rand.New(src)
		x[0], x[1] = float64(i), r.Float64()
		for j := range b {
			b[j] += x[1] + r.Float64()
		}
		return nil
	}}
}

// batched returns sim in its Batch form.
func batched(sim Simulator, size int) Simulator {
	pair := sim.Pair
	sim.Pair, sim.BatchSize = nil, size
	sim.Batch = func(ctx context.Context, b, x *mat.Dense, first int, srcs []rand.Source) error {
		for r, src := range srcs {
			if err := pair(ctx, b.RawRowView(r), x.RawRowView(r), first+r, src); err != nil {
				return err
			}
		}
		return nil
	}
	return sim
}

// contents returns each pair as b followed by x, and closes the set.
func contents(set *Set, err error) [][]float64 {
	defer must(set, err).Close()
	b, x := set.Dims()
	pairs := make([][]float64, set.Len())
	for i := range pairs {
		pairs[i] = make([]float64, b+x)
		must(0, set.Pair(pairs[i][:b], pairs[i][b:], i))
	}
	return pairs
}

func same(a, b []float64) bool {
	return slices.EqualFunc(a, b, func(u, v float64) bool { return u == v || u != u && v != v })
}

func samePairs(a, b [][]float64) bool { return slices.EqualFunc(a, b, same) }

// files maps the name of every file in dir, hidden or not, to its bytes.
func files(dir string) map[string]string {
	all := map[string]string{}
	for _, entry := range must(os.ReadDir(dir)) {
		all[entry.Name()] = string(must(os.ReadFile(filepath.Join(dir, entry.Name()))))
	}
	return all
}

func tempFileWith(t *testing.T, name, content string) string {
	path := filepath.Join(t.TempDir(), name)
	must(0, os.WriteFile(path, []byte(content), 0o666))
	return path
}

func readText(raw []byte, s ReadSettings, r table.Request) (*Array, error) {
	return wrap(readArray(io.NewSectionReader(bytes.NewReader(raw), 0, int64(len(raw))), "f.csv", "", s, r))
}

func parseTable(text string, settings ReadSettings) (*Array, error) {
	return readText([]byte(text), settings, table.Request{})
}

func values(a *Array) []float64 { return must(a.Dense()).RawMatrix().Data }
