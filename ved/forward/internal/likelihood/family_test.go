package likelihood

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/ved/forward/internal/view"
	"github.com/go-uq/gouq/ved/internal/column"
	"github.com/go-uq/gouq/ved/internal/layer"
	"gonum.org/v1/gonum/mat"
)

func twoColumns(first, second column.Measured) *view.View {
	second.Index = 1
	return &view.View{Columns: []column.Measured{first, second}, Centre: []float64{0.5, 0.5}, Scale: []float64{0.5, 0.8}}
}

// crooked returns a network far from its start.
func crooked(t *testing.T, f *Family, v *view.View, depth int) *Network {
	n, err := New(Architecture{Family: f.Name, Width: 8, Depth: depth, Ridged: depth == 3}, v, 2)
	if err != nil {
		t.Fatal(err)
	}
	r := rng.New(1)
	n.Start(make([]float64, 4), r)
	for _, p := range n.Weights.Params() {
		for i := range p.Data {
			p.Data[i] += float32(0.12 * r.NormFloat64())
		}
	}
	return n
}

// density returns p(b | x) in the user's units.
func density(n *Network, x []float32, b ...float64) float64 {
	var tape layer.Tape
	var u view.Rows
	n.View.Apply(&u, b, 1, nil)
	return math.Exp(float64(n.Given(tape.Const(x, 1, 2), false).LogProb(&u).Item()) + u.LogSlope[0])
}

// shareOfDraws returns how many draws of b pass a test, and checks that against want.
func shareOfDraws(t *testing.T, n *Network, x []float32, want float64, passes func(b []float64) bool) {
	const draws = 20000
	var tape layer.Tape
	given, r := n.Given(tape.Const(x, 1, 2), false), rand.New(rng.NewSource(2))
	u, b, share := make([]float32, 2), make([]float64, 2), 0.0
	for range draws {
		given.Draw(u, 0, r)
		n.View.Invert(b, u, r)
		if passes(b) {
			share += 1.0 / draws
		}
	}
	if !(math.Abs(share-want) < 4*0.5/math.Sqrt(draws)) {
		t.Errorf("%s: %.4f of the draws lie where the density puts %.4f", n.Family, share, want)
	}
}

func TestDensitiesIntegrateAndAgreeWithDraws(t *testing.T) {
	const step = 0.1 // in asinh b, to reach the tails
	x := []float32{0.3, -0.7}
	for _, f := range Families {
		n := crooked(t, f, twoColumns(column.Measured{Hi: 1}, column.Measured{Hi: 1}), 2)
		var total, corner float64
		for s := -5 + step/2; s < 5; s += step {
			for u := -5 + step/2; u < 5; u += step {
				mass := density(n, x, math.Sinh(s), math.Sinh(u)) * math.Cosh(s) * math.Cosh(u) * step * step
				total += mass
				if s > 0.5 && u > 0.5 {
					corner += mass
				}
			}
		}
		if !(math.Abs(total-1) < 0.01) {
			t.Errorf("%s integrates to %g", f.Name, total)
		}
		shareOfDraws(t, n, x, corner, func(b []float64) bool { return min(b[0], b[1]) > math.Sinh(0.5) })
	}
}

var (
	binary = column.Measured{Step: 1, Hi: 1, Floored: true, Capped: true}
	count  = column.Measured{Step: 1, Knee: 1, Hi: 30, Floored: true}
)

func TestMassesSumAndAgreeWithDraws(t *testing.T) {
	x, total := []float32{0.3, -0.7}, 0.0
	n := crooked(t, Independent, twoColumns(binary, count), 2)
	for k := range 500 {
		total += density(n, x, 0, float64(k)) + density(n, x, 1, float64(k))
	}
	if !(math.Abs(total-1) < 1e-4) {
		t.Errorf("the masses sum to %g", total)
	}
	for _, b := range [][2]float64{{1, 0}, {0, 1}} {
		shareOfDraws(t, n, x, density(n, x, b[:]...), func(drawn []float64) bool { return [2]float64(drawn) == b })
	}
}

func TestGradientsMatchDifferences(t *testing.T) {
	for _, v := range []*view.View{twoColumns(column.Measured{Hi: 1}, column.Measured{Hi: 1, Knee: 2}), twoColumns(binary, count)} {
		var u view.Rows
		v.Apply(&u, []float64{1, 2}, 1, nil)
		for _, f := range Families {
			for _, depth := range []int{0, 2, 3} {
				checkGradients(t, crooked(t, f, v, depth), &u)
			}
		}
	}
}

func checkGradients(t *testing.T, n *Network, u *view.Rows) {
	x := []float32{0.3, -0.7}
	var tape, other layer.Tape
	compare := func(values, grad []float32) {
		const h = 0.01
		for i, kept := range values {
			var ends [2]float32
			for k, step := range []float32{h, -h} {
				values[i] = kept + step
				other.Reset()
				ends[k] = n.Given(other.Const(x, 1, 2), false).LogProb(u).Item()
			}
			values[i] = kept
			if want := (ends[0] - ends[1]) / (2 * h); !(math.Abs(float64(grad[i]-want)) < 0.01*(1+math.Abs(float64(want)))) {
				t.Fatalf("%s of depth %d: a slope is %g, and differences give %g", n.Family, n.Depth, grad[i], want)
			}
		}
	}
	inputs := tape.Var(x, 1, 2)
	tape.Backward(n.Given(inputs, false).LogProb(u).Sum())
	compare(x, inputs.Grad())
	tape.Reset()
	tape.Backward(n.Given(tape.Const(x, 1, 2), true).LogProb(u).Sum())
	for _, p := range n.Weights {
		compare(p.Data, tape.Grad(p))
	}
}

func TestMahalanobisAgreesWithGonum(t *testing.T) {
	const dim = 5
	r, root := rng.New(3), mat.NewDense(dim, 2*dim, nil)
	root.Apply(func(int, int, float64) float64 { return r.NormFloat64() }, root)
	var cov, inverse mat.SymDense
	var factor mat.Cholesky
	cov.SymOuterK(1, root)
	if !factor.Factorize(&cov) || factor.InverseTo(&inverse) != nil {
		t.Fatal("the covariance is singular")
	}
	residual, packed := []float64{1, -2, 0.5, 3, -1}, []float32(nil)
	for i := range dim {
		for j := range i + 1 {
			packed = append(packed, float32(cov.At(i, j)))
		}
	}
	var tape layer.Tape
	var y mat.VecDense
	y.MulVec(&inverse, mat.NewVecDense(dim, residual))
	rs, covs := tape.Var([]float32{1, -2, 0.5, 3, -1}, 1, dim), tape.Var(packed, 1, len(packed))
	terms := tape.Apply(mahalanobis{dim}, rs, covs)
	tape.Backward(terms.Sum())
	check := func(name string, got float32, want float64) {
		if !(math.Abs(float64(got)-want) < 1e-4*(1+math.Abs(want))) {
			t.Errorf("%s is %g, want %g", name, got, want)
		}
	}
	check("the square", terms.Data()[0], mat.Dot(&y, mat.NewVecDense(dim, residual)))
	check("ln det L", terms.Data()[1], factor.LogDet()/2)
	for i := range dim {
		check("a slope in r", rs.Grad()[i], 2*y.AtVec(i))
		for j, got := range packedRow(covs.Grad(), i) {
			want := inverse.At(i, j)/2 - y.AtVec(i)*y.AtVec(j)
			if j < i {
				want *= 2
			}
			check("a slope in C", got, want)
		}
	}
}
