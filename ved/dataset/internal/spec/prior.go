package spec

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/go-uq/gouq/ved/dataset/internal/array"
	"github.com/go-uq/gouq/ved/internal/naming"
	"github.com/go-uq/gouq/ved/prior"
)

var priorHeader = []string{"name", "distribution", "a", "b"}

// Prior reads a row of name, distribution, a and b for each input.
func Prior(cells [][]array.Cell) (prior.Independent, error) {
	rows, columns := rowsOf(cells), []int{0, 1, 2, 3}
	named := slices.IndexFunc(rows, func(r row) bool { return r.find(distributionName) >= 0 })
	if named >= 0 {
		found, err := naming.Match(rows[named].texts(), priorHeader)
		if err != nil {
			return nil, fmt.Errorf("line %d: %w; head it with name,distribution,a,b", rows[named][0].Line, err)
		}
		rows, columns = rows[named+1:], found
		if len(rows) > 1 && !rows[0].hasNumber() && rows[0].at(columns[0]).Text == "" { // units
			rows = rows[1:]
		}
	}
	var inputs prior.Independent
	lines := map[string]int32{}
	for _, r := range rows {
		name := r.at(columns[0])
		switch earlier, twice := lines[name.Text]; {
		case name.Text == "":
			return nil, errorAt(name, "the input has no name; give it one")
		case twice:
			return nil, errorAt(name, "%q already has a prior on line %d; give each input one row", name.Text, earlier)
		}
		marginal, err := readMarginal(name.Text, r.at(columns[1]), r.at(columns[2]), r.at(columns[3]))
		if err != nil {
			return nil, err
		}
		inputs, lines[name.Text] = append(inputs, prior.Input{Name: name.Text, Marginal: marginal}), name.Line
	}
	if inputs == nil {
		return nil, errors.New("it has no inputs; give each a row of name,distribution,a,b")
	}
	return inputs, nil
}

var (
	distributionName = regexp.MustCompile(`^distribution$`)
	separators       = strings.NewReplacer(" ", "", "-", "")
)

func readMarginal(name string, family, aCell, bCell array.Cell) (prior.Marginal, error) {
	kind := separators.Replace(naming.Fold(family.Text))
	if !slices.Contains([]string{"normal", "gaussian", "lognormal", "uniform", "loguniform"}, kind) {
		return nil, errorAt(family, "the distribution of %q is %.40q; give rows of name,distribution,a,b with normal, lognormal, uniform or loguniform", name, family.Text)
	}
	a, errA := number(aCell, fmt.Sprintf("a of %q", name))
	b, errB := number(bCell, fmt.Sprintf("b of %q", name))
	switch uniform := strings.HasSuffix(kind, "uniform"); {
	case errA != nil || errB != nil:
		return nil, cmp.Or(errA, errB)
	case aCell.Percent || bCell.Percent:
		return nil, errorAt(bCell, "the prior of %q is in percent; give plain numbers in the input's own units", name)
	case !uniform && b <= 0:
		return nil, errorAt(bCell, "the sd of %q is %g; give one above zero", name, b)
	case uniform && b <= a:
		return nil, errorAt(bCell, "the upper end of %q is %g; give one above the lower end, %g", name, b, a)
	case kind == "loguniform" && a <= 0:
		return nil, errorAt(aCell, "the lower end of %q is %g; give the ends themselves, above zero, and not their logarithms", name, a)
	case kind == "loguniform":
		return prior.LogUniform{Min: a, Max: b}, nil
	case uniform:
		return distuv.Uniform{Min: a, Max: b}, nil
	case kind == "lognormal":
		return distuv.LogNormal{Mu: a, Sigma: b}, nil
	}
	return distuv.Normal{Mu: a, Sigma: b}, nil
}
