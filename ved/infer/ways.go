package infer

import (
	"fmt"
	"slices"

	"github.com/go-uq/gouq/ved/infer/internal/direct"
	"github.com/go-uq/gouq/ved/infer/internal/emulator"
	"github.com/go-uq/gouq/ved/infer/internal/refined"
	"github.com/go-uq/gouq/ved/infer/internal/ridge"
	"github.com/go-uq/gouq/ved/infer/internal/way"
)

// ways is the table of ways to answer. The simpler ones come first, and win ties.
var ways = []way.Way{
	ridge.Way,
	direct.Way,
	refined.Way,
	emulator.Way,
}

func findWay(name string) (way.Way, error) {
	var known []string
	for _, w := range ways {
		if w.Name == name {
			return w, nil
		}
		known = append(known, w.Name)
	}
	return way.Way{}, fmt.Errorf("%q is no way to answer; they are %q", name, known)
}

// withNeeds returns the named ways and those that they build on, in the table's order.
func withNeeds(names []string) []way.Way {
	return slices.DeleteFunc(slices.Clone(ways), func(w way.Way) bool {
		return !slices.ContainsFunc(ways, func(user way.Way) bool {
			return slices.Contains(names, user.Name) && (user.Name == w.Name || user.Needs == w.Name)
		})
	})
}

func namesOf(ways []way.Way) (names []string) {
	for _, w := range ways {
		names = append(names, w.Name)
	}
	return names
}
