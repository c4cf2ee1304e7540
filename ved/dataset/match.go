package dataset

import (
	"fmt"
	"slices"
	"strings"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"
)

// ReadObservations reads observations of the given length, one in each row of
// the result, from any file that [OpenArray] reads. A file that holds just one
// may also have it as a column, or as an image.
//
// If names is not nil and the file has names too, its columns are matched by
// name, whatever their order or letter case, and other columns are ignored.
// The result is in memory and needs no closing.
func ReadObservations(path string, length int, names []string, settings ReadSettings) (*Array, error) {
	if length < 1 || len(names) > 0 && len(names) != length {
		return nil, fmt.Errorf("dataset: observations of length %d cannot have %d names", length, len(names))
	}
	if len(names) == 0 {
		names = nil
	}
	a, err := openArray(path, settings, names)
	if err != nil {
		return nil, err
	}
	defer a.Close()
	result := &Array{path: path, rows: a.rows, cols: length, names: a.names, notes: a.notes}
	var columns []int
	if names != nil && a.names != nil {
		columns, err = matchNames(a.names, names)
		known := func(name string) bool { _, err := matchNames(names, []string{name}); return err == nil }
		if err != nil && (!a.looseNames || slices.ContainsFunc(a.names, known)) {
			return nil, fmt.Errorf("dataset: %s: %w; rename its columns, or remove its header to take them in order", path, err)
		}
	}
	switch {
	case columns != nil:
		result.names = slices.Clone(names)
		result.noteUnused(a.names, columns)
	case a.cols == length:
		if names != nil && length > 1 {
			result.notef("its columns are not named as the model's, so they were taken in order: %s", listNames(names))
		}
	case int64(a.rows)*int64(a.cols) == int64(length) && (a.cols == 1 || a.names == nil):
		result.rows, result.names = 1, nil
		result.notef("its %d×%d values were read as one observation, row after row", a.rows, a.cols)
	default:
		return nil, fmt.Errorf("dataset: %s has %d rows of %d values, but an observation has %d; give one in each row", path, a.rows, a.cols, length)
	}

	values, err := a.Dense()
	if err != nil {
		return nil, err
	}
	flat := values.RawMatrix().Data
	if columns != nil {
		flat = make([]float64, 0, a.rows*length)
		for i := range a.rows {
			for _, j := range columns {
				flat = append(flat, values.At(i, j))
			}
		}
	}
	result.block = &block{element: float64Element, memory: make([]byte, 8*len(flat))}
	float64Element.encode(result.block.memory, flat)
	return result, nil
}

// matchNames returns the index in have of each wanted name. An exact match comes
// first, so that T and t can be different columns.
func matchNames(have, wanted []string) ([]int, error) {
	exact, folded := map[string][]int{}, map[string][]int{}
	for j, name := range have {
		exact[name] = append(exact[name], j)
		folded[foldName(name)] = append(folded[foldName(name)], j)
	}
	columns := make([]int, len(wanted))
	taken := map[int]string{}
	var missing []string
	for k, name := range wanted {
		found := exact[name]
		if found == nil {
			found = folded[foldName(name)]
		}
		switch {
		case found == nil:
			missing = append(missing, name)
			continue
		case len(found) > 1:
			return nil, fmt.Errorf("both column %d and column %d could be %q", found[0]+1, found[1]+1, name)
		}
		if other, twice := taken[found[0]]; twice {
			return nil, fmt.Errorf("its column %q could be %q or %q", have[found[0]], other, name)
		}
		columns[k], taken[found[0]] = found[0], name
	}
	if missing != nil {
		return nil, fmt.Errorf("it has no column %s, only %s", listNames(missing), listNames(have))
	}
	return columns, nil
}

// foldName removes the differences of case, spacing, underscores and Unicode form.
func foldName(name string) string {
	return strings.Join(strings.Fields(cases.Fold().String(norm.NFKC.String(strings.ReplaceAll(name, "_", " ")))), " ")
}

func cellNames(cells []cell) []string {
	names := make([]string, len(cells))
	for j, c := range cells {
		name := strings.Clone(c.text)
		if rest, ok := strings.CutPrefix(name, "'"); ok && needsApostrophe(rest) {
			name = rest
		}
		names[j] = norm.NFC.String(strings.Join(strings.Fields(name), " "))
	}
	return names
}

func (a *Array) noteUnused(names []string, columns []int) {
	unused := slices.Clone(names)
	for _, j := range columns {
		unused[j] = ""
	}
	if unused = slices.DeleteFunc(unused, isIndexName); len(unused) > 0 {
		a.notef("the model does not use its columns %s", listNames(unused))
	}
}

func listNames(names []string) string {
	const most = 8
	var list []string
	for _, name := range names[:min(len(names), most)] {
		list = append(list, fmt.Sprintf("%.60q", name))
	}
	if len(names) > most {
		list = append(list, fmt.Sprintf("and %d more", len(names)-most))
	}
	return strings.Join(list, ", ")
}
