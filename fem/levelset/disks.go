package levelset

import (
	"math"

	"github.com/go-uq/gouq/fem"
)

// Disk is a circular inclusion.
type Disk struct {
	Centre fem.Point
	Radius float64
}

// PaperDisks returns the two inclusions of the hydraulic experiment's test field.
func PaperDisks() []Disk {
	return []Disk{{fem.Point{X: 0.3, Y: 0.25}, 0.15}, {fem.Point{X: 0.65, Y: 0.65}, 0.25}}
}

// Inclusions stores in dst, and returns, the conductivity that is High in the
// disks, rims included, and Low elsewhere. It is not a draw from the prior.
func (p *Prior) Inclusions(dst []float64, disks []Disk) []float64 {
	const slack = 1e-12 // so that rounding does not decide a node on a rim
	return p.mesh.Field(dst, func(at fem.Point) float64 {
		for _, d := range disks {
			if math.Hypot(at.X-d.Centre.X, at.Y-d.Centre.Y) <= d.Radius+slack {
				return p.high
			}
		}
		return p.low
	})
}
