package pcn

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

func TestReweightFollowsThePathToThePosterior(t *testing.T) {
	// Each coordinate's posterior is N(0.5, 0.1²), and its start N(0.4, 0.2²).
	for dim, reaches := range map[int]bool{2: true, 16: false} {
		got := must(Reweight(t.Context(), modes(dim, []float64{1}, []float64{0.5}, []float64{0.1}), ball(dim, 0.4, 0.2), ReweightSettings{}))
		if (got.Power == 1) != reaches || got.Effective < 2.5*math.Sqrt(4000) || !reaches && got.Effective > 162 {
			t.Errorf("%d dimensions: the power is %.3f, with %.0f effective draws", dim, got.Power, got.Effective)
		}
		precision := (1-got.Power)*25 + got.Power*100
		wantMean, wantSD := ((1-got.Power)*25*0.4+got.Power*100*0.5)/precision, 1/math.Sqrt(precision)
		mean, sd := stat.MeanStdDev(got.Draws.RawMatrix().Data, nil)
		if within := 4 * wantSD * math.Sqrt((1/got.Effective+1.0/4000)/float64(dim)); !(math.Abs(mean-wantMean) < within && math.Abs(sd-wantSD) < within) {
			t.Errorf("%d dimensions: %.4f ± %.4f, want %.4f ± %.4f", dim, mean, sd, wantMean, wantSD)
		}
	}
}

func TestReweightKeepsToABoundedPrior(t *testing.T) {
	// The posterior is Beta(2, 1), and a third of the start lies beyond its ends.
	problem := Problem{GeneralPrior: Independent(distuv.Uniform{Max: 1}), LogLikelihood: func(x []float64) (float64, error) { return math.Log(x[0]), nil }}
	got := must(Reweight(t.Context(), problem, ball(1, 0.5, 0.5), ReweightSettings{}))
	x := mat.Col(nil, 0, got.Draws)
	if mean := stat.Mean(x, nil); floats.Min(x) < 0 || floats.Max(x) > 1 || !(math.Abs(mean-2.0/3) < 4*math.Sqrt((1/got.Effective+1.0/4000)/18)) {
		t.Errorf("the mean is %.3f, from %.3f to %.3f", mean, floats.Min(x), floats.Max(x))
	}
	for phrase, start := range map[string]Distribution{"is nil": nil, "zero at all": ball(1, 9, 0.1), "Start": ball(2, 0, 1)} {
		_, err := Reweight(t.Context(), problem, start, ReweightSettings{})
		wantError(t, err, phrase)
	}
	_, err := Reweight(t.Context(), problem, ball(1, 0, 1), ReweightSettings{Draws: -1})
	wantError(t, err, "Draws")
}
