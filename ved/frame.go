package ved

import (
	"fmt"
	"math"
	"slices"

	"github.com/go-uq/gouq/internal/kernel"
	"gonum.org/v1/gonum/stat"
)

// frame is everything between the user's numbers and a network's.
//
// An observation is standardised to u = (b − bCentre)/bScale. The QoI that vary
// are opened by their bounds and standardised to s. A scale of zero marks a
// column that is constant at its centre.
type frame struct {
	layout
	bounds []Bound
	// cut says that QoI with two bounds are not opened: the decoders, which must
	// be autoregressive, are truncated there instead.
	cut bool

	bCentre, bScale []float64 // for each group of b
	grainScale      []float64 // for each channel, in units of u
	xCentre, xScale []float64
	xMargin         []float64 // stands in for a distance of zero from a bound
	free            []int     // the QoI that vary

	linear
}

// maxStandard keeps products of standardised values finite.
const maxStandard = 1e15

func newFrame(l layout, bounds []Bound, cut bool, sample pairSample, extents []Bound) (*frame, error) {
	groups, _ := l.groups()
	f := &frame{layout: l, bounds: bounds, cut: cut}
	for j, extent := range extents {
		if width := extent.Hi - extent.Lo; !isFinite(width) || width > 0 && !isFinite(1e9/width) {
			return nil, fmt.Errorf("a column runs from %g to %g, past what float64 can standardise; rescale it", extent.Lo, extent.Hi)
		}
		if j >= groups {
			f.addQoI(j-groups, sample.columns[j], extent)
			continue
		}
		// The quartiles give a normal's standard deviation, and ignore heavy tails.
		median, quartiles, reach := spreadOf(sample.columns[j])
		scale := max(quartiles/1.349, reach/1000, (extent.Hi-extent.Lo)/1e6)
		if quartiles == 0 || l.Shape != nil {
			scale = max(reach/2.326, (extent.Hi-extent.Lo)/100)
		}
		f.bCentre, f.bScale = append(f.bCentre, median), append(f.bScale, scale)
	}
	for channel, sizes := range sample.grain {
		typical := 1.0
		if len(sizes) > 0 && f.bScale[channel] > 0 {
			typical = max(1e-6, sizes[len(sizes)/4]/f.bScale[channel])
		}
		f.grainScale = append(f.grainScale, typical)
	}
	return f, nil
}

func (f *frame) addQoI(j int, sample []float64, extent Bound) {
	bound, centre, scale := f.bounds[j], extent.Lo, 0.0
	margin := (extent.Hi - extent.Lo) / 2
	if extent.Hi > extent.Lo {
		opened := append(slices.Clone(sample), extent.Lo, extent.Hi)
		for _, x := range opened {
			if gap := min(x-bound.Lo, bound.Hi-x); gap > 0 {
				margin = min(margin, gap/2)
			}
		}
		for i, x := range opened {
			opened[i], _ = f.opening(j).open(x, margin)
		}
		// Bringing the values into [0, 1] first keeps their squares in range.
		low, width := slices.Min(opened), slices.Max(opened)-slices.Min(opened)
		if width > 0 {
			for i, y := range opened {
				opened[i] = (y - low) / width
			}
			mean, sd := stat.MeanStdDev(opened, nil)
			centre, scale, f.free = low+width*mean, width*sd, append(f.free, j)
		}
	}
	f.xCentre, f.xScale, f.xMargin = append(f.xCentre, centre), append(f.xScale, scale), append(f.xMargin, margin)
}

// opening returns the bound by which QoI j is mapped to the whole line.
func (f *frame) opening(j int) Bound {
	if f.cut && f.bounds[j].twoSided() {
		return unbounded
	}
	return f.bounds[j]
}

// cuts returns where each s is truncated, or nil unless the frame is cut.
func (f *frame) cuts() (cuts []Bound) {
	for i := 0; f.cut && i < len(f.free); i++ {
		j, cut := f.free[i], unbounded
		if b := f.bounds[j]; b.twoSided() {
			cut = Bound{(b.Lo - f.xCentre[j]) / f.xScale[j], (b.Hi - f.xCentre[j]) / f.xScale[j]}
		}
		cuts = append(cuts, cut)
	}
	return cuts
}

// standardise turns b into u in place.
func (f *frame) standardise(b []float64) {
	_, span := f.groups()
	for g, scale := range f.bScale {
		switch values := b[g*span:][:span]; {
		case !(scale > 0):
			clear(values)
		case span > 1:
			kernel.Limit(values, values, f.bCentre[g], 1/scale, maxStandard)
		default: // a call for each column would cost more than its work
			values[0] = max(-maxStandard, min((values[0]-f.bCentre[g])*(1/scale), maxStandard))
		}
	}
}

// toStandard sets s from x, and returns ln|det ds/dx| but for the scales' part.
func (f *frame) toStandard(s, x []float64) (logSlope float64) {
	for i, j := range f.free {
		y, slope := f.opening(j).open(x[j], f.xMargin[j])
		s[i] = (y - f.xCentre[j]) / f.xScale[j]
		logSlope += slope
	}
	return logSlope
}

// logScale returns the part of ln|det dx/ds| that is the same for all x.
func (f *frame) logScale() (sum float64) {
	for _, j := range f.free {
		sum += math.Log(f.xScale[j])
	}
	return sum
}

func (f *frame) fromStandard(x, s []float64) {
	copy(x, f.xCentre)
	for i, j := range f.free {
		if x[j] += f.xScale[j] * s[i]; f.bounds[j] != unbounded {
			x[j] = f.bounds[j].inside(f.opening(j).close(x[j]))
		}
	}
}

// grainOf sets dst to the second difference of an image along both its axes,
// which removes smooth structure and leaves noise. It is zero on the border. An
// axis shorter than three pixels is left as it is.
func grainOf[T kernel.Float](dst, work, image []T, width int) {
	difference := func(dst, src []T, step int) {
		n := len(src) - 2*step
		clear(dst[:step])
		clear(dst[step+n:])
		kernel.Combine(dst[step:][:n], 1, src[:n], 1, src[2*step:])
		kernel.AddScaled(dst[step:][:n], -2, src[step:][:n])
	}
	if len(image) >= 3*width {
		difference(work, image, width)
	} else {
		copy(work, image)
	}
	if width < 3 {
		copy(dst, work)
		return
	}
	difference(dst, work, 1)
	for row := 0; row < len(dst); row += width {
		dst[row], dst[row+width-1] = 0, 0
	}
}

// breaksConstant reports whether b departs from a value that all training pairs
// shared, by more than rounding to float32 would.
func (f *frame) breaksConstant(b []float64) bool {
	_, span := f.groups()
	for g, centre := range f.bCentre {
		if f.bScale[g] == 0 && slices.ContainsFunc(row(b, g, span), func(v float64) bool { return math.Abs(v-centre) > 1e-6*math.Abs(centre) }) {
			return true
		}
	}
	return false
}
