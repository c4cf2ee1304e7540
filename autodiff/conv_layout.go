package autodiff

import "github.com/go-uq/gouq/internal/kernel"

// convLayout turns a convolution into matrix products that copy no patches.
//
// A padded image is dealt into stride² planes, or phases: pixel (y, x) goes to
// (y/stride, x/stride) of phase (y%stride, x%stride). The pixels that one filter
// tap meets are then contiguous, if each output row is extended to the planes'
// pitch. The extra outputs are dropped, and their gradient is zero.
type convLayout struct {
	ins, height, width        int
	outs, outHeight, outWidth int
	stride, padding           int
	rows, pitch, area         int // of a plane
	lead                      int // the largest shift of a tap within its plane

	// patchRows says where each tap's pixels start. A last row, of ones, serves the bias.
	patchRows []int

	// For the input's gradient the taps are sorted by phase. Each has its
	// start in the output's gradient, and its weights' indices.
	phaseTaps, gradRows, flipOrder []int
}

func (l *convLayout) set(image, filter [maxRank]int, stride, padding int) {
	tall, wide := filter[2], filter[3]
	l.ins, l.height, l.width, l.outs, l.stride, l.padding = image[1], image[2], image[3], filter[0], stride, padding
	l.outHeight, l.outWidth = (l.height+2*padding-tall)/stride+1, (l.width+2*padding-wide)/stride+1
	l.rows, l.pitch = l.outHeight+(tall-1)/stride, l.outWidth+(wide-1)/stride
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
// image, that pixel's index, and how many places do.
func (l *convLayout) reach(phase, places, pixels int) (place, pixel, count int) {
	place = (max(0, l.padding-phase) + l.stride - 1) / l.stride
	pixel = place*l.stride + phase - l.padding
	return place, pixel, max(0, min(places-place, (pixels-pixel+l.stride-1)/l.stride))
}

// eachPlane visits the part of each plane of one phase that holds pixels, with
// where it starts in the phase's planes and in the image.
func (l *convLayout) eachPlane(phase int, visit func(place, pixel, rows, cols int)) {
	top, y, rows := l.reach(phase/l.stride, l.rows, l.height)
	left, x, cols := l.reach(phase%l.stride, l.pitch, l.width)
	for channel := 0; channel < l.ins && rows*cols > 0; channel++ {
		visit(channel*l.area+top*l.pitch+left, (channel*l.height+y)*l.width+x, rows, cols)
	}
}

// split deals an image into planes whose padding is already zero.
func split[T Float](l *convLayout, planes, image []T) {
	for phase := range l.stride * l.stride {
		l.eachPlane(phase, func(place, pixel, rows, cols int) {
			kernel.GatherRows(planes[phase*l.ins*l.area+place:], l.pitch, image[pixel:], l.stride*l.width, l.stride, rows, cols)
		})
	}
}

// merge adds the planes of one phase to an image.
func merge[T Float](l *convLayout, image, planes []T, phase int) {
	l.eachPlane(phase, func(place, pixel, rows, cols int) {
		kernel.ScatterRows(image[pixel:], l.stride*l.width, l.stride, planes[place:], l.pitch, rows, cols)
	})
}
