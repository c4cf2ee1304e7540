package ved_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"

	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/calib"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A quantity decays at an unknown rate, and is measured at three times. The rate
// is positive, so it is learned on the log scale.
func Example() {
	r := rand.New(rand.NewPCG(1, 2))
	b, x := mat.NewDense(2000, 3, nil), mat.NewDense(2000, 1, nil)
	for i := range 2000 {
		rate := math.Exp(0.5 * r.NormFloat64())
		x.Set(i, 0, rate)
		for t := range 3 {
			b.Set(i, t, math.Exp(-rate*float64(t+1)/2))
		}
	}
	data, err := ved.Pairs(b, x)
	if err != nil {
		log.Fatal(err)
	}
	model, err := ved.Fit(context.Background(), data, ved.Settings{
		Seed:   1,
		Epochs: 10,
		Bounds: []ved.Bound{ved.Positive()},
		Noise: func(b []float64, src rand.Source) {
			for t := range b {
				b[t] += 0.02 * rand.New(src).NormFloat64()
			}
		},
	})
	if err != nil {
		log.Fatal(err)
	}

	post, err := model.Posterior([]float64{0.61, 0.37, 0.22})
	if err != nil {
		log.Fatal(err)
	}
	lo, hi := post.Interval(0.99)
	fmt.Printf("rate %.1f, between %.1f and %.1f\n", post.Mean()[0], lo[0], hi[0])
	fmt.Println("learned:", model.Skill().Learned(), " unusual:", post.PValue() < 0.01)
	// Output:
	// rate 1.0, between 0.9 and 1.1
	// learned: true  unusual: false
}

// Two gauges are read 100 times. The second follows the first a step later, with
// an unknown gain.
func ExampleSeries() {
	const steps = 100
	r := rand.New(rand.NewPCG(1, 2))
	simulate := func(b []float64, gain float64) {
		last := 0.0
		for t := range steps {
			b[t], b[steps+t] = r.NormFloat64(), gain*last+0.3*r.NormFloat64()
			last = b[t]
		}
	}
	b, x := mat.NewDense(1000, 2*steps, nil), mat.NewDense(1000, 1, nil)
	for i := range 1000 {
		x.Set(i, 0, r.NormFloat64())
		simulate(b.RawRowView(i), x.At(i, 0))
	}
	data, err := ved.Pairs(b, x)
	if err == nil {
		data, err = ved.Series(data, 2)
	}
	if err != nil {
		log.Fatal(err)
	}
	model, err := ved.Fit(context.Background(), data, ved.Settings{Seed: 1, Epochs: 10, Members: 1, Decoder: ved.Correlated})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("explains over 90% of the gain's variance:", model.Skill().R2 > 0.9)
	// Output:
	// explains over 90% of the gain's variance: true
}

// threeSensors returns pairs in which x is measured with errors of 2, 0.5 and 1.
func threeSensors() ved.Data {
	r := rand.New(rand.NewPCG(1, 2))
	b, x := mat.NewDense(4000, 3, nil), mat.NewDense(4000, 1, nil)
	for i := range 4000 {
		x.Set(i, 0, r.NormFloat64())
		for j, sd := range []float64{2, 0.5, 1} {
			b.Set(i, j, x.At(i, 0)+sd*r.NormFloat64())
		}
	}
	data, err := ved.Pairs(b, x)
	if err != nil {
		log.Fatal(err)
	}
	return data
}

// The posterior widens as sensors fail, up to the prior.
func ExampleGaps() {
	model, err := ved.Fit(context.Background(), threeSensors(), ved.Settings{Seed: 1, Epochs: 3, Gaps: &ved.Gaps{}})
	if err != nil {
		log.Fatal(err)
	}
	dead := math.NaN()
	for _, b := range [][]float64{{1, 1, 1}, {1, dead, 1}, {dead, dead, dead}} {
		post, err := model.Posterior(b)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%v: sd %.1f\n", b, post.SD()[0])
	}
	// Output:
	// [1 1 1]: sd 0.4
	// [1 NaN 1]: sd 0.7
	// [NaN NaN NaN]: sd 1.0
}

func ExampleModel_Worth() {
	data := threeSensors()
	model, err := ved.Fit(context.Background(), data, ved.Settings{Seed: 1, Epochs: 3, Gaps: &ved.Gaps{}})
	if err != nil {
		log.Fatal(err)
	}
	worth, err := model.Worth(context.Background(), data, ved.WorthSettings{Count: 2})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("choose %v; the first leaves %.1f of the variance\n", worth.Order, worth.Left[0])
	// Output:
	// choose [1 2]; the first leaves 0.2 of the variance
}

