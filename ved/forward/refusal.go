package forward

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"sync"

	"github.com/go-uq/gouq/internal/atomicfile"
	"github.com/go-uq/gouq/ved/dataset"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"github.com/go-uq/gouq/ved/internal/pairs"
	"gonum.org/v1/gonum/mat"
)

// check refuses before any simulation what training would refuse after the first round.
func (c *campaign) check() error {
	switch {
	case c.at == nil:
		return errors.New("the function that simulates at a given x is nil")
	case c.Rounds < 0 || c.Pairs < 0 || c.Epochs < 0:
		return fmt.Errorf("the settings have Rounds %d, Pairs %d and Epochs %d; none may be negative", c.Rounds, c.Pairs, c.Epochs)
	case c.Epochs > math.MaxInt32:
		return fmt.Errorf("the settings have Epochs %d; give at most %d", c.Epochs, math.MaxInt32)
	case len(c.b) != c.sim.B:
		return fmt.Errorf("the observation has %d values, but the simulator makes %d", len(c.b), c.sim.B)
	case !numeric.AllFinite(c.b):
		return errors.New("the observation has gaps or infinite values; leave those out of the simulator too")
	case c.sim.B > maxObservation:
		return fmt.Errorf("%w: an observation has %d values, and at most %d can be learned", ErrUnsuited, c.sim.B, maxObservation)
	case c.Pairs < pairs.Fewest:
		return fmt.Errorf("%d pairs in a round are too few; at least %d are needed", c.Pairs, pairs.Fewest)
	}
	if err := cmp.Or(pairs.CheckBounds(c.Bounds, c.sim.X), c.checkPrior()); err != nil || c.Dir == "" {
		return err
	}
	return c.claimDir()
}

// checkPrior refuses one of more values than there are QoI. Whether those are too many
// to sample only the pairs can tell, since ties may decide any number of them.
func (c *campaign) checkPrior() error {
	dim, err := dimOf(c.Prior)
	if dim > c.sim.X {
		return fmt.Errorf("the Prior is of %d values, but the simulator has %d QoI", dim, c.sim.X)
	}
	return err
}

var boundsOfJob = regexp.MustCompile(`Bounds=\[.*?\]`)

// claimDir refuses a directory of another job. The Bounds may change until something has
// been learned, so that pairs which broke them need not be made again.
func (c *campaign) claimDir() error {
	job := fmt.Sprintf("Seed=%d Pairs=%d Bounds=%v b=%v\n", c.Seed, c.Pairs, c.Bounds, c.b)
	path := filepath.Join(c.Dir, "rounds.txt")
	saved, err := os.ReadFile(path)
	if err == nil && string(saved) != job && c.onlySimulated() && boundsOfJob.ReplaceAllString(string(saved), "") == boundsOfJob.ReplaceAllString(job, "") {
		err = fs.ErrNotExist
	}
	if err == nil && string(saved) != job {
		return fmt.Errorf("%s is for another observation or other settings, which %s lists; name another directory", c.Dir, path)
	}
	if !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if err := os.MkdirAll(c.Dir, 0o777); err != nil {
		return err
	}
	return atomicfile.WriteString(path, job)
}

// onlySimulated reports whether Dir holds at most the pairs of the first round.
func (c *campaign) onlySimulated() bool {
	entries, _ := os.ReadDir(c.path(1, ""))
	return !slices.ContainsFunc(entries, func(e fs.DirEntry) bool { return e.Name() != "pairs" })
}

// simulate is dataset.Simulate, but stops once a QoI has taken more values outside its
// bounds than training could leave out as gross errors or codes of failure.
func (c *campaign) simulate(ctx context.Context, sim dataset.Simulator, s dataset.Settings) (*dataset.Set, error) {
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	var lock sync.Mutex
	outside := map[int]map[float64]bool{}
	watch := func(x []float64, failure error) error {
		lock.Lock()
		defer lock.Unlock()
		for j := 0; j < len(x) && len(c.Bounds) > 0 && failure == nil; j++ {
			if bound := c.Bounds[min(j, len(c.Bounds)-1)]; x[j] < bound.Lo || x[j] > bound.Hi {
				if outside[j] == nil {
					outside[j] = map[float64]bool{}
				}
				if outside[j][x[j]] = true; len(outside[j]) > 10+c.Pairs/100 {
					stop(fmt.Errorf("QoI %d, counted from 0, %w, %g to %g: mend the simulator or widen the Bounds", j, errOutside, bound.Lo, bound.Hi))
				}
			}
		}
		return failure
	}
	if pair := sim.Pair; pair != nil {
		sim.Pair = func(ctx context.Context, b, x []float64, i int, src rand.Source) error {
			return watch(x, pair(ctx, b, x, i, src))
		}
	}
	if batch := sim.Batch; batch != nil {
		sim.Batch = func(ctx context.Context, b, x *mat.Dense, first int, srcs []rand.Source) error {
			err := batch(ctx, b, x, first, srcs)
			for i := range srcs {
				err = watch(x.RawRowView(i), err)
			}
			return err
		}
	}
	set, err := dataset.Simulate(ctx, sim, s)
	if cause := context.Cause(ctx); err != nil && errors.Is(cause, errOutside) {
		return nil, cause
	}
	return set, err
}

var errOutside = errors.New("keeps falling outside its bounds")
