package infer_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/infer"
	"gonum.org/v1/gonum/mat"
)

// Whichever way answers, it keeps the rules of the pairs, and says what a mean and an sd would hide.
func TestAnswersKeepTheRulesOfThePairs(t *testing.T) {
	if testing.Short() {
		t.Skip("cross-validates several ways")
	}
	const n, degrees = 400, 180 / math.Pi
	for name, c := range map[string]struct {
		// run returns two values without noise, and two QoI.
		run      func(u, v float64) (signal, x []float64)
		noise    float64
		observed []float64
		keeps    func(x []float64) bool
		// The exact mean and sd of the first QoI.
		mean, sd float64
		says     string
	}{
		"an order": { // the least of two N(0, 0.2) values
			run: func(u, v float64) (signal, x []float64) {
				x = []float64{min(u, v), max(u, v)}
				return x, x
			},
			noise: 0.5, observed: []float64{0, 0}, keeps: func(x []float64) bool { return x[0] < x[1] }, mean: -0.252, sd: 0.369,
		},
		"failed runs": { // the same, turned and moved to the edge
			run: func(u, v float64) (signal, x []float64) {
				if u+v > 0.4 {
					return []float64{math.NaN(), v}, []float64{u, v}
				}
				return []float64{u, v}, []float64{u, v}
			},
			noise: 0.5, observed: []float64{0.25, 0.25}, keeps: func(x []float64) bool { return x[0]+x[1] < 0.4 }, mean: -0.052, sd: 0.369, says: "fail",
		},
		"a bearing": {
			run: func(u, v float64) (signal, x []float64) {
				angle := math.Atan2(u, v) + math.Pi
				return []float64{math.Sin(angle), math.Cos(angle)}, []float64{angle * degrees, math.Hypot(u, v)}
			},
			noise: 0.1, observed: []float64{math.Sin(-2 / degrees), math.Cos(-2 / degrees)}, keeps: func(x []float64) bool { return 0 <= x[0] && x[0] < 360 }, mean: 358, sd: 0.1 * degrees,
		},
	} {
		b, x, r := mat.NewDense(n, 2, nil), mat.NewDense(n, 2, nil), rand.New(rand.NewPCG(1, 2))
		for i := range n {
			signal, qoi := c.run(r.NormFloat64(), r.NormFloat64())
			b.SetRow(i, []float64{signal[0] + c.noise*r.NormFloat64(), signal[1] + c.noise*r.NormFloat64()})
			x.SetRow(i, qoi)
		}
		data, _ := ved.Pairs(b, x)
		model, err := infer.Fit(t.Context(), data, infer.Settings{Seed: 1, DropNaN: true, Epochs: 40})
		if err != nil {
			t.Fatal(name, err)
		}
		for _, standing := range model.Report().Ways {
			alone, err := model.Using(standing.Way)
			if err != nil {
				continue // it was left out
			}
			p, err := alone.Posterior(t.Context(), c.observed)
			if err != nil {
				t.Fatal(name, err)
			}
			t.Logf("%s, %s: %.3f ± %.3f %q", name, standing.Way, p.Mean()[0], p.SD()[0], p.Warnings())
			for draw := range slices.Chunk(p.Sample(1000, rand.NewPCG(1, 1)).RawMatrix().Data, 2) {
				if !c.keeps(draw) {
					t.Fatalf("%s, %s: the draw %v breaks the rule", name, standing.Way, draw)
				}
			}
			if standing.Way == model.Report().Way && p.OwnError() > 1 {
				t.Errorf("%s: a right answer has the own error %g", name, p.OwnError())
			}
			right := math.Abs(p.Mean()[0]-c.mean) < 0.35*c.sd && math.Abs(p.SD()[0]/c.sd-1) < 0.2
			if standing.Way == model.Report().Ways[0].Way && !right || !strings.Contains(fmt.Sprint(p.Warnings()), c.says) {
				t.Errorf("%s, %s: want %g ± %.3g, and a warning with %q", name, standing.Way, c.mean, c.sd, c.says)
			}
		}
	}
}
