package radon

import (
	"image"
	"math"

	"github.com/go-uq/gouq/internal/kernel/lanes"
)

// A tile of 16 images takes 24 kB, which stays in the first-level cache. Fans are
// nearer vertical than horizontal, so tall tiles cut their rays less often.
const tileWidth, tileHeight = 16, 24

// shortest is the length below which a ray only grazes a pixel's corner.
const shortest = 1e-10

// tiles cuts the image into rectangles of columns and rows, column by column.
func (g Geometry) tiles() []image.Rectangle {
	across, down := (g.Size+tileWidth-1)/tileWidth, (g.Size+tileHeight-1)/tileHeight
	var tiles []image.Rectangle
	for i := range across {
		for j := range down {
			tiles = append(tiles, image.Rect(i*g.Size/across, j*g.Size/down, (i+1)*g.Size/across, (j+1)*g.Size/down))
		}
	}
	return tiles
}

// tracer lists the part of the matrix that lies in one tile.
type tracer struct {
	Geometry
	tile         image.Rectangle
	rays, pixels []int32
	entries      []lanes.Entry // ray by ray; Row indexes rays and Column pixels
}

func (t *tracer) trace(tile image.Rectangle, fans []*fan) {
	t.tile, t.rays, t.pixels, t.entries = tile, t.rays[:0], t.pixels[:0], t.entries[:0]
	for row := tile.Min.Y; row < tile.Max.Y; row++ {
		for column := tile.Min.X; column < tile.Max.X; column++ {
			t.pixels = append(t.pixels, int32(row*t.Size+column))
		}
	}
	centre, count := float64(t.Size)/2, float64(t.halfRays())
	for i, f := range fans {
		sin, cos := math.Sincos(f.degrees * math.Pi / 180)
		nearest := (float64(tile.Min.X)-centre)*cos + (centre-float64(tile.Max.Y))*sin
		farthest := (float64(tile.Max.X)-centre)*cos + (centre-float64(tile.Min.Y))*sin
		first := int(min(count, max(0, (nearest-shortest)/t.spacing()-1)))
		end := int(min(count, max(0, (farthest+shortest)/t.spacing()+2)))
		for k := first; k < end; k++ {
			before := len(t.entries)
			t.follow(t.offset(k), sin, cos, f.leftward)
			if len(t.entries) > before {
				t.rays = append(t.rays, int32(i*t.halfRays()+k))
			}
		}
	}
}

// follow walks the ray x cos + y sin = offset, which meets at most two pixels of a row.
func (t *tracer) follow(offset, sin, cos float64, leftward bool) {
	centre, length, cosecant := float64(t.Size)/2, 1/cos, 1/sin
	for row := t.tile.Min.Y; row < t.tile.Max.Y; row++ {
		x := (offset-(centre-float64(row))*sin)*length + centre // where it enters from above
		column := math.Floor(x)
		if leftward && column == x {
			column--
		}
		inFirst := length
		if sin > 0 {
			inFirst = min(length, (column+1-x)*cosecant)
		}
		t.add(row, column, inFirst)
		t.add(row, column+1, length-inFirst)
	}
}

func (t *tracer) add(row int, column, length float64) {
	if length > shortest && column >= float64(t.tile.Min.X) && column < float64(t.tile.Max.X) {
		pixel := (row-t.tile.Min.Y)*t.tile.Dx() + int(column) - t.tile.Min.X
		t.entries = append(t.entries, lanes.Entry{Row: int32(len(t.rays)), Column: int32(pixel), Value: float32(length)})
	}
}

// blocks returns the traced entries as blocks of A and of its transpose.
func (t *tracer) blocks() (forward, backward []lanes.Block) {
	if len(t.entries) == 0 {
		return nil, nil
	}
	forward = []lanes.Block{lanes.NewBlock(t.rays, t.pixels, t.entries)}
	const mostRays = tileWidth * tileHeight
	parts := (len(t.rays) + mostRays - 1) / mostRays
	perPart := (len(t.rays) + parts - 1) / parts
	entries := t.entries
	for first := 0; first < len(t.rays); first += perPart {
		end, n := min(first+perPart, len(t.rays)), 0
		for ; n < len(entries) && int(entries[n].Row) < end; n++ {
			e := &entries[n]
			e.Row, e.Column = e.Column, e.Row-int32(first)
		}
		backward = append(backward, lanes.NewBlock(t.pixels, t.rays[first:end], entries[:n]))
		entries = entries[n:]
	}
	return forward, backward
}
