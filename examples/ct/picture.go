package main

import (
	"fmt"
	"image"
	"image/color"
	_ "image/jpeg"
	_ "image/png"
	"io"
	"os"
	"slices"
)

// mostPixels bounds the memory that decoding takes, at eight bytes a pixel.
const mostPixels = 100_000_000

// readPicture returns a PNG or JPEG as a true image of the given size: grey, with
// its background at zero and its peak at one, centred in a square and resampled by area.
func readPicture(path string, size int) ([]float64, error) {
	picture, err := decode(path)
	if err != nil {
		return nil, fmt.Errorf("-image %s: %w", path, err)
	}
	bounds := picture.Bounds()
	width, height := bounds.Dx(), bounds.Dy()
	grey, border := make([]uint16, 0, width*height), []float64(nil)
	for y := range height {
		for x := range width {
			v := color.Gray16Model.Convert(picture.At(bounds.Min.X+x, bounds.Min.Y+y)).(color.Gray16).Y
			grey = append(grey, v)
			if x == 0 || y == 0 || x == width-1 || y == height-1 {
				border = append(border, float64(v))
			}
		}
	}
	// The object is the side of the background that reaches further, so dark on light works too.
	background := quantile(border, 0.5)
	contrast := float64(slices.Max(grey)) - background
	if darkest := float64(slices.Min(grey)) - background; -darkest > contrast {
		contrast = darkest
	}
	if contrast == 0 {
		return nil, fmt.Errorf("-image %s: it is all one shade; give a picture of an object", path)
	}
	return resample(size, height, width, func(i int) float64 { return max(0, (float64(grey[i])-background)/contrast) }), nil
}

func decode(path string) (image.Image, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	config, _, err := image.DecodeConfig(file)
	if err != nil {
		return nil, fmt.Errorf("cannot read it as a PNG or JPEG: %w", err)
	}
	if pixels := int64(config.Width) * int64(config.Height); pixels == 0 || pixels > mostPixels {
		return nil, fmt.Errorf("it has %d×%d pixels; give one with at most %d million", config.Width, config.Height, mostPixels/1_000_000)
	}
	if _, err := file.Seek(0, io.SeekStart); err != nil {
		return nil, err
	}
	picture, _, err := image.Decode(file)
	if err != nil {
		return nil, fmt.Errorf("it is damaged or cut short: %w", err)
	}
	return picture, nil
}

// resample gives each pixel of a square the mean of the source over its area.
func resample(size, height, width int, source func(i int) float64) []float64 {
	// overlaps visits the cells that source line i of n covers, with the length covered.
	overlaps := func(i, n int, visit func(cell int, length float64)) {
		side := float64(max(height, width))
		edge := func(i int) float64 { return (float64(i) + (side-float64(n))/2) * float64(size) / side }
		from, to := edge(i), edge(i+1)
		for cell := int(from); cell < size && float64(cell) < to; cell++ {
			visit(cell, min(to, float64(cell+1))-max(from, float64(cell)))
		}
	}
	square, line := make([]float64, size*size), make([]float64, size)
	for y := range height {
		clear(line)
		for x := range width {
			v := source(y*width + x)
			overlaps(x, width, func(column int, length float64) { line[column] += length * v })
		}
		overlaps(y, height, func(row int, length float64) {
			for column, v := range line {
				square[row*size+column] += length * v
			}
		})
	}
	return square
}
