package xlsx

import (
	"fmt"
	"strconv"
)

type cell struct {
	Name    string  `xml:"r,attr"`
	Type    string  `xml:"t,attr"`
	Style   int     `xml:"s,attr"`
	Formula *string `xml:"f"`
	Value   *string `xml:"v"`
	Inline  text    `xml:"is"`
}

// value returns a cell's text, or its number as it is stored.
func (r *sheetReader) value(c cell) (string, error) {
	var value string
	if c.Value != nil {
		value = *c.Value
	}
	if c.Formula != nil {
		// Libraries write no result, or a zero and a request to calculate. Excel never writes 0.0.
		if c.Value == nil && c.Inline.String() == "" || value == "" && c.Type != "str" && c.Type != "inlineStr" || value == "0" && r.Calculation.Pending || value == "0.0" {
			if r.lenient {
				return "0", nil
			}
			return "", fmt.Errorf("the formula in cell %s was never calculated; open the workbook in a spreadsheet, recalculate and save it, or write the numbers themselves", c.Name)
		}
		if r.Calculation.Mode == "manual" {
			r.stale.see(c.Name)
		}
	}
	switch c.Type {
	case "s":
		k, err := strconv.Atoi(value)
		if err != nil || k < 0 || k >= len(r.shared) {
			return "", damaged(fmt.Errorf("cell %s refers to a text that it lacks", c.Name))
		}
		r.hasText = true
		return r.shared[k], nil
	case "inlineStr":
		r.hasText = true
		return c.Inline.String(), nil
	case "str":
		r.hasText = true
		return text{Plain: value}.String(), nil
	case "b":
		if word, ok := map[string]string{"0": "False", "1": "True"}[value]; ok && r.hasText { // classes need a header
			return word, nil
		}
	case "d":
		r.dates.see(c.Name)
	case "", "n":
		return r.formatted(c, value), nil
	}
	return value, nil
}

func (r *sheetReader) formatted(c cell, value string) string {
	if c.Style < 0 || c.Style >= len(r.formats) || r.formats[c.Style] == number {
		return value
	}
	days, err := strconv.ParseFloat(value, 64)
	switch {
	case err != nil:
	case r.formats[c.Style] == duration:
		r.durations.see(c.Name)
	default:
		r.dates.see(c.Name)
		return dateText(days, r.Properties.Date1904)
	}
	return value
}
