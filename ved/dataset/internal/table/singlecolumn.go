package table

import (
	"regexp"
	"strings"
)

var (
	// oddAsIntegers matches 1,05 and 1,5e3, for which a decimal comma is the likely cause.
	oddAsIntegers = regexp.MustCompile(`,0+[1-9]\d*$|,\d+[eEdD]`)
	// oddZero matches -0,5 and 1,00, which rounding or a format also explains.
	oddZero = regexp.MustCompile(`^-0,|,00+$`)
)

// splitNumbers describes a table whose every row could be one number.
type splitNumbers struct {
	first        occurrence // with a delimiter in it
	odd, oddZero occurrence
}

func (t *table) findSplitNumbers() (found splitNumbers, ok bool) {
	for l := range t.rowsFrom(t.body[0]) {
		text := strings.TrimSpace(l.text)
		if isMissing(text) {
			continue
		}
		if !isNumber(text) || strings.HasPrefix(text, ",") || strings.HasSuffix(text, ",") {
			return found, false
		}
		if strings.IndexByte(text, t.delimiter) < 0 {
			continue
		}
		found.first.see(l.number, text)
		_, couldBeThousands := parseNumber(text, '.')
		switch {
		case couldBeThousands:
		case oddAsIntegers.MatchString(text):
			found.odd.see(l.number, text)
		case oddZero.MatchString(text):
			found.oddZero.see(l.number, text)
		}
	}
	return found, true
}

// checkSingleColumn settles whether rows such as "1,5" are one number or two.
func (t *table) checkSingleColumn(above []line) error {
	if t.delimiter != ',' && t.delimiter != ' ' {
		return nil
	}
	split, ok := t.findSplitNumbers()
	if !ok {
		return nil
	}
	comma := t.delimiter == ','
	names, heading := 0, t.commentAbove().text
	if len(above) > 0 {
		last := above[len(above)-1]
		names, heading = len(t.cells(last)), last.text
	}
	prose := strings.Contains(heading, ", ") && !strings.Contains(heading, `"`) // as in "Depth, m"
	if names == 0 && comma && len(t.commentNames()) == 2 && !prose && split.odd.line == 0 {
		names = 2
	}
	fraction := split.odd
	if fraction.line == 0 && (names < 2 || prose) {
		fraction = split.oddZero
	}
	fractions := fraction.line != 0

	switch {
	case split.first.line == 0: // only the text above has such delimiters
		t.delimiter = '\t'
		return nil
	case !comma && names != 1, comma && t.settings.Decimal == '.' && names != 1:
		return nil
	case comma && (t.settings.Decimal == ',' || fractions && names < 2), names == 1 && t.settings.Header == WithHeader:
		t.delimiter = '\t'
		return nil
	case names > 1 && !fractions, names == 1 && t.settings.Header == WithoutHeader:
		return nil
	case comma && t.settings.Decimal == 0:
		if !fractions {
			fraction = split.first
		}
		return lineErrorf(fraction.line, "%q is ambiguous: it may be one number or two; %w", fraction.text, ErrDecimalMark)
	}
	return lineErrorf(split.first.line, "%q is ambiguous: it may be one number under a header, or several under a title; %w", split.first.text, ErrHeader)
}