// thermometer returns pairs in which two readings each miss a temperature by N(0, 1).
// Under its prior N(20, 5²) the exact posterior has an sd of 0.70.
func thermometer(n int) ved.Data {
	r := rand.New(rand.NewPCG(1, 2))
	b, x := mat.NewDense(n, 2, nil), mat.NewDense(n, 1, nil)
	for i := range n {
		temperature := 20 + 5*r.NormFloat64()
		x.Set(i, 0, temperature)
		b.SetRow(i, []float64{temperature + r.NormFloat64(), temperature + r.NormFloat64()})
	}
	return must(ved.Pairs(b, x))
}

func ExampleFit() {
	model, err := ved.Fit(context.Background(), thermometer(2000), ved.Settings{Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("learned: %t, R² %.2f\n", model.Skill().Learned(), model.Skill().R2)
	// Output: learned: true, R² 0.98
}

// Two theories predict a measurement of 0 and of 2. A discrete QoI says which one made it.
func ExamplePosterior_Probabilities() {
	r := rand.New(rand.NewPCG(1, 2))
	b, x := mat.NewDense(2000, 1, nil), mat.NewDense(2000, 1, nil)
	for i := range 2000 {
		theory := float64(r.IntN(2))
		x.Set(i, 0, theory)
		b.Set(i, 0, 2*theory+r.NormFloat64())
	}
	model, err := ved.Fit(context.Background(), must(ved.Pairs(b, x)), ved.Settings{Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(model.Notes()[0])
	theories, probabilities := must(model.Posterior([]float64{2})).Probabilities(0)
	fmt.Printf("theories %v have the probabilities %.1f\n", theories, probabilities)
	// Output:
	// x[0] takes only the values [0 1].
	// theories [0 1] have the probabilities [0.1 0.9]
}

func ExampleLeastSquares() {
	baseline, err := ved.LeastSquares(context.Background(), thermometer(2000), ved.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v: sd %.1f\n", baseline, must(baseline.Posterior([]float64{22, 24})).SD())
	// Output: least squares: sd [0.7]
}

func ExampleModel_Posterior() {
	model := must(ved.LeastSquares(context.Background(), thermometer(2000), ved.Settings{}))
	post, err := model.Posterior([]float64{22, 24})
	if err != nil {
		log.Fatal(err)
	}
	lo, hi := post.Interval(0.9)
	fmt.Printf("%.0f, between %.0f and %.0f\n", post.Mean()[0], lo[0], hi[0])
	fmt.Println("likelier than 25:", post.LogProb([]float64{23}) > post.LogProb([]float64{25}))
	// Output:
	// 23, between 22 and 24
	// likelier than 25: true
}

// The second observation mixes Celsius and Fahrenheit.
func ExampleModel_Posteriors() {
	model := must(ved.LeastSquares(context.Background(), thermometer(2000), ved.Settings{}))
	posteriors, err := model.Posteriors(mat.NewDense(2, 2, []float64{22, 23, 22, 73}))
	if err != nil {
		log.Fatal(err)
	}
	for _, post := range posteriors {
		fmt.Println("unusual:", post.PValue() < 0.01)
	}
	// Output:
	// unusual: false
	// unusual: true
}

// Draws answer any question about the QoI, such as the chance of frost.
func ExamplePosterior_Sample() {
	model := must(ved.LeastSquares(context.Background(), thermometer(2000), ved.Settings{Kinds: []ved.Kind{ved.Plain}}))
	draws := must(model.Posterior([]float64{-0.4, -0.4})).Sample(10000, rand.NewPCG(1, 2))
	frosts := floats.Count(func(t float64) bool { return t < 0 }, mat.Col(nil, 0, draws))
	fmt.Printf("%.1f\n", float64(frosts)/10000)
	// Output: 0.5
}

func ExampleModel_Check() {
	data := thermometer(6000)
	model := must(ved.LeastSquares(context.Background(), data, ved.Settings{}))
	report, err := model.Check(context.Background(), data, calib.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(report.Verdict, "on", report.Pairs, "held-out pairs")
	// Output: calibrated on 600 held-out pairs
}

func ExampleLoad() {
	dir := must(os.MkdirTemp("", "gouq"))
	defer os.RemoveAll(dir)
	path := filepath.Join(dir, "model.safetensors")
	model := must(ved.LeastSquares(context.Background(), thermometer(2000), ved.Settings{}))
	if err := model.Save(path); err != nil {
		log.Fatal(err)
	}
	loaded, err := ved.Load(path)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.0f\n", must(loaded.Posterior([]float64{22, 24})).Mean())
	// Output: [23]
}

// Rows of 64 values become 8×8 images, which Fit reads with convolutions.
func ExampleImages() {
	data, err := ved.Images(must(ved.Pairs(mat.NewDense(100, 64, nil), mat.NewDense(100, 1, nil))), 8, 8)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(data.(ved.Shaped).Shape())
	// Output: [1 8 8]
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
