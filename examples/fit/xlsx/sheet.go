package xlsx

import (
	"cmp"
	"encoding/xml"
	"fmt"
	"io"
	"strconv"
	"strings"
)

// The size of a sheet.
const maxRows, maxColumns = 1 << 20, 1 << 14

type row struct {
	Number int    `xml:"r,attr"`
	Hidden bool   `xml:"hidden,attr"`
	Cells  []cell `xml:"c"`
}

// sightings counts something that deserves a note.
type sightings struct {
	count int
	first string
}

func (s *sightings) see(where string) { s.count, s.first = s.count+1, cmp.Or(s.first, where) }

// sheetReader makes one pass over a sheet.
type sheetReader struct {
	*book
	visit   func(cells []string) error
	lenient bool // a formula without a result counts as a number

	rows                                                       int
	hasText                                                    bool
	hiddenRows, hiddenColumns, merged, dates, durations, stale sightings
}

func (r *sheetReader) read(s sheet) error {
	var refusal error // which is no sign of damage
	err := r.with(s.part, func(content io.Reader) error {
		decoder := xml.NewDecoder(content)
		for refusal == nil {
			token, err := decoder.Token()
			if err == io.EOF {
				break
			}
			start, _ := token.(xml.StartElement)
			switch hidden := attribute(start, "hidden"); {
			case err != nil:
				return err
			case start.Name.Local == "row":
				var next row
				if err := decoder.DecodeElement(&next, &start); err != nil {
					return err
				}
				refusal = r.readRow(next)
			case start.Name.Local == "col" && (hidden == "1" || hidden == "true"):
				first, _ := strconv.Atoi(attribute(start, "min"))
				r.hiddenColumns.see("column " + columnName(first))
			case start.Name.Local == "mergeCell":
				r.merged.see(attribute(start, "ref"))
			}
		}
		return nil
	})
	if err != nil {
		return damaged(err)
	}
	return refusal
}

func attribute(element xml.StartElement, name string) string {
	for _, a := range element.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

// columnName counts from 1.
func columnName(j int) (name string) {
	for ; j > 0; j = (j - 1) / 26 {
		name = string(rune('A'+(j-1)%26)) + name
	}
	return name
}

func (r *sheetReader) readRow(next row) error {
	number := cmp.Or(next.Number, r.rows+1)
	if number <= r.rows || number > maxRows {
		return damaged(fmt.Errorf("row %d follows row %d", number, r.rows))
	}
	for r.rows++; r.rows < number; r.rows++ {
		if err := r.visit(nil); err != nil {
			return err
		}
	}
	var cells []string
	for _, c := range next.Cells {
		column := 0
		for _, letter := range strings.TrimRight(c.Name, "0123456789") {
			column = min(26*column+int(letter-'A')+1, maxColumns+1)
		}
		if column = cmp.Or(column, len(cells)+1); column <= len(cells) || column > maxColumns {
			return damaged(fmt.Errorf("cell %.20q is out of place in row %d", c.Name, number))
		}
		c.Name = cmp.Or(c.Name, fmt.Sprint(columnName(column), number))
		value, err := r.value(c)
		if err != nil {
			return err
		}
		cells = append(append(cells, make([]string, column-1-len(cells))...), value)
	}
	for len(cells) > 0 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	if next.Hidden && len(cells) > 0 {
		r.hiddenRows.see(fmt.Sprint("row ", number))
	}
	return r.visit(cells)
}

func (r *sheetReader) notes(note func(string)) {
	for k, s := range []sightings{r.hiddenRows, r.hiddenColumns, r.merged, r.dates, r.durations, r.stale} {
		if s.count > 0 {
			note(fmt.Sprintf([]string{
				"hidden or filtered rows were read like the others (%d, from %s); delete them to leave them out",
				"hidden columns were read like the others (%d ranges, from %s); ignore them to leave them out",
				"merged cells (%d ranges, from %s) have their value in the first cell, and the others are empty",
				"dates were read as text (%d, from %s); format them as numbers to use them as days",
				"times were read as fractions of a day (%d, from %s)",
				"it is calculated by hand, so its formulas (%d, from %s) may have old results",
			}[k], s.count, s.first))
		}
	}
}
