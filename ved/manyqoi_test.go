package ved_test

import (
	"bytes"
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/go-uq/gouq/internal/memory"
	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/forward"
	"gonum.org/v1/gonum/mat"
)

// curve has 200 QoI on a line through two observed numbers. Each also has a noise
// of its own, which is its whole posterior: ownSD of its place.
var curve = problem{2, 200, func(b, x []float64, r *rand.Rand) {
	b[0], b[1] = r.NormFloat64(), r.NormFloat64()
	for j := range x {
		x[j] = b[0] + b[1]*float64(j-100)/100 + ownSD(j)*r.NormFloat64()
	}
}}

func ownSD(j int) float64 { return 0.1 + 0.2*float64(j%2) }

func TestMoreQoIThanPairsKeepTheirOwnIntervals(t *testing.T) {
	b, x := curve.pairs(100, 1)
	trained := fit(t, b, x, ved.Settings{Seed: 1, Epochs: 3, Members: 1})
	model := must(ved.Read(bytes.NewReader(encode(trained))))
	freshB, freshX := curve.pairs(100, 2)
	p := must(model.Posterior(freshB.RawRowView(0)))
	if !mat.Equal(p.Sample(3, rng.NewSource(1)), must(trained.Sample(freshB.RawRowView(0), 3, rng.NewSource(1)))) {
		t.Error("the file gives other draws")
	}
	var ratios [2]float64
	for j, sd := range p.SD() {
		ratios[j%2] += sd / ownSD(j) / 100
	}
	if !within(ratios[0], 1.05, 0.15) || !within(ratios[1], 1.05, 0.15) { // a little wide, as the line is estimated
		t.Errorf("the sds are %.2f of the true ones", ratios)
	}
	// Each of up to 40 × 200 loadings from 80 pairs costs about 1/160 nats.
	entropy := 100 * (math.Log(2 * math.Pi * math.E * 0.1 * 0.3))
	if got := nll(model, freshB, freshX); !(got > entropy-3 && got < entropy+50) {
		t.Errorf("the mean −log density is %.1f, and the exact one %.1f", got, entropy)
	}
	if _, err := forward.Fit(t.Context(), must(ved.Pairs(b, x)), model, forward.Settings{}); !errors.Is(err, forward.ErrUnsuited) {
		t.Errorf("forward.Fit gave %v", err)
	}
}

func TestWorthCountsWhatComponentsLeave(t *testing.T) {
	data := must(ved.Pairs(curve.pairs(200, 1)))
	model := must(ved.LeastSquares(t.Context(), data, ved.Settings{Gaps: new(ved.Gaps)}))
	// x[101] is all but b[0] + 0.3·noise. Its remainder is measured within 11%.
	if worth := must(model.Worth(t.Context(), data, ved.WorthSettings{Count: 1, QoI: []int{101}})); worth.Order[0] != 0 || !within(worth.Left[0], 0.09/1.09, 0.035) {
		t.Errorf("the worth is %+v", worth)
	}
}

// unread is data that must be refused from its sizes alone.
type unread struct{ n, b, x int }

func (d unread) Len() int                       { return d.n }
func (d unread) Dims() (b, x int)               { return d.b, d.x }
func (unread) Pair(_, _ []float64, _ int) error { return errors.New("a pair was read") }

func TestWhatCannotFitIsRefusedBeforeAPairIsRead(t *testing.T) {
	defer func(real func() float64) { memory.Available = real }(memory.Available)
	memory.Available = func() float64 { return 1e9 }
	for _, c := range []struct {
		data unread
		s    ved.Settings
		want string
	}{
		{unread{20, 1 << 24, 1}, ved.Settings{}, "fewer values"},
		{unread{100000, 1 << 16, 1}, ved.Settings{}, "fewer values"},
		{unread{100, 3, 4000}, ved.Settings{Objective: ved.Paper}, "fewer QoI"},
		{unread{100, 3, 4000}, ved.Settings{}, "a pair was read"},
		{unread{20, 1 << 16, 1}, ved.Settings{}, "a pair was read"},
	} {
		_, err := ved.Fit(t.Context(), c.data, c.s)
		wantError(t, err, c.want)
		if errors.Is(err, ved.ErrTooLarge) == (c.want == "a pair was read") {
			t.Errorf("%v: %v", c.data, err)
		}
	}
}

func TestAModelWithComponentsCanBeRefined(t *testing.T) {
	b, x := curve.pairs(20, 1)
	data := must(ved.Pairs(b, x.Slice(0, 20, 0, 14)))
	refined := must(forward.Fit(t.Context(), data, must(ved.LeastSquares(t.Context(), data, ved.Settings{})), forward.Settings{Epochs: 1}))
	var file bytes.Buffer
	if err := refined.Write(&file); err != nil {
		t.Fatal(err)
	}
	if _, q := must(forward.Read(&file)).Direct().Dims(); q != 14 {
		t.Errorf("the refined model has %d QoI", q)
	}
}
