package kernel

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func TestOrthonormaliseIsQR(t *testing.T) {
	const n = 2*panelRows + 3
	r, rows := rand.New(rand.NewPCG(1, 2)), mat.NewDense(n, n+5, nil)
	rows.Apply(func(int, int, float64) float64 { return r.NormFloat64() }, rows)
	var qr mat.QR
	var q, overlaps mat.Dense
	qr.Factorize(rows.T())
	qr.QTo(&q)
	Orthonormalise(rows.RawMatrix().Data, n+5, new([]float64))
	overlaps.Mul(rows, &q)
	for i := range n {
		if got := math.Abs(overlaps.At(i, i)); !(math.Abs(got-1) < 1e-10) {
			t.Errorf("row %d overlaps gonum's by %g", i, got)
		}
	}
}
