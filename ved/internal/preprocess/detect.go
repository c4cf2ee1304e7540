package preprocess

import (
	"context"
	"fmt"
	"slices"

	"github.com/go-uq/gouq/ved/internal/column"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"github.com/go-uq/gouq/ved/internal/pairs"
)

// Options say how columns may be treated.
type Options struct {
	column.Rules
	// Kinds is nil, or holds for each QoI the kind that the user asks for or "".
	Kinds []string
	// PlainB keeps b from being compressed.
	PlainB bool
	// IgnoreRepeats splits pairs that share their x like any others.
	IgnoreRepeats bool
	// AnySize learns each QoI itself, and lets dense layers read all of b, however long they are.
	AnySize bool
	// Gaps lets values of b be missing, and ExpectedGaps holds patterns of them to dwell on.
	Gaps         bool
	ExpectedGaps [][]bool
}

// profiles describes each channel of b and each QoI.
func profiles(ctx context.Context, set *pairs.Set, o Options) (b, x []column.Profile, err error) {
	columns, err := set.SortedColumns(ctx)
	if err != nil {
		return nil, nil, err
	}
	all := make([]column.Profile, len(columns))
	for j, extent := range set.Extents {
		width := extent.Width()
		if extent == numeric.Nothing {
			_, length := set.Channels()
			return nil, nil, fmt.Errorf("%s is missing in every pair; leave that column out", set.BName(j*length))
		}
		if !numeric.IsFinite(width) || width > 0 && !numeric.IsFinite(1e9/width) {
			return nil, nil, fmt.Errorf("a column runs from %g to %g, past what float64 can standardise; rescale it", extent.Lo, extent.Hi)
		}
		all[j] = column.Profile{Sorted: columns[j], Extent: extent, Bound: numeric.Everything, Rules: o.Rules}
	}
	channels, _ := set.Channels()
	b, x = all[:channels], all[channels:]
	for j, bound := range set.Bounds {
		x[j].Bound = bound
	}
	for j, kind := range o.Kinds {
		x[j].Asked = kind
	}
	return b, x, nil
}

// tieRows is the number of sampled pairs in which ties are sought.
const tieRows = 1200

// detectQoI finds the maps of x from a sample. A rule must hold in all pairs, so
// those that break one join the sample, and it tries again.
func detectQoI(ctx context.Context, set *pairs.Set, x []column.Profile, gaps bool) (*column.QoI, error) {
	var rows column.Rows
	keep := func(b, x []float64) {
		rows.X = append(rows.X, slices.Clone(x))
		if set.B+set.X <= column.MaxTied && set.Noise == nil && !gaps { // a tie to b needs it exact and whole
			rows.B = append(rows.B, slices.Clone(b))
		}
	}
	err := set.EachSampled(ctx, func(b, x []float64) {
		if len(rows.X) < tieRows {
			keep(b, x)
		}
	})
	for round := 0; err == nil; round++ {
		qoi, err := column.NewQoI(set.Layout, x, rows)
		if err != nil || !qoi.Discrete() && len(qoi.Ties) == 0 {
			return qoi, err
		}
		broken, err := eachMisfit(ctx, set, qoi, func(b, values []float64, j int) {
			keep(b, values)
			at, _ := slices.BinarySearch(x[j].Sorted, values[j])
			x[j].Sorted = slices.Insert(x[j].Sorted, at, values[j])
		})
		if err != nil || len(broken) == 0 {
			return qoi, err
		}
		for _, j := range broken {
			switch {
			case round < 2:
			case x[j].Asked != "":
				return nil, fmt.Errorf("%s holds values that are not of the kind %q; give it another kind, or none", set.XName(j), x[j].Asked)
			default:
				x[j].Asked = column.Continuous
			}
		}
	}
	return nil, err
}

// eachMisfit visits the first few pairs that break the rule of each QoI, and returns those QoI.
func eachMisfit(ctx context.Context, set *pairs.Set, qoi *column.QoI, visit func(b, x []float64, j int)) (broken []int, err error) {
	const few = 64
	counts := make([]int, set.X)
	err = set.Each(ctx, func(_ int, b, x []float64) {
		j := qoi.Misfit(b, x)
		if j < 0 || counts[j] == few {
			return
		}
		if counts[j] == 0 {
			broken = append(broken, j)
		}
		counts[j]++
		visit(b, x, j)
	})
	return broken, err
}
