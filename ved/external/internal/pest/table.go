package pest

import (
	"cmp"
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
)

// row is a line of a section or of its external table. Its first error is kept in err.
type row struct {
	where   string
	columns []string
	cells   []string
	err     error
}

// Other names that external tables may give their columns.
var aliases = map[string]string{
	"parnme": "name", "partrans": "transform", "parval1": "value", "parlbnd": "lower_bound", "parubnd": "upper_bound",
	"obsnme": "name", "obsval": "value", "obgnme": "group",
}

// optional returns a cell, or "" if it is missing.
func (r *row) optional(column string) string {
	k := slices.Index(r.columns, column)
	if alias := aliases[column]; k < 0 && alias != "" {
		k = slices.Index(r.columns, alias)
	}
	if k < 0 || k >= len(r.cells) {
		return ""
	}
	return r.cells[k]
}

func (r *row) text(column string) string {
	text := r.optional(column)
	if text == "" {
		r.failf("it has no %s", strings.ToUpper(column))
	}
	return text
}

func (r *row) name(column string) string { return strings.ToLower(r.text(column)) }

func (r *row) number(column string) float64 {
	value, err := parseNumber(r.text(column))
	if err != nil || math.IsNaN(value) || math.IsInf(value, 0) {
		r.failf("its %s is %.40q, which is no finite number", strings.ToUpper(column), r.optional(column))
	}
	return value
}

func (r *row) numberOr(column string, missing float64) float64 {
	if text := r.optional(column); text == "" || strings.EqualFold(text, "nan") {
		return missing
	}
	return r.number(column)
}

func (r *row) failf(format string, args ...any) {
	r.err = cmp.Or(r.err, fmt.Errorf("%s: %s", r.where, fmt.Sprintf(format, args...)))
}

// eachRow visits a section's lines, whose words have the given columns, and then
// the rows of its external tables.
func (c *control) eachRow(section, columns string, visit func(*row)) error {
	var rows []row
	names := strings.Fields(columns)
	for _, l := range c.sections[section] {
		rows = append(rows, row{where: l.where, columns: names, cells: words(l.text)})
	}
	for _, l := range c.sections[section+" external"] {
		more, err := c.readTable(l)
		if err != nil {
			return fmt.Errorf("%s: %w", l.where, err)
		}
		rows = append(rows, more...)
	}
	for k := range rows {
		if visit(&rows[k]); rows[k].err != nil {
			return rows[k].err
		}
	}
	return nil
}

// readTable reads the table of a line such as "heads.dat sep w missing_values nan".
func (c *control) readTable(l line) ([]row, error) {
	text, _, _ := strings.Cut(l.text, " ~")
	name := words(text)[0]
	options := map[string]string{"sep": ",", "missing_values": ""}
	for pair := range slices.Chunk(strings.Fields(strings.ReplaceAll(strings.Join(words(text)[1:], " "), "=", " ")), 2) {
		key := strings.ToLower(pair[0])
		if _, known := options[key]; !known || len(pair) < 2 {
			return nil, fmt.Errorf("the option %.40q of an external table is not supported; give sep or missing_values, and a value", pair[0])
		}
		options[key] = pair[1]
	}
	content, err := os.ReadFile(c.path(name))
	if err != nil {
		return nil, err
	}
	records, err := splitTable(strings.TrimPrefix(string(content), "\ufeff"), options["sep"])
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	var rows []row
	for k, cells := range records {
		for j, cell := range cells {
			if cells[j] = strings.TrimSpace(cell); k == 0 {
				cells[j] = strings.ToLower(cells[j])
			} else if strings.EqualFold(cells[j], options["missing_values"]) {
				cells[j] = ""
			}
		}
		if len(cells) != len(records[0]) {
			return nil, fmt.Errorf("%s: row %d has %d entries, but the header has %d", name, k, len(cells), len(records[0]))
		}
		if k > 0 {
			rows = append(rows, row{where: fmt.Sprintf("%s, row %d", name, k), columns: records[0], cells: cells})
		}
	}
	return rows, nil
}

func splitTable(text, separator string) (records [][]string, err error) {
	if strings.EqualFold(separator, "w") {
		for line := range strings.Lines(text) {
			if cells := words(line); len(cells) > 0 && !strings.HasPrefix(cells[0], "#") {
				records = append(records, cells)
			}
		}
		return records, nil
	}
	reader := csv.NewReader(strings.NewReader(text))
	reader.Comma, reader.Comment, reader.FieldsPerRecord = []rune(separator)[0], '#', -1
	return reader.ReadAll()
}
