package radon

import (
	"cmp"
	"fmt"
	"math"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"
)

// FilteredBackProjection returns a quick reconstruction, in the units of the
// image. It applies the Shepp-Logan ramp filter to each view and smears it back
// with linear interpolation. The angles may be uneven, but should cover a half turn.
func (op *Operator) FilteredBackProjection(sinogram []float64) ([]float64, error) {
	g := op.geometry
	rows, cols := op.Dims()
	if len(sinogram) != rows {
		return nil, fmt.Errorf("radon: the sinogram has %d values; give %d, for %d angles of %d rays", len(sinogram), rows, len(g.Degrees), g.Rays)
	}
	if err := checkFinite(sinogram); err != nil {
		return nil, err
	}
	padded := 2 << bits.Len(uint(g.Rays)) // long enough that the convolution does not wrap
	fft, view := fourier.NewFFT(padded), make([]float64, padded)
	for i := range view {
		lag := float64(min(i, padded-i))
		view[i] = 2 / (math.Pi * math.Pi * g.spacing() * (1 - 4*lag*lag) * float64(padded))
	}
	filter, spectrum := fft.Coefficients(nil, view), make([]complex128, padded/2+1)
	image := make([]float64, cols)
	for a, share := range shares(g.Degrees) {
		clear(view)
		copy(view, sinogram[a*g.Rays:][:g.Rays])
		fft.Coefficients(spectrum, view)
		for i := range spectrum {
			spectrum[i] *= filter[i] * complex(share, 0)
		}
		g.smear(image, fft.Sequence(view, spectrum), g.Degrees[a])
	}
	return image, nil
}

func (g Geometry) smear(image, view []float64, degrees float64) {
	sin, cos := math.Sincos(math.Mod(degrees, 360) * math.Pi / 180)
	centre, lastRay, spacing := float64(g.Size-1)/2, float64(g.Rays-1), g.spacing()
	for row := range g.Size {
		for column := range g.Size {
			ray := ((float64(column)-centre)*cos+(centre-float64(row))*sin)/spacing + lastRay/2
			if ray >= 0 && ray <= lastRay {
				k := int(ray)
				image[row*g.Size+column] += view[k] + (ray-float64(k))*(view[k+1]-view[k])
			}
		}
	}
}

// shares returns the part of the half turn, in radians, that is nearest each angle.
func shares(degrees []float64) []float64 {
	n := len(degrees)
	folded, order := make([]float64, n), make([]int, n)
	for i, d := range degrees {
		folded[i], order[i] = d-180*math.Floor(d/180), i
	}
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(folded[i], folded[j]) })
	share := make([]float64, n)
	for k, i := range order {
		next := order[(k+1)%n]
		gap := folded[next] - folded[i]
		if k == n-1 {
			gap += 180
		}
		share[i] += gap * math.Pi / 360
		share[next] += gap * math.Pi / 360
	}
	return share
}
