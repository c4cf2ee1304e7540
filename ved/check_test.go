package ved_test

import (
	"bytes"
	"testing"

	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/calib"
	"github.com/go-uq/gouq/ved/forward"
	"gonum.org/v1/gonum/mat"
)

func TestReorderedPairsAreRefusedAndRoundedOnesAreNot(t *testing.T) {
	b, x := bent.pairs(200, 1)
	model := must(ved.Read(bytes.NewReader(encode(must(ved.LeastSquares(t.Context(), must(ved.Pairs(b, x)), ved.Settings{Gaps: new(ved.Gaps)}))))))
	changed := func(change func(m *mat.Dense, i, j int) float64) ved.Data {
		var otherB, otherX mat.Dense
		otherB.Apply(func(i, j int, _ float64) float64 { return change(b, i, j) }, b)
		otherX.Apply(func(i, j int, _ float64) float64 { return change(x, i, j) }, x)
		return must(ved.Pairs(&otherB, &otherX))
	}
	reversed := changed(func(m *mat.Dense, i, j int) float64 { return m.At(199-i, j) })
	_, checkErr := model.Check(t.Context(), reversed, calib.Settings{})
	_, worthErr := model.Worth(t.Context(), reversed, ved.WorthSettings{})
	_, forwardErr := forward.Fit(t.Context(), reversed, model, forward.Settings{})
	for _, err := range []error{checkErr, worthErr, forwardErr} {
		wantError(t, err, "in the same order")
	}
	rounded := changed(func(m *mat.Dense, i, j int) float64 { return float64(int(m.At(i, j)*1000)) / 1000 })
	if _, err := model.Check(t.Context(), rounded, calib.Settings{}); err != nil {
		t.Error(err)
	}
}

func TestRecalibrationAndTheCheckShareNoPairsWhenThereAreMany(t *testing.T) {
	b, x := bent.pairs(1000, 1)
	s := quick
	s.HoldOut = 0.4
	model := must(ved.Read(bytes.NewReader(encode(fit(t, b, x, s)))))
	if got := must(model.Check(t.Context(), must(ved.Pairs(b, x)), calib.Settings{})).Pairs; got != 200 {
		t.Errorf("the check took %d of 400 held-out pairs", got)
	}
}
