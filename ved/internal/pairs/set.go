package pairs

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"sort"

	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/ved/internal/noise"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"github.com/go-uq/gouq/ved/internal/stream"
)

// Fewest is the least number of pairs that a fit takes.
const Fewest = 20

// Options are the fields of ved.Settings that concern the pairs.
type Options struct {
	Seed    uint64
	Bounds  []numeric.Interval // one for each QoI
	Noise   func(b []float64, src rand.Source)
	DropNaN bool
	HoldOut float64
	// Known is the noise that Noise draws, if that is a known Gaussian.
	Known *noise.Model
	// GapsInPairs says that NaN in b is a missing value, and no fault.
	GapsInPairs bool
	// KeepAll leaves out neither failure codes nor outliers, and KeepCodes only outliers.
	KeepAll, KeepCodes bool
	// CommonCodes leaves out what looks like a code however many pairs hold it, as checkpoints of format 2 need.
	CommonCodes bool
}

// Set is checked data. Its usable pairs stand in a random order, in which
// places 0 to Held−1 are held out and the next Train are trained on.
type Set struct {
	Layout
	Options
	Data        Data
	Held, Train int
	// HeldDistinct and TrainDistinct count the pairs that share their x once.
	HeldDistinct, TrainDistinct int

	// NotFinite and Outliers count the pairs that are left out.
	NotFinite, Outliers int
	// Extents holds the range of each channel of b, and then of each QoI.
	Extents []numeric.Interval
	// Digest tells these pairs from others.
	Digest uint64

	codes            [][]float64 // of each column
	spared           []Code      // what looked like one, but is too common to leave out
	failed, outliers []int
	skipped          []int // in order
	order            stream.Shuffle
	places           []int // replaces the order, if pairs share their x
}

// Open reads every pair, refuses or leaves out the bad ones, and splits the rest.
func Open(ctx context.Context, data Data, l Layout, o Options) (*Set, error) {
	if data.Len() < Fewest {
		return nil, fmt.Errorf("%d pairs are too few; at least %d are needed, and thousands are usual", data.Len(), Fewest)
	}
	s := &Set{Layout: l, Options: o, Data: data}
	if err := s.screen(ctx); err != nil {
		return nil, err
	}
	return s, s.split()
}

func (s *Set) usable() int { return s.Data.Len() - len(s.skipped) }

func (s *Set) split() error {
	n := s.usable()
	s.Held = min(max(n/10, min(n/5, 300)), 10000)
	if s.HoldOut > 0 {
		s.Held = int(math.Round(s.HoldOut * float64(n)))
	}
	s.Train = n - s.Held
	if s.Held < Fewest/5 || s.Train < Fewest/2 {
		return fmt.Errorf("%d pairs to train on and %d to hold out are too few; give more pairs or change HoldOut", s.Train, s.Held)
	}
	s.HeldDistinct, s.TrainDistinct = s.Held, s.Train
	s.order = stream.NewShuffle(n, rng.Derive(s.Seed, stream.Split))
	return nil
}

// Index returns the pair at a place of the order.
func (s *Set) Index(place int) int {
	if s.places != nil {
		return s.places[place]
	}
	return s.usableIndex(s.order.At(place))
}

// LeftOut returns the pairs that have no place, in order.
func (s *Set) LeftOut() []int { return s.skipped }

// Each visits the usable pairs in the order of the data.
func (s *Set) Each(ctx context.Context, visit func(i int, b, x []float64)) error {
	b, x, src := make([]float64, s.B), make([]float64, s.X), new(rng.Source)
	for k := range s.usable() {
		if err := ctx.Err(); err != nil {
			return err
		}
		i := s.usableIndex(k)
		if err := s.Read(b, x, i, 0, src); err != nil {
			return err
		}
		visit(i, b, x)
	}
	return nil
}

// usableIndex returns the index in the data of usable pair k.
func (s *Set) usableIndex(k int) int {
	return k + sort.Search(len(s.skipped), func(i int) bool { return s.skipped[i]-i > k })
}

// Read copies pair i, with the noise that key selects. Key 0 gives the pair
// the same noise wherever it is used.
func (s *Set) Read(b, x []float64, i int, key uint64, src *rng.Source) error {
	if err := s.Data.Pair(b, x, i); err != nil {
		return fmt.Errorf("reading pair %d: %w", i, err)
	}
	if s.Noise == nil || FirstFault(b, s.GapsInPairs) >= 0 || s.holdsCode(b, x) {
		return nil
	}
	src.Seed(rng.Derive(s.Seed, stream.Noise, key, uint64(i)))
	s.addNoise(b, src)
	if j := FirstFault(b, s.GapsInPairs); j >= 0 {
		return fmt.Errorf("the Noise function turned %s of pair %d into %g", s.BName(j), i, b[j])
	}
	return nil
}
