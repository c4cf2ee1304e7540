package recipe

import (
	"cmp"
	"math"

	"github.com/go-uq/gouq/optim"
	"github.com/go-uq/gouq/ved/internal/numeric"
)

const (
	// FewQoI is the most for which full covariances that depend on the input do not overfit.
	FewQoI = 12
	// ManyQoI is the most for which a layer for each is worth a trial.
	ManyQoI = 48
	// From manyPairs on, networks and batches are larger. Below fewPairs they are smaller.
	manyPairs, fewPairs = 30000, 4000
	baseWidth           = 64

	// TrialShare is the part of a run's epochs, one in so many, that ranks the families.
	TrialShare = 5
	// DecoderHandicap is what a decoder must lead the usual one by, in nats a QoI.
	// Most cost more and overfit sooner.
	DecoderHandicap = 0.01
	// MemberSlack is the fall in held-out density that one more member may cause.
	// Averages hold up better on fresh pairs than the network that was luckiest on these.
	MemberSlack = ClearGain / 4
	// A component that training has no use for keeps its broad start, and a weight of about a
	// thousandth. That costs no density, but can double a standard deviation. Pruning makes each weight
	// below e^−PruneGap of the largest fall off PruneSteepness times as fast. Saved models depend on both.
	PruneGap, PruneSteepness = 4.2, 5
	// PruningSlack is what pruning may cost in all, in nats: one pair in a pruned component is chance.
	PruningSlack = 2
	// Disagreement is the gain of a mixture over its members, in nats a QoI, from which it is likely too wide.
	Disagreement = 0.015
	// Networks were picked on the pairs that compare them with least squares. So they must
	// lead by LinearLead nats or LinearErrors standard errors, and by RepeatedErrors if few x are distinct.
	LinearLead, LinearErrors, RepeatedErrors = 2 * ClearGain, 3, 2.5
	// PairLimit bounds what one pair adds to a comparison, in nats, so that it cannot decide.
	PairLimit = 10
)

// Direct is what sizes the networks of a VED and their training.
type Direct struct {
	Edition
	// Pairs counts those that are trained on. Of the QoI, Free are uncertain. Observed is the length of b.
	Pairs, QoI, Free, Observed int
	// Noisy says that each reading of a pair adds noise, and Repeated that pairs share their x.
	Noisy, Repeated bool
	// Left is the largest share of a QoI's sd that least squares leaves.
	Left float64
	// Image says that b has channels, and Picture that those are no series.
	Image, Picture, Series, Gaps bool
	// Paper selects the paper's training, and Own the user's layers.
	Paper, Own bool
	// These are the user's settings, which are zero where the recipe decides.
	Epochs, Batch, Members int
	Rate                   float64
}

// SecondOrder reports whether to train with SOAP. It needs a fifth of ADAM's
// steps on small dense networks. For images and for many pairs, reading the
// pairs sets the number of steps.
func (d Direct) SecondOrder() bool {
	return !d.FirstNetworks && !d.Paper && !d.Own && !d.Picture && !d.Deep()
}

// Deep reports whether there are pairs enough for more layers.
func (d Direct) Deep() bool { return d.Pairs >= manyPairs }

// Width returns the number of units in a hidden layer.
func (d Direct) Width() int {
	width := baseWidth
	switch {
	case d.QoI > FewQoI:
		width *= 2
	case d.SecondOrder() && d.Pairs < fewPairs && d.QoI <= 4:
		width /= 2
	}
	if d.Deep() && !d.Picture {
		width *= 2
	}
	return width
}

// MostMembers returns how many networks a model may average. They differ less
// where pairs are many, and cost more.
func (d Direct) MostMembers() int {
	switch {
	case d.Paper || d.Own:
		return 1
	case d.Picture || d.Deep(), d.SecondOrder() && d.Pairs >= fewPairs:
		return cmp.Or(d.Members, 2)
	}
	return cmp.Or(d.Members, 4)
}

