package infer_test

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"

	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/infer"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"gonum.org/v1/gonum/mat"
)

var mixedTables = flag.Int("tables", 6, "how many random tables of mixed kinds and scales to fit")

// cellKinds turn a standard normal z into a cell, given the one to its left.
var cellKinds = []struct {
	name string
	cell func(z, left float64) float64
}{
	{"plain", func(z, _ float64) float64 { return z }},
	{"uniform", func(z, _ float64) float64 { return numeric.NormalCDF(z) }},
	{"wide", func(z, _ float64) float64 { return math.Exp(5 * z) }},
	{"signed wide", func(z, _ float64) float64 { return math.Sinh(5 * z) }},
	{"offset", func(z, _ float64) float64 { return 1e9 + 1e-4*z }},
	{"constant", func(_, _ float64) float64 { return 3 }},
	{"binary", func(z, _ float64) float64 { return math.Floor(2 * numeric.NormalCDF(z)) }},
	{"classes", func(z, _ float64) float64 { return math.Floor(5 * numeric.NormalCDF(z)) }},
	{"rare", func(z, _ float64) float64 { return math.Floor(numeric.NormalCDF(z) + 0.04) }},
	{"count", func(z, _ float64) float64 { return math.Floor(math.Exp(2 + z)) }},
	{"censored", func(z, _ float64) float64 { return max(z, 0) }},
	{"survivors", func(z, _ float64) float64 { return 5 + min(z, 0.5) + 94.5*math.Floor(numeric.NormalCDF(z-0.5)+0.5) }},
	{"bearing", func(z, _ float64) float64 { return math.Mod(720+90*z, 360) }},
	{"copy", func(_, left float64) float64 { return left }},
	{"rest", func(_, left float64) float64 { return 1 - left }},
	{"above", func(z, left float64) float64 { return max(z, left) }},
}

// mixedColumns returns random columns that depend on the hidden values, and their description.
func mixedColumns(r *rand.Rand, hidden *mat.Dense, width int, noise float64) (*mat.Dense, []string) {
	n, _ := hidden.Dims()
	table, scales := mat.NewDense(n, width, nil), []float64{1, 1, 1, 1, -1, 1e-9, 1e12, 1e155, 1e-160}
	var names []string
	kind, scale := cellKinds[0], 1.0
	for j := range width {
		if j < 5 { // a long table goes on as a series
			kind = cellKinds[r.IntN(len(cellKinds))]
			if j == 0 || r.IntN(3) == 0 {
				scale = scales[r.IntN(len(scales))]
			}
			names = append(names, fmt.Sprintf("%s×%g", kind.name, scale))
		}
		for i := range n {
			table.Set(i, j, scale*kind.cell(hidden.At(i, j%3)+noise*r.NormFloat64(), table.At(i, max(0, j-1))/scale))
		}
	}
	return table, names
}

func oneOf[T any](r *rand.Rand, choices ...T) T { return choices[r.IntN(len(choices))] }

func TestMixedTablesGiveAnAnswerOrAnError(t *testing.T) {
	count := *mixedTables
	if testing.Short() {
		count = 2
	}
	for seed := range uint64(count) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			r := rand.New(rand.NewPCG(seed, 21))
			hidden := mat.NewDense(oneOf(r, 20, 25, 40, 60, 120), 3, nil)
			hidden.Apply(func(_, _ int, _ float64) float64 { return r.NormFloat64() }, hidden)
			b, bKinds := mixedColumns(r, hidden, oneOf(r, 1, 2, 3, 5, 5, 36), oneOf(r, 0, 0.01, 0.3, 0.3))
			x, xKinds := mixedColumns(r, hidden, oneOf(r, 1, 1, 2, 3, 4), 0)
			observed := slices.Clone(b.RawRowView(0))
			s := infer.Settings{Seed: seed, Epochs: 2, DropNaN: true}
			switch n, _ := b.Dims(); r.IntN(8) {
			case 0, 1:
				for i := range n {
					if hidden.At(i, 0) > 0.8 {
						b.Set(i, 0, oneOf(r, math.NaN(), -9999))
					}
				}
			case 2:
				s.Gaps = new(ved.Gaps)
				observed[0] = math.NaN()
			case 3:
				s.Inputs, s.KnownNoise = hidden, &ved.KnownNoise{SD: []float64{0.1 * max(math.Abs(observed[0]), 1e-170)}}
			}
			t.Log(len(b.RawMatrix().Data)/len(observed), "pairs of", len(observed), bKinds, xKinds)
			if err := answerAndReload(t, b, x, observed, s); err != nil {
				t.Log("refused:", err)
			}
		})
	}
}

// answerAndReload returns a refusal. A model that Fit returns must be saved, and answer alike when it is loaded.
func answerAndReload(t *testing.T, b, x *mat.Dense, observed []float64, s infer.Settings) error {
	data, err := ved.Pairs(b, x)
	if err != nil {
		return err
	}
	model, err := infer.Fit(t.Context(), data, s)
	if err != nil {
		return err
	}
	path := filepath.Join(t.TempDir(), "model")
	if err := model.Save(path); err != nil {
		t.Fatal(err)
	}
	loaded, err := infer.Load(path)
	if err != nil {
		t.Fatal(err)
	}
	var answers [2][]float64
	for k, m := range []*infer.Model{model, loaded} {
		p, err := m.Posterior(t.Context(), observed)
		if err != nil {
			return err
		}
		if _, err := p.MarshalJSON(); err != nil {
			t.Error(err)
		}
		lo, hi := p.Interval(0.9)
		answers[k] = slices.Concat(p.Mean(), p.SD(), lo, hi, p.Sample(3, rand.NewPCG(1, 1)).RawMatrix().Data)
	}
	if !numeric.AllFinite(answers[0]) || !slices.Equal(answers[0], answers[1]) {
		t.Errorf("the answer is %v, and after loading %v\n%v", answers[0], answers[1], model.Report())
	}
	return nil
}
