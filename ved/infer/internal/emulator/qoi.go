package emulator

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/go-uq/gouq/ved/infer/internal/gp"
	"github.com/go-uq/gouq/ved/infer/internal/way"
	"github.com/go-uq/gouq/ved/internal/column"
	"github.com/go-uq/gouq/ved/internal/numeric"
)

// qoi says how one QoI is found: Warp(x) = Centre + Scale·v, where v is the next
// emulated output, or else an input under its own map.
type qoi struct {
	Warp   warp    `json:"warp"`
	Centre float64 `json:"centre"`
	Scale  float64 `json:"scale"`
	// Input is −1 for an emulated QoI.
	Input    int  `json:"input"`
	LogInput bool `json:"log_input,omitempty"`

	bound numeric.Interval
}

func boundOf(p *way.Problem, j int) numeric.Interval {
	if j < len(p.Bounds) && p.Bounds[j].Lo < p.Bounds[j].Hi {
		return numeric.Interval(p.Bounds[j])
	}
	return numeric.Everything
}

func detect(p *way.Problem, values []float64, j int) column.Spec {
	sorted := slices.Sorted(slices.Values(values))
	profile := column.Profile{Sorted: sorted, Extent: numeric.Interval{Lo: sorted[0], Hi: sorted[len(sorted)-1]}, Bound: boundOf(p, j)}
	if j < len(p.Kinds) && (column.Find(string(p.Kinds[j])) != nil || p.Kinds[j] == column.Continuous) {
		profile.Asked = string(p.Kinds[j])
	}
	return column.Detect(profile)
}

func screenQoI(p *way.Problem, x *mat.Dense) error {
	for j := range x.RawMatrix().Cols {
		values := mat.Col(nil, j, x)
		if floats.Min(values) < floats.Max(values) && column.Find(detect(p, values, j).Kind).Discrete {
			return unsuited("x[%d] has values with a probability of their own, which it cannot draw", j)
		}
	}
	return nil
}

// logWarp returns the logarithm for values of one sign, and otherwise plain.
func logWarp(values []float64) warp {
	if lo, hi := floats.Min(values), floats.Max(values); lo > 0 || hi < 0 {
		return warpOr("log", numeric.Everything, min(math.Abs(lo), math.Abs(hi))/2, math.Copysign(1, lo))
	}
	return plain
}

// follow returns the QoI that the values are if they follow from one input by a
// line, a logarithm, an exponential or a power, to the digits that files hold.
func follow(values []float64, y *mat.Dense) (q qoi, ok bool) {
	if floats.Min(values) == floats.Max(values) {
		return qoi{Warp: plain, Centre: values[0]}, true
	}
	least := 1e-4
	for _, w := range []warp{plain, logWarp(values)} {
		u := mapped(values, w.forward)
		for l := range y.RawMatrix().Cols {
			v := mat.Col(nil, l, y)
			if slices.Equal(v, values) {
				return qoi{Warp: plain, Scale: 1, Input: l}, true
			}
			for _, log := range []bool{false, true} {
				if log {
					v = mapped(v, math.Log)
				}
				centre, scale := stat.LinearRegression(v, u, nil, false)
				line := mapped(v, func(v float64) float64 { return centre + scale*v })
				if misfit := floats.Distance(line, u, 2) / math.Sqrt(float64(len(u))) / stat.StdDev(u, nil); misfit < least {
					q, ok, least = qoi{Warp: w, Centre: centre, Scale: scale, Input: l, LogInput: log}, true, misfit/2
				}
			}
		}
	}
	return q, ok
}

func (f *fitter) fitQoI(p *way.Problem) error {
	var emulated []int
	var options [2][]warp
	for j := range f.x.RawMatrix().Cols {
		values := mat.Col(nil, j, f.x)
		q, ok := follow(values, f.y)
		if !ok {
			spec := detect(p, values, j)
			other := warpOr(spec.Kind, boundOf(p, j), spec.Params...)
			if other.Kind == plain.Kind {
				other = logWarp(values)
			} else {
				q.bound = boundOf(p, j)
			}
			q.Input, emulated, options = -1, append(emulated, j), [2][]warp{append(options[0], plain), append(options[1], other)}
		}
		if q.bound == (numeric.Interval{}) {
			q.bound = numeric.Everything
		}
		f.qoi = append(f.qoi, q)
	}
	if emulated == nil {
		return nil
	}
	x := pickColumns(f.x, emulated)
	warps, start := f.chooseQoIWarps(x, options)
	t, centres, scales := standardise(x, warps)
	if !numeric.AllFinite(t.RawMatrix().Data) {
		return unsuited("a QoI is too large or too small to emulate")
	}
	for c, j := range emulated {
		f.qoi[j].Warp, f.qoi[j].Centre, f.qoi[j].Scale = warps[c], centres[c], scales[c]
	}
	return f.emulate(t, maxQoIKernels, start, isRough(start))
}

// chooseQoIWarps returns for each column of x the option under which a pilot predicts it better, and a pilot's kernel.
func (f *fitter) chooseQoIWarps(x *mat.Dense, options [2][]warp) (best []warp, kernel gp.Kernel) {
	y, x := thin(f.features, pilotRuns), thin(x, pilotRuns)
	best, least := slices.Clone(options[0]), slices.Repeat([]float64{math.Inf(1)}, len(options[0]))
	for i, warps := range options {
		if i > 0 && !slices.ContainsFunc(warps, func(w warp) bool { return w.Kind != plain.Kind }) {
			break
		}
		t, _, scales := standardise(x, warps)
		k, left := f.pilot(y, t, false)
		for j := 0; j < len(warps) && left != nil; j++ {
			left.Residuals.SetCol(j, floats.ScaleTo(mat.Col(nil, j, t), scales[j], mat.Col(nil, j, left.Residuals)))
			if loss := gaussianLoss(mat.Col(nil, j, x), warps[j], *left, j); loss < least[j] {
				best[j], kernel, least[j] = warps[j], k, loss-1
			}
		}
		if kernel.Metric == nil {
			kernel = k
		}
	}
	return best, kernel
}

func standardise(x *mat.Dense, warps []warp) (t *mat.Dense, centres, scales []float64) {
	t = mat.DenseCopyOf(x)
	for j, w := range warps {
		values := mapped(mat.Col(nil, j, x), w.forward)
		centre, scale := stat.MeanStdDev(values, nil)
		t.SetCol(j, mapped(values, func(u float64) float64 { return (u - centre) / scale }))
		centres, scales = append(centres, centre), append(scales, scale)
	}
	return t, centres, scales
}

// assemble sets x from the inputs y and the emulated outputs.
func (m *model) assemble(x, y, outputs []float64) {
	for j, q := range m.qoi {
		var v float64
		switch {
		case q.Input < 0:
			v, outputs = outputs[0], outputs[1:]
		case q.LogInput:
			v = math.Log(max(y[q.Input], math.SmallestNonzeroFloat64))
		default:
			v = y[q.Input]
		}
		x[j] = q.Warp.Inverse(q.Centre + q.Scale*v)
	}
}
