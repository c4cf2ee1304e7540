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
	tuningSteps   = 30   // from the pilot's kernel; three times as many gained little

	maxVisited    = 256 // runs of later rounds start the search for modes
	maxComponents = 40
	maxKernels    = 10 // for the components of a rough b
	maxQoIKernels = 4
	// maxDerivedInputs is the most QoI among which one is sought that follows from the others.
	maxDerivedInputs = 8
	// A mixture of at most maxParts describes the noise of at most maxShapedValues outputs.
	maxParts, maxShapedValues = 8, 4
)

const (
	// faint is the sd of the least principal component that is kept, in sds of the noise.
	faint = 0.1
	// straight is how many sds of the noise a map of b stays straight for.
	straight = 20
	// errorBar is what a correlation of the emulator's errors must add to twice their log likelihood.
	errorBar = 4
)
