package emulator

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/ved/infer/internal/way"
	"github.com/go-uq/gouq/ved/internal/numeric"
)

// runs holds the pairs that an emulator learns from, one a row, and their inputs if those are given.
type runs struct {
	y, b, x *mat.Dense
	// drawn counts the first rows, which are draws from the prior.
	drawn int
}

// screen declines what an emulator cannot serve, by its sizes alone.
func screen(p *way.Problem) error {
	n := p.Data.Len()
	values, qoi := p.Data.Dims()
	inputs := qoi
	if p.Inputs != nil {
		_, inputs = p.Inputs.Dims()
	}
	switch noisy := p.Known == nil; {
	case inputs > maxInputs:
		return unsuited("it takes at most %d inputs, and there are %d", maxInputs, inputs)
	case qoi > maxQoI:
		return unsuited("it takes at most %d QoI, and there are %d", maxQoI, qoi)
	case values > maxValues || noisy && values > maxNoisyValues:
		return unsuited("it takes at most %d values of b with a known noise and %d without, and there are %d", maxValues, maxNoisyValues, values)
	case n < max(minRuns, inputs+4):
		return unsuited("%d runs are too few for %d inputs", n, inputs)
	case p.Prior == nil && n-p.Later < minRuns:
		return unsuited("%d runs from the prior are too few to learn it", n-p.Later)
	case noisy && p.Inputs == nil && n-p.Later > maxNoisyRuns:
		return unsuited("networks do better on more than %d noisy pairs", maxNoisyRuns)
	}
	return nil
}

// readRuns reads at most maxRuns pairs, of which later ones may take half or more.
// It leaves out those with gaps, and adds noise that is only known as a function.
func readRuns(p *way.Problem) (*runs, error) {
	n := p.Data.Len()
	values, qoi := p.Data.Dims()
	later := min(p.Later, max(maxRuns/2, maxRuns-(n-p.Later)))
	rows := some(0, n-p.Later, maxRuns-later)
	rows = append(rows, some(n-p.Later, n, later)...)
	r := &runs{b: mat.NewDense(len(rows), values, nil), x: mat.NewDense(len(rows), qoi, nil)}
	var kept []int
	for _, i := range rows {
		b := r.b.RawRowView(len(kept))
		if err := p.Data.Pair(b, r.x.RawRowView(len(kept)), i); err != nil {
			return nil, err
		}
		if p.Known == nil && p.Settings.Noise != nil && numeric.AllFinite(b) {
			p.Settings.Noise(b, rng.NewSource(p.Settings.Seed, noiseStream, uint64(i)))
		}
		if numeric.AllFinite(b) && numeric.AllFinite(r.x.RawRowView(len(kept))) {
			if kept = append(kept, i); i < n-p.Later {
				r.drawn++
			}
		}
	}
	if len(kept) < max(minRuns, len(rows)*9/10) {
		return nil, unsuited("it learns from pairs without gaps, and %d of %d have some", len(rows)-len(kept), len(rows))
	}
	all := numeric.Range(0, len(kept))
	if r.b, r.x = numeric.PickRows(r.b, all), numeric.PickRows(r.x, all); p.Inputs != nil {
		r.y = numeric.PickRows(p.Inputs, kept)
	}
	return r, nil
}

// The random streams under a model's seed.
const (
	noiseStream = iota + 0x656d75
	basisStream
	ditherStream
	mixtureStream
	cloudStream
	posteriorStream
)

// some returns at most so many of the numbers from to to−1, in order and always the same.
// They are not evenly spaced, as that would keep only a corner of a grid or of an even design.
func some(from, to, most int) []int {
	numbers := numeric.Range(from, to)
	if len(numbers) <= most {
		return numbers
	}
	rng.New(0).Shuffle(len(numbers), func(i, j int) { numbers[i], numbers[j] = numbers[j], numbers[i] })
	return slices.Sorted(slices.Values(numbers[:most]))
}

func pickColumns(m *mat.Dense, cols []int) *mat.Dense {
	rows, _ := m.Dims()
	out := mat.NewDense(rows, len(cols), nil)
	for j, col := range cols {
		out.SetCol(j, mat.Col(nil, col, m))
	}
	return out
}

// thin returns at most so many rows of m.
func thin(m *mat.Dense, most int) *mat.Dense {
	n, _ := m.Dims()
	return numeric.PickRows(m, some(0, n, most))
}

// repeats reports whether values take few different ones.
func repeats(values []float64) bool {
	distinct := len(slices.Compact(slices.Sorted(slices.Values(values))))
	return distinct < min(20, len(values)*2/3) || distinct < 3
}
