package suite

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"codeberg.org/sbinet/npyio"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// The values are Σ i·bᵢ and then x, for yᵢ = sin i, from twins in NumPy and SciPy.
func TestCostlyProblemsMatchTheirTwins(t *testing.T) {
	for name, want := range map[string][]float64{
		"well":     {385.5461447, 7.673176788, -3.908843088, 0.367221542},
		"climate":  {245.50504, 2.241806736, 2.686198695},
		"outbreak": {776.2718579, 11.49960546, 2.269064945},
		"aquifer":  {2985.060833, 0.06556993258, 0.1663312089, 1.264785461},
	} {
		p := Named(name)
		b, x := p.Run(tabulate(p.Inputs, func(i int) float64 { return math.Sin(float64(i + 1)) }))
		sum := floats.Dot(b, tabulate(len(b), func(i int) float64 { return float64(i + 1) }))
		if got := append([]float64{sum}, x...); !floats.EqualApprox(got, want, 1e-8) {
			t.Errorf("%s: got %v, want %v", name, got, want)
		}
	}
}

func TestRunsKeepTheirBounds(t *testing.T) {
	for _, p := range All() {
		runs := p.Simulate(200, 1)
		if sum := mat.Sum(runs.B); math.IsNaN(sum) || math.IsInf(sum, 0) {
			t.Errorf("%s: b sums to %v", p.Name, sum)
		}
		for j, bounds := range p.Bounds {
			if x := mat.Col(nil, j, runs.X); !(bounds[0] < floats.Min(x) && floats.Max(x) < bounds[1]) {
				t.Errorf("%s: x%d leaves %v", p.Name, j+1, bounds)
			}
		}
	}
}

// Under the exact posterior, the truth's error has a mean square of one variance.
func TestExactPosteriorsFitTheirSimulators(t *testing.T) {
	if testing.Short() {
		t.Skip("slow")
	}
	for _, p := range Shapes() {
		const pairs = 60
		runs, squares := p.Simulate(pairs, 2), make([]float64, pairs)
		for i := range pairs {
			draws, err := p.ExactDraws(t.Context(), runs.B.RawRowView(i), 100, uint64(i))
			if err != nil {
				t.Fatal(err)
			}
			for j, truth := range runs.X.RawRowView(i) {
				mean, sd := stat.MeanStdDev(mat.Col(nil, j, draws), nil)
				squares[i] += square((truth-mean)/sd) / float64(len(p.Bounds))
			}
		}
		// Four standard errors, for Gaussian QoI whose errors are perfectly correlated.
		if got := stat.Mean(squares, nil); !(math.Abs(math.Log(got)) < 4*math.Sqrt(2.0/pairs)) {
			t.Errorf("%s: the mean square error is %.2f variances", p.Name, got)
		}
	}
}

func TestExactPosteriorsMatchTheBenchmarks(t *testing.T) {
	data := os.Getenv("GOUQ_DATA")
	if data == "" || testing.Short() {
		t.Skip("slow, and needs GOUQ_DATA")
	}
	problems, err := Published(data)
	if err != nil {
		t.Fatal(err)
	}
	for _, p := range problems {
		mean, sd, err := p.Exact(t.Context(), firstEntry(t, filepath.Join(data, "sbibm", p.Name, "observations.npy")), 1)
		if err != nil {
			t.Fatal(err)
		}
		reference := firstEntry(t, filepath.Join(data, "sbibm", ReferenceOf(p.Name), "reference.npy"))
		draws := mat.NewDense(len(reference)/len(mean), len(mean), reference)
		for j := range mean {
			m, s := stat.MeanStdDev(mat.Col(nil, j, draws), nil)
			if !(math.Abs(mean[j]-m) < 0.2*s && math.Abs(sd[j]-s) < 0.2*s) { // four standard errors
				t.Errorf("%s: x%d is %.3g ± %.3g, want %.3g ± %.3g", p.Name, j+1, mean[j], sd[j], m, s)
			}
		}
	}
}

// firstEntry reads a[0] of a NumPy array.
func firstEntry(t *testing.T, path string) []float64 {
	file, err := os.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	array, err := npyio.NewReader(file)
	if err != nil {
		t.Fatal(err)
	}
	var single []float32
	var double []float64
	if strings.Contains(array.Header.Descr.Type, "f4") {
		err = array.Read(&single)
		double = tabulate(len(single), func(i int) float64 { return float64(single[i]) })
	} else {
		err = array.Read(&double)
	}
	if err != nil {
		t.Fatal(err)
	}
	return double[:len(double)/array.Header.Descr.Shape[0]]
}
