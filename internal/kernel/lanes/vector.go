//go:build !purego && (amd64 || arm64)

package lanes

// These check nothing, and need at least one element to work on.

//go:noescape
func gatherVector(dst, src []float32, index, place []int32)

//go:noescape
func multiplyVector(dst, tile []float32, place []int32, groups []group, steps []step)

//go:noescape
func rotateVector(x []float32, program []Rotation)

//go:noescape
func combineVector(dst, x, y []float32, a *[Width]float32)

//go:noescape
func dotVector(sum *[Width]float32, x, y []float32)

//go:noescape
func clampVector(dst, x []float32, lo, hi *[Width]float32)

//go:noescape
func divideVector(x, s, t []float32, a *[Width]float32)

//go:noescape
func multiplySingleVector(dst, tile []float64, place []int32, groups []group, steps []step)
