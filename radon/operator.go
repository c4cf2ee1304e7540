package radon

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/go-uq/gouq/internal/kernel/lanes"
	"github.com/go-uq/gouq/internal/parallel"
)

// Lanes is the number of images in a batch.
const Lanes = lanes.Width

// Operator is the matrix A of a scan. It is safe for concurrent use, and spreads
// each product over the idle processors without changing its result.
type Operator struct {
	geometry Geometry
	pixels   [symmetries]lanes.Placement
	parts    []part

	single product[float64]
	batch  product[float32]
}

// A part is the rows of A that one symmetry makes of a family of fans. The blocks
// are listed by tile, and shared with the family's other parts.
type part struct {
	forward, backward [][]lanes.Block
	rays              lanes.Placement
	pixels            *lanes.Placement
}

// familySize bounds the fans traced together, so that the rays which cross a tile
// stay in the second-level cache.
const familySize = 48

// New returns the operator of a scan. It refuses one that would need more than
// about 14 GB (2 GB on a 32-bit machine).
func New(g Geometry) (*Operator, error) {
	if err := g.check(); err != nil {
		return nil, err
	}
	g.Degrees = slices.Clone(g.Degrees)
	if g.Span == 0 {
		g.Span = float64(g.Rays - 1)
	}
	fans := fansOf(g.Degrees)
	size := float64(g.Size)
	perFan := 4 / math.Pi * size * min(float64(g.halfRays()), size/2/g.spacing()+1)
	if stored := float64(len(fans)) * perFan; stored > maxStored {
		return nil, fmt.Errorf("radon: Size %d with %d angles of %d rays needs about %.0f GB; use fewer pixels, angles or rays",
			g.Size, len(g.Degrees), g.Rays, 13e-9*stored)
	}
	op := &Operator{geometry: g}
	op.single.mulAdd, op.batch.mulAdd = (*lanes.Block).MulAddSingle, (*lanes.Block).MulAdd
	var used uint8
	for len(fans) > 0 {
		n := 1
		for n < min(len(fans), familySize) && fans[n].uses == fans[0].uses {
			n++
		}
		if err := op.addFamily(fans[:n]); err != nil {
			return nil, err
		}
		used, fans = used|fans[0].uses, fans[n:]
	}
	for s := range symmetries {
		if used>>s&1 == 1 {
			op.pixels[s] = lanes.NewPlacement(g.Size*g.Size, func(pixel int) int { return movePixel(s, g.Size, pixel) })
		}
	}
	return op, nil
}

func (op *Operator) addFamily(fans []*fan) error {
	tiles := op.geometry.tiles()
	forward, backward := make([][]lanes.Block, len(tiles)), make([][]lanes.Block, len(tiles))
	for s := range symmetries {
		if fans[0].uses>>s&1 == 1 {
			op.parts = append(op.parts, part{forward, backward, op.geometry.placeRays(fans, s), &op.pixels[s]})
		}
	}
	tracers := make([]tracer, parallel.Workers(len(tiles)))
	return parallel.Each(context.Background(), len(tracers), len(tiles), func(worker, i int) error {
		t := &tracers[worker]
		t.Geometry = op.geometry
		t.trace(tiles[i], fans)
		forward[i], backward[i] = t.blocks()
		return nil
	})
}

// Dims returns the lengths of a sinogram and of an image.
func (op *Operator) Dims() (rows, cols int) {
	g := &op.geometry
	return len(g.Degrees) * g.Rays, g.Size * g.Size
}

// Apply sets sinogram to A·image.
func (op *Operator) Apply(sinogram, image []float64) {
	op.checkLengths(len(sinogram), len(image), 1)
	op.single.forward(sinogram, image, op.parts)
}

// Adjoint sets image to Aᵀ·sinogram, the unfiltered back-projection.
func (op *Operator) Adjoint(image, sinogram []float64) {
	op.checkLengths(len(sinogram), len(image), 1)
	op.single.backward(image, sinogram, op.parts)
}

// ApplyBatch is Apply for [Lanes] images side by side, in little more time than
// one: value i of image or sinogram l has index i*Lanes+l. No image affects
// another's result.
func (op *Operator) ApplyBatch(sinograms, images []float32) {
	op.checkLengths(len(sinograms), len(images), Lanes)
	op.batch.forward(sinograms, images, op.parts)
}

// AdjointBatch is Adjoint in the layout of [Operator.ApplyBatch].
func (op *Operator) AdjointBatch(images, sinograms []float32) {
	op.checkLengths(len(sinograms), len(images), Lanes)
	op.batch.backward(images, sinograms, op.parts)
}

func (op *Operator) checkLengths(sinogram, image, count int) {
	if rows, cols := op.Dims(); sinogram != rows*count || image != cols*count {
		panic(fmt.Sprintf("radon: sinogram and image have lengths %d and %d, want %d and %d", sinogram, image, rows*count, cols*count))
	}
}
