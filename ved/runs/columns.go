package runs

import (
	"errors"
	"fmt"
	"slices"

	"github.com/go-uq/gouq/ved/internal/naming"
	"github.com/go-uq/gouq/ved/internal/numeric"
)

// columns says which of a run's values make up its pair.
type columns struct {
	b, x []string
	// input has the place among the inputs of each QoI, or −1 for an output.
	input []int
}

func chooseColumns(s *Study, outputs []string) (*columns, error) {
	inputs := s.inputNames()
	all, patterns := slices.Concat(inputs, outputs), naming.SplitPatterns(s.QoI)
	chosen, unmatched := naming.MatchPatterns(patterns, all)
	if unmatched != nil {
		return nil, fmt.Errorf("the QoI %q is none of the inputs (%s) or outputs (%s)", unmatched[0], naming.List(inputs), naming.List(outputs))
	}
	if len(patterns) == 0 {
		chosen = numeric.Range(0, len(inputs))
	}
	c, inputPlace, isQoI := new(columns), map[string]int{}, map[string]bool{}
	for j, name := range inputs {
		inputPlace[name] = j + 1
	}
	for _, name := range numeric.Pick(all, chosen) {
		if !isQoI[name] { // a program may write its inputs among its outputs
			c.x, c.input, isQoI[name] = append(c.x, name), append(c.input, inputPlace[name]-1), true
		}
	}
	if c.b = slices.Clone(s.Measured); len(c.b) == 0 {
		c.b = slices.DeleteFunc(slices.Clone(outputs), func(name string) bool { return isQoI[name] || inputPlace[name] > 0 })
	}
	index := naming.NewIndex(outputs)
	if missing := slices.DeleteFunc(slices.Clone(c.b), func(name string) bool { return len(index.Find(name)) == 1 }); len(missing) > 0 {
		return nil, fmt.Errorf("the observation has %s, but the outputs are %s; give them the same names", naming.List(missing), naming.List(outputs))
	}
	if len(c.b) == 0 {
		return nil, errors.New("every output is a QoI, so none is left to be measured")
	}
	return c, nil
}

// judge needs no columns for a record with an error.
func (c *columns) judge(r *record) run {
	ended := run{inputs: r.inputs, failure: errors.New(r.Error)}
	if r.Error == "" {
		ended.b, ended.x, ended.failure = c.pair(r.inputs, Row{r.Outputs, r.outputs})
	}
	return ended
}

// pair returns b and x of a run, or why it has none.
func (c *columns) pair(inputs []float64, outputs Row) (b, x []float64, err error) {
	index := naming.NewIndex(outputs.Names)
	values := make([]float64, len(c.b)+len(c.x))
	for k, name := range slices.Concat(c.b, c.x) {
		if k >= len(c.b) && c.input[k-len(c.b)] >= 0 {
			values[k] = inputs[c.input[k-len(c.b)]]
			continue
		}
		found := index.Find(name)
		if len(found) != 1 {
			return nil, nil, fmt.Errorf("incomplete outputs: %q is missing", name)
		}
		if values[k] = outputs.Values[found[0]]; !numeric.IsFinite(values[k]) {
			return nil, nil, fmt.Errorf("not a number: %q is %v", name, values[k])
		}
	}
	return values[:len(c.b)], values[len(c.b):], nil
}

func checkNames(kind string, names []string) error {
	seen := make(map[string]bool, len(names))
	for j, name := range names {
		if name == "" || seen[name] {
			return fmt.Errorf("%s %d is named %q; give each a name of its own", kind, j+1, name)
		}
		seen[name] = true
	}
	return nil
}
