package table

import (
	"cmp"
	"slices"
	"strings"

	"github.com/go-uq/gouq/ved/dataset/internal/array"
)

// isByVariable recognises a PEST++ ensemble with a row for each variable.
func (t *table) isByVariable() bool {
	for _, l := range t.body[:min(len(t.body)-1, mostTitles)] {
		for _, delimiter := range t.possibleDelimiters() {
			if header := trimEmpty(splitCells(nil, l.text, delimiter)); len(header) > 1 && strings.EqualFold(header[0].text, "var_name") {
				t.accept(candidate{delimiter: delimiter, header: header, below: t.body[slices.Index(t.body, l)+1:]})
				return true
			}
		}
		if numbers, _ := countCells(splitCells(nil, l.text, chooseDelimiter([]line{l}))); numbers > 1 {
			break
		}
	}
	return false
}

func (t *table) readByVariable() error {
	var evidence decimalEvidence
	var names []string
	err := t.eachRow(func(l line, cells []cell) error {
		names = append(names, cellName(cells[0]))
		for _, c := range cells[1:t.width] {
			evidence.see(l.number, c.text)
		}
		return nil
	})
	decimal, doubt := t.decimalMark(&evidence)
	if err := cmp.Or(err, doubt); err != nil {
		return err
	}
	var variables [][]float64
	err = t.eachRow(func(l line, cells []cell) error {
		values := make([]float64, t.width-1)
		for i := range values {
			var ok bool
			if values[i], ok = parseCell(cells[i+1].text, decimal); !ok {
				return notNumber(l, cells, i+1)
			}
		}
		variables = append(variables, values)
		return nil
	})
	if err != nil || len(variables) != len(names) {
		return cmp.Or(err, errChanged)
	}
	a, err := array.NewEnsemble(names, cellNames(t.header[1:]), t.settings.Ignore, func(dst []float64, i int) error {
		for j := range dst {
			dst[j] = variables[j][i]
		}
		return nil
	})
	if err == nil {
		t.Array = *a
		t.Notef("it has a row for each variable, so its columns were read as the realisations")
	}
	return err
}
