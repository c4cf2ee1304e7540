package scan

import (
	"fmt"
	"math"

	"github.com/go-uq/gouq/radon"
)

// NoiseNorm returns the 2-norm of the noise in Sinogram, as air shows it.
func (s *Scan) NoiseNorm() float64 { return s.Noise * math.Sqrt(float64(len(s.Sinogram))) }

// Twin simulates data like a scan's. A real object has detail finer than a pixel, and a
// cell has a width. No image then fits the data exactly, and at a laboratory's noise that
// matters as much as the noise does. So a twin projects with pixels and cells of half the size.
// It is safe for concurrent use.
type Twin struct {
	scan *Scan
	fine *radon.Operator
}

// Twin returns the scan's twin.
func (s *Scan) Twin() (*Twin, error) {
	g := s.Geometry
	spacing := g.Span / float64(g.Rays-1)
	g.Size, g.Rays, g.Span, g.Shift = 2*g.Size, 2*g.Rays, 2*g.Span+spacing, 2*g.Shift
	if g.Fan != nil {
		g.Fan = &radon.Fan{Source: 2 * g.Fan.Source, Detector: 2 * g.Fan.Detector}
	}
	fine, err := radon.New(g)
	if err != nil {
		return nil, err
	}
	return &Twin{s, fine}, nil
}

// Project takes an object with twice the scan's pixels a side. It returns that object
// on the scan's own pixels, and its sinogram without noise.
func (t *Twin) Project(object []float64) (image, sinogram []float64, err error) {
	size := t.scan.Geometry.Size
	if len(object) != 4*size*size {
		return nil, nil, fmt.Errorf("scan: the object has %d pixels; give %d×%[2]d", len(object), 2*size)
	}
	object = t.scan.Crop(object)
	image, sinogram = make([]float64, size*size), make([]float64, len(t.scan.Sinogram))
	for i, v := range object {
		row, column := i/(2*size), i%(2*size)
		image[row/2*size+column/2] += v / 4
	}
	rays := make([]float64, 2*len(sinogram))
	t.fine.Apply(rays, object)
	for i, v := range rays {
		sinogram[i/2] += v / 4 // the mean of two rays, whose lengths are in half pixels
	}
	return image, sinogram, nil
}
