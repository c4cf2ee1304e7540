package tv

import (
	"math"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"
)

// cosineTransform is the orthonormal two-dimensional DCT-II of an image, in place.
type cosineTransform struct {
	down, across *fourier.QuarterWaveFFT
	column       []float64
}

func newCosineTransform(height, width int) *cosineTransform {
	return &cosineTransform{fourier.NewQuarterWaveFFT(height), fourier.NewQuarterWaveFFT(width), make([]float64, height)}
}

func (c *cosineTransform) forward(image []float64) {
	c.eachLine(image, func(t *fourier.QuarterWaveFFT, x []float64) {
		t.CosSequence(x, x) // 4 Σ x[j] cos(πk(2j+1)/2n)
		floats.Scale(1/math.Sqrt(8*float64(len(x))), x)
		x[0] /= math.Sqrt2
	})
}

func (c *cosineTransform) inverse(image []float64) {
	c.eachLine(image, func(t *fourier.QuarterWaveFFT, x []float64) {
		x[0] *= math.Sqrt2
		floats.Scale(1/math.Sqrt(2*float64(len(x))), x)
		t.CosCoefficients(x, x) // x[0] + 2 Σ x[k] cos(πk(2j+1)/2n)
	})
}

func (c *cosineTransform) eachLine(image []float64, transform func(*fourier.QuarterWaveFFT, []float64)) {
	width := c.across.Len()
	for i := 0; i < len(image) && width > 1; i += width {
		transform(c.across, image[i:i+width])
	}
	for j := 0; j < width && len(c.column) > 1; j++ {
		for i := range c.column {
			c.column[i] = image[i*width+j]
		}
		transform(c.down, c.column)
		for i, v := range c.column {
			image[i*width+j] = v
		}
	}
}

// laplacianSpectrum returns the eigenvalues of DᵀD, whose eigenvectors are the cosines.
func laplacianSpectrum(height, width int) []float64 {
	line := func(k, n int) float64 { return math.Pow(2*math.Sin(math.Pi*float64(k)/float64(2*n)), 2) }
	spectrum := make([]float64, height*width)
	for i := range spectrum {
		spectrum[i] = line(i/width, height) + line(i%width, width)
	}
	return spectrum
}
