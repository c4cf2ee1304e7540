package radon

import (
	"cmp"
	"math"
	"slices"

	"github.com/go-uq/gouq/internal/kernel/lanes"
)

// A fan is half of a view: the rays with offsets t ≥ 0 at an angle of 0° to 45°.
// Each half of every view is the image of a fan under a symmetry of the square.
type fan struct {
	degrees float64
	// leftward gives a ray along a pixel edge to the pixel on its left, which a
	// symmetry then takes to the right or above.
	leftward bool
	uses     uint8 // bit s is set if symmetry s maps the fan to a half of the scan
	halves   [symmetries]half
}

type half struct {
	angle    int
	negative bool // the side with offsets below zero
}

// Symmetry s reflects in the diagonal x = y if it is odd, then makes s/2 quarter
// turns anticlockwise.
const symmetries = 8

// movePixel returns the pixel that symmetry s takes the given one to.
func movePixel(s, size, pixel int) int {
	last := size - 1
	x, y := pixel%size, last-pixel/size
	if s%2 == 1 {
		x, y = y, x
	}
	for range s / 2 {
		x, y = last-y, x
	}
	return (last-y)*size + x
}

// reduce returns the angle of 0° to 45° that symmetry s takes to the given one.
func reduce(degrees float64) (reduced float64, s int) {
	turned := math.Mod(degrees, 360)
	if turned < 0 {
		turned += 360
	}
	reduced = math.Mod(turned, 90)
	s = 2 * (int(math.Round((turned-reduced)/90)) % 4)
	if reduced > 45 {
		return 90 - reduced, s + 1
	}
	return reduced, s
}

// fansOf returns as few fans as cover the scan, with those of equal uses together.
func fansOf(angles []float64) []*fan {
	type key struct {
		nanodegrees int64 // coarse enough to forgive the rounding in i·180/n
		onAxis      bool
		leftward    bool
	}
	var (
		fans  []*fan
		alike = map[key][]*fan{}
		taken = map[key][symmetries]int{}
	)
	for i, angle := range angles {
		degrees, first := reduce(angle)
		for side, s := range [...]int{first, (first + symmetries/2) % symmetries} {
			k := key{int64(math.Round(degrees * 1e9)), degrees == 0, degrees == 0 && s >= symmetries/2}
			counts := taken[k]
			if counts[s] == len(alike[k]) {
				f := &fan{degrees: degrees, leftward: k.leftward}
				fans, alike[k] = append(fans, f), append(alike[k], f)
			}
			f := alike[k][counts[s]]
			f.uses |= 1 << s
			f.halves[s] = half{i, side == 1}
			counts[s]++
			taken[k] = counts
		}
	}
	slices.SortStableFunc(fans, func(a, b *fan) int {
		return cmp.Or(cmp.Compare(a.uses, b.uses), cmp.Compare(a.degrees, b.degrees))
	})
	return fans
}

// placeRays returns where symmetry s puts the fans' rays in the sinogram.
func (g Geometry) placeRays(fans []*fan, s int) lanes.Placement {
	n := g.halfRays()
	return lanes.NewPlacement(len(fans)*n, func(ray int) int {
		h, k := fans[ray/n].halves[s], ray%n
		switch {
		case !h.negative:
			return h.angle*g.Rays + g.Rays/2 + k
		case k == 0 && g.Rays%2 == 1:
			return lanes.Absent // the central ray belongs to the other half
		}
		return h.angle*g.Rays + n - 1 - k
	})
}
