package emulator

// What the emulator declines.
const (
	minRuns   = 12
	maxInputs = 64
	maxQoI    = 128
	maxValues = 8192
	// With noise in the pairs, the networks do better on long observations and on many pairs.
	maxNoisyValues = 256
	maxNoisyRuns   = 5000
)

// What bounds its cost.
const (
	maxRuns       = 2000 // are read
	maxExactRuns  = 1000 // are interpolated
	maxInducing   = 160  // points serve a process with a large nugget
	maxSpreadRuns = 256  // give the processes' own variance
	maxTuningRuns = 300  // choose a kernel
	pilotRuns     = 100  // choose the maps, and a first kernel
	maxComponents = 40
	maxKernels    = 10 // for the components of a noisy b
	maxParts      = 8  // of the mixture that describes a noise
)

// faint is the sd of the least principal component that is kept, in sds of the noise.
const faint = 0.1

var knob = func(_ string, v float64) float64 { return v }
