package noise

import (
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/internal/safetensors"
	"github.com/go-uq/gouq/ved/internal/archive"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// allThree has the covariance allThreeAt at b = (10, −20, 0).
var (
	allThree   = Spec{SD: []float64{1}, Share: []float64{0.1, 0.1, 0.5}, Cov: mat.NewSymDense(3, []float64{2, 1, -1, 1, 4, 0, -1, 0, 1})}
	allThreeAt = mat.NewSymDense(3, []float64{4, 1, -1, 1, 9, 0, -1, 0, 2})
)

func mustNew(t *testing.T, s Spec, length int) *Model {
	t.Helper()
	m, err := New(s, length, nil)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func TestDrawsHaveTheCovariance(t *testing.T) {
	const n = 40000
	m, draws, src := mustNew(t, allThree, 3), mat.NewDense(n, 3, slices.Repeat([]float64{10, -20, 0}, n)), rng.NewSource(1)
	for i := range n {
		m.Add(draws.RawRowView(i), src)
	}
	var got mat.SymDense
	stat.CovarianceMatrix(&got, draws, nil)
	for i := range 3 {
		for j := range 3 {
			if limit := 4 * math.Sqrt(2*allThreeAt.At(i, i)*allThreeAt.At(j, j)/n); math.Abs(got.At(i, j)-allThreeAt.At(i, j)) > limit {
				t.Errorf("covariance %d,%d is %g, want %g", i, j, got.At(i, j), allThreeAt.At(i, j))
			}
		}
	}
}

func TestOneFactorServesAllValues(t *testing.T) {
	m, src := mustNew(t, Spec{SD: []float64{2}, UpToFactor: true}, 200), rng.NewSource(1)
	logs := make([]float64, 1000)
	for i := range logs {
		b := make([]float64, 200)
		m.Add(b, src)
		logs[i] = math.Log(stat.StdDev(b, nil) / 2)
	}
	if mean, sd := stat.MeanStdDev(logs, nil); math.Abs(mean) > 0.14 || math.Abs(sd-LogFactorSD) > 0.1 { // four standard errors
		t.Errorf("ln f is %g ± %g", mean, sd)
	}
}

func TestWhiteningWithAGapMatchesGonum(t *testing.T) {
	c := mustNew(t, allThree, 3).At([]float64{10, math.NaN(), 0}, nil)
	var want mat.Cholesky
	want.Factorize(mat.NewSymDense(2, []float64{4, -1, -1, 2}))
	white := c.Whiten(nil, []float64{3, math.NaN(), 1})
	distance := stat.Mahalanobis(mat.NewVecDense(2, []float64{3, 1}), mat.NewVecDense(2, nil), &want)
	if math.Abs(floats.Norm(white, 2)-distance) > 1e-9 || math.Abs(c.LogDet()-want.LogDet()) > 1e-9 || c.At(0, 1) != -1 {
		t.Errorf("whitened %v with ln det %g, want the length %g and %g", white, c.LogDet(), distance, want.LogDet())
	}
}

func TestErrorsNameTheCell(t *testing.T) {
	cov := func(values ...float64) Spec { return Spec{Cov: mat.NewSymDense(3, values)} }
	for want, s := range map[string]Spec{
		`SD -1 for b[1] ("v")`:           {SD: []float64{1, -1, 1}},
		`Share NaN for b[2] ("w")`:       {Share: []float64{1, 1, math.NaN()}},
		"2 numbers in SD for 3":          {SD: []float64{1, 1}},
		"zero for every value":           {Cov: (*mat.SymDense)(nil)},
		"2×2 for 3":                      {Cov: mat.NewSymDense(2, nil)},
		`variance -1 for b[2]`:           cov(1, 0, 0, 0, 1, 0, 0, 0, -1),
		`2 between b[0] ("u") and b[2] `: cov(1, 0, 2, 0, 1, 0, 2, 0, 1),
		`the row of b[2] ("w")`:          cov(1, 0.9, 0.9, 0.9, 1, -0.9, 0.9, -0.9, 1),
	} {
		if _, err := New(s, 3, []string{"u", "v", "w"}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestASharedOffsetIsACovariance(t *testing.T) {
	b := make([]float64, 3)
	mustNew(t, Spec{Cov: mat.NewSymDense(3, []float64{1, 1, 0, 1, 1, 0, 0, 0, 0})}, 3).Add(b, rng.NewSource(1))
	if b[0] == 0 || math.Abs(b[0]-b[1]) > 1e-4 || b[2] != 0 {
		t.Errorf("the noise is %v, want two equal values and a zero", b)
	}
}

func TestTransferKeepsEverything(t *testing.T) {
	for _, m := range []*Model{nil, mustNew(t, allThree, 3), mustNew(t, Spec{SD: []float64{1}, UpToFactor: true}, 3)} {
		w := archive.NewWriter(1)
		Transfer(w, &m, 3)
		var read *Model
		r := archive.NewReader(safetensors.File{Tensors: w.Tensors})
		Transfer(r, &read, 3)
		if r.Err() != nil || !reflect.DeepEqual(read, m) {
			t.Errorf("read %+v (%v), want %+v", read, r.Err(), m)
		}
	}
}
