package preprocess

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/go-uq/gouq/ved/internal/archive"
	"github.com/go-uq/gouq/ved/internal/linear"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"github.com/go-uq/gouq/ved/internal/pairs"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// guessMissing returns the Gaussian that fills the gaps of the pairs, by the EM
// algorithm, or nil if they have none. Its last steps read the most pairs.
func (p *Pipeline) guessMissing(ctx context.Context, set *pairs.Set) (*linear.Guess, error) {
	if !set.GapsInPairs {
		return nil, nil
	}
	const mostSteps, lastSteps, settled = 60, 3, 0.01
	cells := p.blocks().Cells()
	guess, rows := linear.NewGuess(linear.NewMoments(cells, p.Q())), max(2000, 5*cells)
	for left := mostSteps; left > 0; left-- {
		if left <= lastSteps {
			rows = 100000
		}
		moments, err := p.moments(ctx, set, set.Held, set.Held+min(set.Train, rows), 1, guess)
		if err != nil {
			return nil, err
		}
		next := linear.NewGuess(moments)
		if math.Abs(next.LogDet-guess.LogDet) < settled*max(1, float64(cells)/20) {
			left = min(left, lastSteps+1)
		}
		guess = next
	}
	return guess, nil
}

// expectMissing fills the gaps of a coarsened batch that is about to join the moments.
func (t *Batch) expectMissing(guess *linear.Guess, moments *linear.Moments) {
	for i := range t.N {
		if slices.Contains(t.MissingIn(i), true) {
			t.measurePresence(i)
			guess.Expect(moments, t.cellsPresent(i), numeric.Row(t.S, i, t.Pipeline.Q()), t.present)
		}
	}
}

// scatter returns the variance of each cell if it is judged from just one of its
// values, or nil if the pipeline takes no gaps.
func (p *Pipeline) scatter(ctx context.Context, set *pairs.Set) ([]float64, error) {
	if !p.Gaps {
		return nil, nil
	}
	const pairsRead = 300
	blocks := p.blocks()
	sums, counts := make([]float64, blocks.Cells()), slices.Repeat([]float64{1e-9}, blocks.Cells())
	err := p.eachTraining(ctx, set, pairsRead, func(t *Batch) {
		for i := range t.N {
			t.measurePresence(i)
			cells := t.cellsPresent(i)
			for j, v := range numeric.Row(t.U, i, p.B) {
				cell := blocks.CellOf(j)
				departure := v*t.full[cell] - cells[cell]
				sums[cell] += t.weights[j] * departure * departure
				counts[cell] += t.weights[j] * (1 - 1/float64(blocks.Values()))
			}
		}
	})
	floats.Div(sums, counts)
	return sums, err
}

// addMasks makes all later batches hide values at random.
func (p *Pipeline) addMasks(ctx context.Context, set *pairs.Set, expected [][]bool) error {
	masks := &pairs.Masks{Layout: p.Layout, Expected: expected}
	if set.GapsInPairs {
		var err error
		if masks.Spared, err = p.tellingGaps(ctx, set); err != nil {
			return err
		}
	}
	if len(masks.Spared) > 0 {
		var names []string
		for _, j := range masks.Spared {
			names = append(names, p.BName(j))
		}
		p.Notes = append(p.Notes, fmt.Sprintf("Whether %s is missing depends on x in the pairs. A gap there is read as evidence, so it must arise in an observation as it does in them.", numeric.List(names, 5)))
	}
	p.Masks = masks
	return nil
}

// tellingGaps returns the values whose absence goes with a QoI or with its size.
func (p *Pipeline) tellingGaps(ctx context.Context, set *pairs.Set) (telling []int, err error) {
	const pairsRead = 10000
	targets := make([][]float64, 2*p.Q())
	absent := make([][]int32, p.B)
	rows := 0
	err = p.eachTraining(ctx, set, min(pairsRead, max(300, maxKnown/p.B)), func(t *Batch) {
		for i := range t.N {
			for k, s := range numeric.Row(t.S, i, p.Q()) {
				rank := numeric.NormalCDF(s) - 0.5 // bounded, so that a few gaps give no large mean by chance
				targets[2*k], targets[2*k+1] = append(targets[2*k], rank), append(targets[2*k+1], math.Abs(rank))
			}
			for j, missing := range t.MissingIn(i) {
				if missing {
					absent[j] = append(absent[j], int32(rows))
				}
			}
			rows++
		}
	})
	for _, values := range targets {
		mean, sd := stat.MeanStdDev(values, nil)
		floats.AddConst(-mean, values)
		floats.Scale(1/sd, values)
	}
	chance := 2*math.Log(float64(p.B*len(targets))) + 12 // a bound on the largest of so many χ²
	for j, places := range absent {
		variance := float64(len(places)) * (1 - float64(len(places))/float64(rows))
		tells := func(values []float64) bool {
			sum := 0.0
			for _, i := range places {
				sum += values[i]
			}
			return variance > 0 && sum*sum > chance*variance
		}
		if slices.ContainsFunc(targets, tells) {
			telling = append(telling, j)
		}
	}
	return telling, err
}

// transferGaps moves what a pipeline with gaps adds.
func (p *Pipeline) transferGaps(a archive.Archive) {
	if !p.Gaps || a.Err() != nil {
		return
	}
	p.Linear.TransferGaps(a, p.Q())
	if p.Masks == nil {
		p.Masks = &pairs.Masks{Layout: p.Layout}
	}
	a.Ints("gaps.spared", &p.Masks.Spared)
	if slices.ContainsFunc(p.Masks.Spared, func(j int) bool { return j < 0 || j >= p.B }) {
		a.Fail(errors.New("a value whose gaps tell of x is not in b"))
	}
}
