//go:build !purego

package lanes

//go:noescape
func multiplyWide(dst, tile []float32, place []int32, groups []group, steps []step)

//go:noescape
func rotateWide(x []float32, program []Rotation)
