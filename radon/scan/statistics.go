package scan

import (
	"fmt"
	"math"
	"slices"

	"github.com/go-uq/gouq/radon"
	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// Statistics describes a sinogram of the given number of rays by a few dozen
// logarithms: of its noise, of its spectrum, and of the edges in a quick
// reconstruction at several scales. These decide how much smoothing it needs, and
// a network learns that from far fewer examples of them than of whole sinograms.
func Statistics(op *radon.Operator, rays int, sinogram []float64) ([]float64, error) {
	if rays < fewestCells/2 || len(sinogram)%rays != 0 || len(sinogram)/rays < fewestViews {
		return nil, fmt.Errorf("scan: the sinogram has %d values, in views of %d; give at least %d whole views of %d rays", len(sinogram), rays, fewestViews, fewestCells/2)
	}
	image, err := op.FilteredBackProjection(sinogram)
	if err != nil {
		return nil, err
	}
	v := views(slices.Collect(slices.Chunk(sinogram, rays)))
	misfits, err := sharpen(op, image, sinogram)
	if err != nil {
		return nil, err
	}
	sizes := slices.Concat(v.grain(), v.spectrum(), misfits, hub(image), edges(image))
	floor := 1e-7*floats.Norm(sinogram, math.Inf(1)) + 1e-300
	for i, size := range sizes {
		sizes[i] = math.Log(size + floor)
	}
	return sizes, nil
}

// sharpen rids a filtered back-projection, in place, of streaks and blur that at low
// noise would hide whether the object has a fine texture. It adds the back-projections
// of the residual that reduce it most (the generalised conjugate residual method),
// and returns the residual's norm after each.
func sharpen(op *radon.Operator, image, sinogram []float64) (misfits []float64, err error) {
	const steps = 3
	residual := make([]float64, len(sinogram))
	op.Apply(residual, image)
	floats.SubTo(residual, sinogram, residual)
	var directions, projections [][]float64
	for range steps {
		direction, err := op.FilteredBackProjection(residual)
		if err != nil {
			return nil, err
		}
		projection := make([]float64, len(sinogram))
		op.Apply(projection, direction)
		for k, earlier := range projections {
			overlap := floats.Dot(projection, earlier)
			floats.AddScaled(projection, -overlap, earlier)
			floats.AddScaled(direction, -overlap, directions[k])
		}
		gain := 1 / (floats.Norm(projection, 2) + 1e-300)
		floats.Scale(gain, projection)
		floats.Scale(gain, direction)
		length := floats.Dot(residual, projection)
		floats.AddScaled(image, length, direction)
		floats.AddScaled(residual, -length, projection)
		directions, projections = append(directions, direction), append(projections, projection)
		misfits = append(misfits, floats.Norm(residual, 2))
	}
	return misfits, nil
}

// grain returns the size of the finest ripple, first at the ends of the detector,
// where it is noise alone, and then quantiles of it everywhere.
func (v views) grain() []float64 {
	var ends, all []float64
	rim := max(2, v.cells()/30)
	for i := 1; i+1 < len(v); i++ {
		bend := func(k int) float64 { return v[i-1][k] - 2*v[i][k] + v[i+1][k] }
		for k := range rim {
			ends = append(ends, math.Abs(bend(k)), math.Abs(bend(v.cells()-1-k)))
		}
		for k := 1; k+1 < v.cells(); k++ {
			all = append(all, math.Abs(bend(k-1)-2*bend(k)+bend(k+1)))
		}
	}
	return append(quantiles(ends, 0.6), quantiles(all, 0.2, 0.5, 0.8, 0.98)...)
}

// spectrum returns the views' root mean square in bands of frequency.
func (v views) spectrum() []float64 {
	const bands = 8
	fft := fourier.NewFFT(v.cells())
	coefficients, power := make([]complex128, v.cells()/2+1), make([]float64, bands)
	for _, view := range v {
		for k, c := range fft.Coefficients(coefficients, view) {
			band := int(bands * math.Sqrt(float64(k)/float64(len(coefficients)))) // narrow where the power falls fast
			power[band] += real(c)*real(c) + imag(c)*imag(c)
		}
	}
	for band, p := range power {
		power[band] = math.Sqrt(p / float64(len(v)))
	}
	return power
}

// edges returns the sizes of a square image's first and second differences as it
// is blurred more and more, and then those of its values. It spoils the image.
func edges(image []float64) (sizes []float64) {
	side := int(math.Sqrt(float64(len(image))))
	for _, passes := range []int{0, 1, 2, 6} {
		for range passes {
			blur(image, side)
		}
		var slopes, bends []float64
		for row := 1; row+1 < side; row++ {
			for i := row*side + 1; i < (row+1)*side-1; i++ {
				slopes = append(slopes, math.Abs(image[i+1]-image[i])+math.Abs(image[i+side]-image[i]))
				bends = append(bends, math.Abs(image[i-1]+image[i+1]+image[i-side]+image[i+side]-4*image[i]))
			}
		}
		sizes = append(sizes, quantiles(slopes, 0.05, 0.2, 0.35, 0.5, 0.7, 0.85, 0.95, 0.99)...)
		sizes = append(sizes, quantiles(bends, 0.5, 0.8, 0.97)...)
		sizes = append(sizes, stat.Mean(slopes, nil), floats.Norm(slopes, 2)/float64(side))
	}
	return append(sizes, floats.Norm(image, 1)/float64(len(image)), floats.Norm(image, 2)/float64(side), floats.Norm(image, math.Inf(1)))
}

// hub returns the sizes of a square image's finest differences ever closer to its
// middle. The rays leave some patterns about the axis nearly unseen, so detail
// there is the first that smoothing erases.
func hub(image []float64) (sizes []float64) {
	side := int(math.Sqrt(float64(len(image))))
	for _, share := range []int{4, 8, 16} {
		var slopes, twists float64
		from := side/2 - max(1, side/share)
		for row := from; row < side-from-1; row++ {
			for i := row*side + from; i < (row+1)*side-from-1; i++ {
				slopes += math.Abs(image[i+1]-image[i]) + math.Abs(image[i+side]-image[i])
				twists += math.Abs(image[i] - image[i+1] - image[i+side] + image[i+side+1])
			}
		}
		sizes = append(sizes, slopes, twists)
	}
	return sizes
}

// blur applies (1, 2, 1)/4 along the rows and down the columns.
func blur(image []float64, side int) {
	line := func(first, step int) {
		before := image[first]
		for k := range side {
			here, after := image[first+k*step], image[first+min(k+1, side-1)*step]
			image[first+k*step] = (before + 2*here + after) / 4
			before = here
		}
	}
	for row := range side {
		line(row*side, 1)
	}
	for column := range side {
		line(column, side)
	}
}

// quantiles sorts x. Those of no values are zero.
func quantiles(x []float64, levels ...float64) []float64 {
	slices.Sort(x)
	found := make([]float64, len(levels))
	for i, p := range levels {
		if len(x) > 0 {
			found[i] = x[int(p*float64(len(x)))]
		}
	}
	return found
}
