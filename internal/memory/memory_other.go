//go:build !linux

package memory

import "math"

// available sets no limit where the system grows its swap as it is needed.
func available() float64 { return math.Inf(1) }
