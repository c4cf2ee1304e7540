//go:build purego || !(amd64 || arm64)

package lanes

const noAssembly = "lanes: this build has no vector kernels"

func gatherVector(dst, src []float32, index, place []int32) { panic(noAssembly) }

func multiplyVector(dst, tile []float32, place []int32, groups []group, steps []step) {
	panic(noAssembly)
}

func rotateVector(x []float32, program []Rotation) { panic(noAssembly) }

func combineVector(dst, x, y []float32, a *[Width]float32) { panic(noAssembly) }

func dotVector(sum *[Width]float32, x, y []float32) { panic(noAssembly) }

func clampVector(dst, x []float32, lo, hi *[Width]float32) { panic(noAssembly) }

func divideVector(x, s, t []float32, a *[Width]float32) { panic(noAssembly) }

func multiplySingleVector(dst, tile []float64, place []int32, groups []group, steps []step) {
	panic(noAssembly)
}
