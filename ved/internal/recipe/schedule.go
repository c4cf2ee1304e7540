package recipe

import "github.com/go-uq/gouq/optim"

// Schedule is how one network is trained.
type Schedule struct {
	// An epoch reads so many Pairs in so many Steps of about a Batch. Epochs is the most of them.
	Epochs, Pairs, Steps, Batch int
	// ShardRows is the size of one goroutine's part of a step. Zero keeps a step whole.
	ShardRows int
	// Rate is the highest learning rate, and UsualRate what it is when the user gives none.
	Rate, UsualRate float64
	// Steady holds the rate until the run is told to cool. Otherwise it follows a
	// cosine and halves on a plateau, and Patience epochs without a new best end the run.
	Steady           bool
	Warmup, Patience int
	// Replay, if not nil, holds the rate at the start and after each epoch instead.
	// No held-out pair then judges the run, which keeps its last average.
	Replay []float64
	Adam   optim.AdamSettings
	// SecondOrder trains with SOAP in place of ADAM.
	SecondOrder bool
	// Values is the length of what the density describes, which sets the size of a loss.
	Values int
}

const (
	// FloorRate is the paper's lowest learning rate.
	FloorRate = 1e-4

	// The average of the weights reaches back over one in AverageShare of the steps
	// so far, up to AverageSteps, so that it never lags far. It is updated once in
	// AverageEvery, which saves a tenth of a step's time.
	AverageShare, AverageSteps, AverageEvery = 10, 2000, 4

	// An epoch has diverged if its loss is DivergedBy nats a value above the start, or
	// if over one in WildEvery of its gradients is not finite. Fewer come from a wild pair.
	DivergedBy, WildEvery = 1000, 20
	// A divergence divides the rate by RateCut. MaxRecoveries of them span eight
	// orders of magnitude, so the rate is then not at fault.
	RateCut, MaxRecoveries = 5, 12

	// MaxShards is more goroutines than a step of these networks can keep busy.
	MaxShards = 16
	// SaveEvery spaces checkpoints by so many times what one takes to write.
	SaveEvery = 20

	// ClearGain is the fall in held-out loss, in nats, that shows a network has found something.
	ClearGain = 0.02
)
