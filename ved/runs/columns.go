package runs

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// columns says which of a run's values make up its pair.
type columns struct {
	b, x []string
	// input has the place among the inputs of each QoI, or −1 for an output.
	input []int
}

func chooseColumns(s *Study, outputs []string) (*columns, error) {
	inputs := s.inputNames()
	all := slices.Concat(inputs, outputs)
	c, chosen := new(columns), map[string]bool{}
	patterns := listItem.FindAllString(s.QoI, -1)
	for _, pattern := range patterns {
		found := match(strings.TrimSpace(pattern), all)
		if found == nil {
			return nil, fmt.Errorf("the QoI %q is none of the inputs (%s) or outputs (%s)", strings.TrimSpace(pattern), list(inputs), list(outputs))
		}
		for _, name := range found {
			if !chosen[name] {
				c.x, chosen[name] = append(c.x, name), true
			}
		}
	}
	if patterns == nil {
		c.x = slices.Clone(inputs)
	}
	place := newIndex(inputs)
	for _, name := range c.x {
		c.input = append(c.input, place.exactly(name))
	}
	if c.b = slices.Clone(s.Measured); len(c.b) == 0 {
		c.b = slices.DeleteFunc(slices.Clone(outputs), func(name string) bool { return chosen[name] || place.exactly(name) >= 0 })
	}
	place = newIndex(outputs)
	if missing := slices.DeleteFunc(slices.Clone(c.b), func(name string) bool { return place.find(name) >= 0 }); len(missing) > 0 {
		return nil, fmt.Errorf("the observation has %s, but the outputs are %s; give them the same names", list(missing), list(outputs))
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
	place := newIndex(outputs.Names)
	values := make([]float64, len(c.b)+len(c.x))
	for k, name := range slices.Concat(c.b, c.x) {
		if k >= len(c.b) && c.input[k-len(c.b)] >= 0 {
			values[k] = inputs[c.input[k-len(c.b)]]
			continue
		}
		j := place.find(name)
		if j < 0 {
			return nil, nil, fmt.Errorf("incomplete outputs: %q is missing", name)
		}
		if values[k] = outputs.Values[j]; !finite(values[k]) {
			return nil, nil, fmt.Errorf("not a number: %q is %v", name, values[k])
		}
	}
	return values[:len(c.b)], values[len(c.b):], nil
}

// listItem does not end at a comma within brackets, so a[1,2] is one name.
var listItem = regexp.MustCompile(`(?:\[[^\]]*\]|\([^)]*\)|[^,\s])(?:\[[^\]]*\]|\([^)]*\)|[^,])*`)

// match minds the case of letters only if that finds a name.
func match(pattern string, names []string) (found []string) {
	expression := strings.ReplaceAll(regexp.QuoteMeta(strings.ToValidUTF8(pattern, "\ufffd")), `\*`, ".*")
	for _, flags := range []string{"", "(?i)"} {
		compiled, err := regexp.Compile(flags + "^" + expression + "$")
		if err != nil || found != nil {
			break
		}
		for _, name := range names {
			if compiled.MatchString(name) {
				found = append(found, name)
			}
		}
	}
	return found
}

// index finds a name's place from 0, or −1.
type index struct{ exact, folded map[string]int }

func newIndex(names []string) index {
	n := index{make(map[string]int, len(names)), make(map[string]int, len(names))}
	for j, name := range names {
		n.exact[name] = j + 1
		if folded := strings.ToLower(name); n.folded[folded] == 0 {
			n.folded[folded] = j + 1
		} else {
			n.folded[folded] = -1 // it could be either
		}
	}
	return n
}

func (n index) exactly(name string) int { return n.exact[name] - 1 }

func (n index) find(name string) int {
	if j := n.exactly(name); j >= 0 {
		return j
	}
	return max(n.folded[strings.ToLower(name)]-1, -1)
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

func list(names []string) string {
	const most = 8
	text := strings.Trim(fmt.Sprintf("%.60q", names[:min(len(names), most)]), "[]")
	if len(names) > most {
		text += fmt.Sprintf(" and %d more", len(names)-most)
	}
	return strings.ReplaceAll(text, `" "`, `", "`)
}
