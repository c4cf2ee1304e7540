// Package crossval holds pairs out, and scores the draws that are made for them.
// It knows nothing of the ways that make those draws.
package crossval

import (
	"cmp"
	"slices"

	"github.com/go-uq/gouq/internal/rng"
)

const (
	folds = 5
	// EnoughTests is the number of held-out pairs that show an sd which is 10% wrong.
	EnoughTests = 1000
	// From manyGroups on, a tenth of the pairs is enough to judge on, and too
	// little to be missed in training. From manyPairs on, a second fit costs too much.
	manyGroups, manyPairs = 5000, 20000
	// fewestGroups is the least that can be dealt into folds.
	fewestGroups = 2 * folds
)

// Row is a pair of the data. Rows with one Key share their x, and stay together.
type Row struct {
	Index int
	Key   uint64
}

// Fold is one split of the pairs, by their indices in order.
type Fold struct{ Train, Test []int }

// Design says which pairs each fit learns from.
type Design struct {
	Folds []Fold
	// Final is what the answering model learns from: all pairs if Refit is set,
	// and otherwise those of the only fold, whose fit it then is.
	Final []int
	Refit bool
	// Halves are disjoint halves of Final: two, or one where fits are costly.
	Halves [][]int
}

// NewDesign deals the rows into folds at random. With refit, the final model
// learns from all of them however many they are.
func NewDesign(rows []Row, seed uint64, refit bool) Design {
	group, groups := deal(rows, seed)
	if groups < fewestGroups {
		for i := range rows {
			rows[i].Key = uint64(i)
		}
		group, groups = deal(rows, seed)
	}
	where := func(keep func(group int) bool) (indices []int) {
		for i, row := range rows {
			if keep(group[i]) {
				indices = append(indices, row.Index)
			}
		}
		return indices
	}
	fold := func(from, to int) Fold {
		held := func(g int) bool { return from <= g && g < to }
		return Fold{Train: where(func(g int) bool { return !held(g) }), Test: where(held)}
	}
	d, withheld, halves := Design{Refit: true}, 0, 2
	if groups >= manyGroups || len(rows) >= manyPairs {
		tests := min(EnoughTests, groups/10)
		d.Folds, d.Refit, halves = []Fold{fold(0, tests)}, refit, 1
		if !refit {
			withheld = tests
		}
	} else {
		for k := 0; k < folds && k*groups/folds < EnoughTests; k++ {
			d.Folds = append(d.Folds, fold(k*groups/folds, (k+1)*groups/folds))
		}
	}
	d.Final = where(func(g int) bool { return g >= withheld })
	for h := range halves {
		d.Halves = append(d.Halves, where(func(g int) bool { return g >= withheld && g%2 == h }))
	}
	return d
}

// deal numbers the keys in a random order, and returns each row's number.
func deal(rows []Row, seed uint64) (group []int, groups int) {
	keys := make([]uint64, len(rows))
	for i, row := range rows {
		keys[i] = rng.Derive(seed, row.Key)
	}
	order := slices.Compact(slices.SortedFunc(slices.Values(keys), cmp.Compare))
	group = make([]int, len(rows))
	for i, key := range keys {
		group[i], _ = slices.BinarySearch(order, key)
	}
	return group, len(order)
}