// sized reports whether the effort is that for few pairs.
func (d Direct) sized() bool { return !d.FixedEffort && d.SecondOrder() && d.Pairs < fewPairs }

// ReadsSeries reports whether the statistics of a series are worth their cost. Fresh noise has
// them computed many times over, and where the mean tells every QoI they add nothing that the values lack.
func (d Direct) ReadsSeries() bool { return !(d.sized() && d.Noisy && d.Left < 0.7) }

// BankCopies returns how many times each pair is prepared before training, or 0 if
// that is done at every reading. Each copy has its own noise, and networks of this size
// cannot learn that of so many rows.
func (d Direct) BankCopies() int {
	const rows, mostValues, mostInAll = 16384, 512, 1 << 21
	switch {
	case d.FixedEffort || !d.SecondOrder() || d.Gaps || d.Observed > mostValues:
		return 0
	case !d.sized() && (d.Noisy || d.Repeated || d.Pairs*(d.Observed+d.QoI) > mostInAll):
		return 0
	case d.Noisy || d.Repeated:
		return max(8, rows/d.Pairs)
	}
	return 1
}

// MembersOnAllPairs returns how many networks repeat the first on all pairs. With
// very few pairs they differ much, and cost little.
func (d Direct) MembersOnAllPairs() int {
	if d.Members == 0 && d.sized() && d.Pairs < 400 {
		return 7
	}
	return d.MostMembers() - 1
}

// Schedule fills in what the user leaves open.
func (d Direct) Schedule() Schedule {
	s := Schedule{Pairs: d.Pairs, SecondOrder: d.SecondOrder(), UsualRate: 0.01 * baseWidth / float64(d.Width()), Values: d.Free}
	// Weight decay makes a weight forget over so many epochs. That restrains a
	// network more when there are fewer pairs, up to a share of it in each step.
	memory, mostDecay := 10.0, 0.005
	batch, steps := 128, 7000
	switch {
	case d.Picture:
		batch, steps = 32, 1500
	case d.Deep():
		batch, steps = 256, 14000
	case s.SecondOrder:
		memory, mostDecay = 25, 0.002
		s.UsualRate = 0.02 * baseWidth / float64(max(baseWidth, d.Width()))
		batch, steps = min(128, max(32, d.Pairs/8)), max(1800, 900+d.Pairs/10)
	case d.Pairs < 2000:
		batch = 64
	}
	switch {
	case !d.sized():
	case d.Noisy && d.Left < 0.4: // b pins down every QoI, so there is a close fit to make, and fresh noise restrains it
		s.UsualRate, memory, mostDecay = 2*s.UsualRate, 4*memory, mostDecay/4
	case !d.Noisy: // bold steps keep a network from the sharp minima that very few pairs have
		s.UsualRate *= max(1, min(2, math.Sqrt(800/float64(d.Pairs))))
	}
	if d.Gaps || d.Series {
		steps *= 2 // each pair has other gaps every time, and a series gets no start from least squares
	}
	if d.Paper {
		s.UsualRate = 0.05
	}
	s.Rate, s.Batch = cmp.Or(d.Rate, s.UsualRate), min(cmp.Or(d.Batch, batch), d.Pairs)
	s.Steps = numeric.CeilDiv(d.Pairs, s.Batch)
	s.Epochs = cmp.Or(d.Epochs, min(max(steps/s.Steps, 15), 400))
	s.Patience, s.Warmup = min(max(8, s.Epochs/6), 60), int(min(100, float64(s.Epochs)*float64(s.Steps)/10))
	if !d.Paper {
		s.Adam = optim.AdamSettings{Beta2: 0.99, WeightDecay: min(1/(memory*float64(s.Steps)), mostDecay) / s.Rate, ClipNorm: 5}
	}
	if !d.Image { // whose layers share out their own work
		s.ShardRows = 64
	}
	return s
}
