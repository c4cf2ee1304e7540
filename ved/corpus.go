package ved

import (
	"context"
	"errors"
	"fmt"
	"math"
	"sort"

	"github.com/go-uq/gouq/internal/rng"
)

const minPairs = 20

// corpus is the checked data, split into held-out pairs and training pairs.
type corpus struct {
	layout
	data     Data
	settings *Settings
	bounds   []Bound
	// cutFrame is the frame of truncated decoders, or nil if none will be tried.
	cutFrame *frame

	// skipped lists the pairs that are left out, in order.
	skipped             []int
	notFinite, outliers int
	digest              uint64

	// Places 0 to held−1 of order are held out, and the next train are trained on.
	order       shuffle
	held, train int
}

// prepare checks the data and settings, and finds the frame that they call for.
func prepare(ctx context.Context, data Data, s *Settings) (*corpus, *frame, error) {
	if data == nil {
		return nil, nil, errors.New("the data is nil")
	}
	l, err := layoutOf(data)
	if err == nil {
		err = s.check(l)
	}
	if err != nil {
		return nil, nil, err
	}
	c := &corpus{layout: l, data: data, settings: s, bounds: s.boundsFor(l.X)}
	if data.Len() < minPairs {
		return nil, nil, fmt.Errorf("%d pairs are too few; at least %d are needed, and thousands are usual", data.Len(), minPairs)
	}
	f, err := c.survey(ctx)
	if err != nil {
		return nil, nil, err
	}
	n := data.Len() - len(c.skipped)
	c.held = min(max(n/10, min(n/5, 300)), 10000)
	if s.HoldOut > 0 {
		c.held = int(math.Round(s.HoldOut * float64(n)))
	}
	if c.train = n - c.held; c.held < minPairs/5 || c.train < minPairs/2 {
		return nil, nil, fmt.Errorf("%d pairs to train on and %d to hold out are too few; give more pairs or change HoldOut", c.train, c.held)
	}
	c.order = newShuffle(n, rng.Derive(s.Seed, streamSplit))
	return c, f, f.fitLinear(ctx, c)
}

// index returns the pair at a place of the order.
func (c *corpus) index(place int) int {
	kept := c.order.at(place)
	return kept + sort.Search(len(c.skipped), func(i int) bool { return c.skipped[i]-i > kept })
}

// read copies pair i, with the noise that key selects. Key 0 gives the pair
// the same noise wherever it is used.
func (c *corpus) read(b, x []float64, i int, key uint64, src *rng.Source) error {
	if err := c.data.Pair(b, x, i); err != nil {
		return fmt.Errorf("reading pair %d: %w", i, err)
	}
	if c.settings.Noise == nil || firstNotFinite(b) >= 0 {
		return nil
	}
	src.Seed(rng.Derive(c.settings.Seed, streamNoise, key, uint64(i)))
	c.settings.Noise(b, src)
	if j := firstNotFinite(b); j >= 0 {
		return fmt.Errorf("the Noise function turned %s of pair %d into %g", column("b", c.BNames, j), i, b[j])
	}
	return nil
}
