package emulator

import (
	"bytes"
	"encoding/json"
	"maps"
	"math"
	"os"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/internal/safetensors"
	"github.com/go-uq/gouq/internal/suite"
	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/infer/internal/way"
)

func written(t *testing.T, m way.Model) []byte {
	var file bytes.Buffer
	if err := m.Write(&file); err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

func TestAFileGivesTheSameDraws(t *testing.T) {
	for name, n := range map[string]int{"well": 30, "climate": 30, "sir": 150, "two_moons": 150} {
		if testing.Short() && n > 30 {
			continue
		}
		runs := suite.Named(name).Simulate(n, 1)
		p := problem(t, nil, runs.B, runs.X, nil)
		if n == 30 {
			p = problem(t, runs.Y, runs.Signal, runs.X, &ved.KnownNoise{SD: []float64{0.02}, Share: []float64{0.01}, UpToFactor: true})
		}
		m := mustFit(t, p)
		again, err := Way.Read(bytes.NewReader(written(t, m)))
		if err != nil {
			t.Fatal(name, err)
		}
		b := runs.B.RawRowView(0)
		if !mat.Equal(mustAnswer(t, m, b).Sample(20, rng.NewSource(1)), mustAnswer(t, again, b).Sample(20, rng.NewSource(1))) || m.String() != again.String() {
			t.Errorf("%s: the draws differ after reading", name)
		}
	}
}

// The fixture is an emulator of b = (eʸ, y) with a noise of 0.1, and x = y + y³/10, from 20 runs.
const fixture = "testdata/format1.safetensors"

func TestTheFirstFormatOpens(t *testing.T) {
	file, err := os.ReadFile(fixture)
	if err != nil {
		t.Fatal(err)
	}
	m, err := Way.Read(bytes.NewReader(file))
	if err != nil {
		t.Fatal(err)
	}
	mean, sd := onGrid(func(y float64) float64 { return -(math.Pow(math.Exp(y)-1.5, 2) + math.Pow(y-0.5, 2)) / 0.02 })
	y := mean[0]
	agree(t, m, []float64{1.5, 0.5}, []float64{y + y*y*y/10}, []float64{sd[0] * (1 + 0.3*y*y)}, sampling)
}

func TestDamagedFilesAreRefused(t *testing.T) {
	whole, err := format.Load(fixture)
	if err != nil {
		t.Fatal(err)
	}
	refuse := func(what string, f safetensors.File) {
		var file bytes.Buffer
		if err := format.Write(&file, f); err != nil {
			t.Fatal(err)
		}
		if _, err := Way.Read(&file); err == nil {
			t.Errorf("%s was read", what)
		}
	}
	for name := range whole.Tensors {
		f := whole
		f.Tensors = maps.Clone(whole.Tensors)
		f.Tensors[name] = safetensors.Tensor{Shape: []int{7}, F64: make([]float64, 7)}
		refuse("a wrong "+name, f)
	}
	for from, to := range map[string]string{`"observed":1`: `"observed":3`, `"varying":[0]`: `"varying":[1]`, `"input":-1`: `"input":0`, `"parts":1`: `"parts":0`, `"plain"`: `"other"`, `weight":1`: `weight":-1`} {
		f := whole
		f.Description = json.RawMessage(strings.Replace(string(whole.Description), from, to, 1))
		refuse(to, f)
	}
}
