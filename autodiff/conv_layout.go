package autodiff

import "github.com/go-uq/gouq/internal/kernel"

// convLayout turns a convolution into matrix products that copy no patches.
//
// A padded image is dealt into stride² planes, or phases: pixel (y, x) goes to
// (y/stride, x/stride) of phase (y%stride, x%stride). The pixels that one filter
// tap meets are then contiguous, if each output row is extended to the planes'
// pitch. The extra outputs are dropped, and their gradient is zero.
//
// The planes hold one band of output rows at a time, so as to stay in the cache.
type convLayout struct {
	ins, height, width        int
	outs, outHeight, outWidth int
	stride, padding           int
	band                      int // output rows at a time
	rows, pitch, area         int // of a plane
	lead                      int // the largest shift of a tap within its plane

	// patchRows says where each tap's pixels start. A last row, of ones, serves the bias.
	patchRows []int

	// For the input's gradient the taps are sorted by phase. Each has its
	// start in the output's gradient, and its weights' indices.
	phaseTaps, gradRows, flipOrder []int
}

// bandValues is about the most that a band's planes and outputs hold. Each band
// repeats the rows that it shares with the next, so it has minBand rows for each.
const (
	bandValues = 1 << 15
	minBand    = 6
)

func (l *convLayout) set(image, filter [maxRank]int, stride, padding int) {
	tall, wide := filter[2], filter[3]
	l.ins, l.height, l.width, l.outs, l.stride, l.padding = image[1], image[2], image[3], filter[0], stride, padding
	l.outHeight, l.outWidth = (l.height+2*padding-tall)/stride+1, (l.width+2*padding-wide)/stride+1
	shared := (tall - 1) / stride
	l.pitch = l.outWidth + (wide-1)/stride
	most := max(1, minBand*shared, bandValues/((stride*stride*l.ins+l.outs)*l.pitch))
	bands := (l.outHeight + most - 1) / most
	l.band = (l.outHeight + bands - 1) / bands
	l.rows = l.band + shared
	l.area = l.rows * l.pitch
	shift := func(y, x int) int { return y/stride*l.pitch + x/stride }
	l.lead = shift(tall-1, wide-1)

	l.patchRows = l.patchRows[:0]
	for channel := range l.ins {
		for y := range tall {
			for x := range wide {
				l.patchRows = append(l.patchRows, ((y%stride*stride+x%stride)*l.ins+channel)*l.area+shift(y, x))
			}
		}
	}
	l.patchRows = append(l.patchRows, l.planesLength()-l.area)

	l.phaseTaps, l.gradRows, l.flipOrder = l.phaseTaps[:0], l.gradRows[:0], l.flipOrder[:0]
	for phase := range stride * stride {
		before := len(l.gradRows)
		for channel := range l.ins {
			for out := range l.outs {
				for y := phase / stride; y < tall; y += stride {
					for x := phase % stride; x < wide; x += stride {
						l.flipOrder = append(l.flipOrder, ((out*l.ins+channel)*tall+y)*wide+x)
						if channel == 0 {
							l.gradRows = append(l.gradRows, l.lead+out*l.area-shift(y, x))
						}
					}
				}
			}
		}
		l.phaseTaps = append(l.phaseTaps, len(l.gradRows)-before)
	}
}

func (l *convLayout) planesLength() int { return (l.stride*l.stride*l.ins+1)*l.area + l.pitch }

// reach returns the first place along a plane's axis that holds a pixel of the
// image, that pixel's index, and how many places do. Place 0 is pixel first.
func (l *convLayout) reach(first, places, pixels int) (place, pixel, count int) {
	place = min(places, (max(0, -first)+l.stride-1)/l.stride)
	pixel = place*l.stride + first
	return place, pixel, max(0, min(places-place, (pixels-pixel+l.stride-1)/l.stride))
}

// planePart is the block of a plane that holds pixels, and where it starts in a
// channel of the image.
type planePart struct{ top, left, rows, cols, pixel int }

// part finds that block for one phase of the band that starts at output row.
func (l *convLayout) part(phase, row int) planePart {
	top, y, rows := l.reach(row*l.stride+phase/l.stride-l.padding, l.rows, l.height)
	left, x, cols := l.reach(phase%l.stride-l.padding, l.pitch, l.width)
	return planePart{top, left, rows, cols, y*l.width + x}
}

// split deals a band of an image into planes whose side padding is already zero.
func split[T Float](l *convLayout, planes, image []T, row int) {
	for phase := range l.stride * l.stride {
		p := l.part(phase, row)
		for channel := 0; channel < l.ins && p.cols > 0; channel++ {
			plane := planes[(phase*l.ins+channel)*l.area:][:l.area]
			clear(plane[:p.top*l.pitch])
			clear(plane[(p.top+p.rows)*l.pitch:])
			if p.rows > 0 {
				kernel.GatherRows(plane[p.top*l.pitch+p.left:], l.pitch,
					image[channel*l.height*l.width+p.pixel:], l.stride*l.width, l.stride, p.rows, p.cols)
			}
		}
	}
}

// merge adds the planes of one phase to a band of an image.
func merge[T Float](l *convLayout, image, planes []T, phase, row int) {
	p := l.part(phase, row)
	for channel := 0; channel < l.ins && p.rows*p.cols > 0; channel++ {
		kernel.ScatterRows(image[channel*l.height*l.width+p.pixel:], l.stride*l.width, l.stride,
			planes[channel*l.area+p.top*l.pitch+p.left:], l.pitch, p.rows, p.cols)
	}
}
