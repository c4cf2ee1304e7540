package main

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/go-uq/gouq/ved/dataset"
)

const (
	gravity  = 9.81 // m/s²
	readings = 20
	interval = 0.2  // s between readings
	substeps = 1000 // between readings
	noise    = 0.05 // rad
)

// prior is uniform: length in m, damping in 1/s, and the angle of release in rad.
var prior = []struct{ lo, hi float64 }{{0.5, 2}, {0.05, 1}, {0.2, 2.5}}

// pendulum infers a damped pendulum, θ″ = −(g/length) sin θ − damping θ′, from
// noisy readings of its angle.
var pendulum = dataset.Simulator{
	B: readings, X: len(prior),
	XNames:      []string{"length", "damping", "release"},
	Fingerprint: fmt.Sprint("pendulum v1 ", prior, interval, substeps, noise),
	Pair: func(_ context.Context, b, x []float64, _ int, src rand.Source) error {
		r := rand.New(src)
		for j, p := range prior {
			x[j] = p.lo + (p.hi-p.lo)*r.Float64()
		}
		swing(b, x[0], x[1], x[2])
		for k := range b {
			b[k] += noise * r.NormFloat64()
		}
		return nil
	},
}

// swing fills angles by the explicit midpoint rule.
func swing(angles []float64, length, damping, release float64) {
	const h = interval / substeps
	acceleration := func(angle, speed float64) float64 { return -gravity/length*math.Sin(angle) - damping*speed }
	angle, speed := release, 0.0
	for k := range angles {
		for range substeps {
			midAngle, midSpeed := angle+h/2*speed, speed+h/2*acceleration(angle, speed)
			angle, speed = angle+h*midSpeed, speed+h*acceleration(midAngle, midSpeed)
		}
		angles[k] = angle
	}
}
