package column

import (
	"fmt"

	"github.com/go-uq/gouq/ved/internal/numeric"
)

// oneSidedKind leaves a column with a sign or a single bound as it is. Draws on
// the wrong side are rejected. It replaces a logarithm or a softplus that would
// bend a straight relation to b. Its parameter is the sign, or 0 for the bound.
var oneSidedKind = &Kind{
	Name: "one-sided",
	Detect: func(p Profile) ([]float64, bool) {
		if p.Bound != numeric.Everything {
			return []float64{0}, false
		}
		return []float64{p.sign()}, false
	},
	New: func(bound numeric.Interval, params []float64) Map {
		if len(params) != 1 || !oneSided(withSign(bound, params[0])) {
			return nil
		}
		return halfLine{edges: edges{Interval: withSign(bound, params[0])}}
	},
	Describe: func(_ numeric.Interval, params []float64) string {
		if params[0] == 0 {
			return ""
		}
		return fmt.Sprintf("is %s in every pair, and so in every draw", signName(params[0]))
	},
}

type halfLine struct {
	identity
	edges
}

// Unbent returns a copy of the maps in which the chosen columns are learned as
// they are, and keep their sign or bound by rejection. It also lists those: only
// a free column with a logarithm or a softplus that was not asked for can be chosen.
func (q *QoI) Unbent(profiles []Profile, choose func(j int) bool) (unbent *QoI, chosen []int) {
	unbent = new(QoI)
	*unbent = *q
	unbent.Columns = append([]Column{}, q.Columns...)
	for _, j := range q.Free {
		p, kind := profiles[j], q.KindOf(j)
		if kind != logKind.Name && kind != softplusKind.Name || p.BoundsOnly || p.FixedMaps || p.Asked != "" && p.Asked != Continuous || !choose(j) {
			continue
		}
		p.Asked = oneSidedKind.Name
		if c, err := newColumn(p); err == nil {
			unbent.Columns[j], chosen = c, append(chosen, j)
		}
	}
	unbent.link()
	return unbent, chosen
}
