package table

import (
	"regexp"
	"strconv"
	"strings"

	"golang.org/x/text/width"
)

func isMissing(text string) bool {
	if len(text) > 10 || len(text) > 0 && text[0] >= '0' && text[0] <= '9' && !strings.HasPrefix(text, "1.#") {
		return false
	}
	switch strings.ToLower(text) {
	case "", "na", "n/a", "#n/a", "#nv", "#n/d", "#n/b", "#nb", "#н/д", "#i/t", "<na>", "null", "none", "missing":
		return text != "Na" // sodium
	}
	text = strings.TrimLeft(text, "+-") // the rest is how C libraries print NaN
	return strings.EqualFold(text, "nan") || strings.HasPrefix(text, "nan(") || strings.HasPrefix(text, "1.#QNAN") || strings.HasPrefix(text, "1.#IND")
}

// cutLimit splits "<0.01" into its side, which is 0 for a plain value, and its number.
func cutLimit(text string) (side int, number string) {
	if text == "" || text[0] != '<' && text[0] != '>' && text[0] != "≤"[0] {
		return 0, text
	}
	for k, mark := range []string{"<=", ">=", "<", ">", "≤", "≥"} {
		if rest, ok := strings.CutPrefix(text, mark); ok {
			return 2*(k%2) - 1, strings.TrimSpace(rest)
		}
	}
	return 0, text
}

func isNumber(text string) bool {
	_, text = cutLimit(text)
	_, ok := parseNumber(text, '.')
	if !ok {
		_, ok = parseNumber(text, ',')
	}
	return ok
}

func isInteger(text string) bool {
	if startsAsWord(text) || strings.IndexByte(text, '.') >= 0 { // spares ParseInt making an error
		return false
	}
	_, err := strconv.ParseInt(text, 10, 64)
	return err == nil
}

var (
	numberSigns = strings.NewReplacer("−", "-", "–", "-", "D", "e", "d", "e", "\u00a0", " ", "\u202f", " ", "\u2009", " ", "’", "'")
	// Thousands, for each decimal mark.
	groupedBeforePoint = regexp.MustCompile(`^[+-]?[1-9]\d{0,2}([, ']\d{3})+(\.\d*)?$`)
	groupedBeforeComma = regexp.MustCompile(`^[+-]?[1-9]\d{0,2}([. ']\d{3})+(,\d*)?$`)
	// Fortran drops the letter of a three-digit exponent.
	bareExponent = regexp.MustCompile(`^([+-]?\d?\.\d+)([+-][1-3]\d\d)$`)
)

// parseNumber reads text as a number with the given decimal mark.
func parseNumber(text string, decimal byte) (float64, bool) {
	if startsAsWord(text) {
		return 0, false
	}
	if value, ok := parsePlain(text, decimal); ok {
		return value, true
	}
	text = numberSigns.Replace(width.Narrow.String(text))
	if value, ok := parsePlain(text, decimal); ok {
		return value, true
	}
	if grouped(decimal).MatchString(text) {
		return parsePlain(strings.Map(func(r rune) rune {
			if r == ' ' || r == '\'' || r == rune(otherMark(decimal)) {
				return -1
			}
			return r
		}, text), decimal)
	}
	return parsePlain(bareExponent.ReplaceAllString(text, "${1}e$2"), decimal)
}

// startsAsWord is a quick test for a first letter that is not that of inf or nan.
func startsAsWord(text string) bool {
	if text == "" {
		return false
	}
	lower := text[0] | ' '
	return 'a' <= lower && lower <= 'z' && lower != 'i' && lower != 'n'
}

// parsePlain reads a number without thousands marks.
func parsePlain(text string, decimal byte) (float64, bool) {
	for i := range len(text) {
		if c := text[i]; c == otherMark(decimal) || c == '_' || c == 'x' || c == 'X' { // ParseFloat takes Go's own forms too
			return 0, false
		}
	}
	if decimal == ',' {
		text = strings.Replace(text, ",", ".", 1)
	}
	value, err := strconv.ParseFloat(text, 64)
	return value, err == nil
}

func grouped(decimal byte) *regexp.Regexp {
	if decimal == ',' {
		return groupedBeforeComma
	}
	return groupedBeforePoint
}

func otherMark(decimal byte) byte { return '.' + ',' - decimal }

// occurrence is the first cell of some kind.
type occurrence struct {
	line  int
	text  string
	count int // of all such cells
}

func (s *occurrence) see(line int, text string) {
	if s.line == 0 {
		s.line, s.text = line, strings.Clone(text)
	}
	s.count++
}

// decimalEvidence gathers what a table's cells show about its decimal mark.
type decimalEvidence struct {
	point, comma           occurrence // a number with only that decimal mark
	maybePoint, maybeComma occurrence // 1.234 and 1,234
	thousands              bool       // seen beyond doubt, as in 1,234.5
}

func (m *decimalEvidence) see(line int, text string) {
	_, text = cutLimit(text)
	points, commas := strings.Count(text, "."), strings.Count(text, ",")
	if points+commas == 0 {
		return
	}
	decimal, sure, maybe := byte('.'), &m.point, &m.maybePoint
	commaLast := strings.LastIndexByte(text, ',') > strings.LastIndexByte(text, '.')
	if points > 1 || commas == 1 && commaLast {
		decimal, sure, maybe = ',', &m.comma, &m.maybeComma
	}
	if points+commas == 1 && sure.line != 0 {
		return
	}
	if _, ok := parseNumber(text, decimal); !ok {
		return
	}
	if _, also := parseNumber(text, otherMark(decimal)); also {
		maybe.see(line, text)
		return
	}
	sure.see(line, text)
	m.thousands = m.thousands || points+commas > 1
}

// decimal returns the decimal mark, or an error if the cells leave it open.
func (m *decimalEvidence) decimal(delimiter byte) (byte, error) {
	doubt := func(s occurrence) (byte, error) {
		return 0, lineErrorf(s.line, "%q is ambiguous, as its mark may separate decimals or thousands; %w, or save the file without thousands marks", s.text, ErrDecimalMark)
	}
	switch {
	case m.point.line != 0 && m.comma.line != 0:
		return 0, lineErrorf(m.comma.line, "%q has a decimal comma, but %q on line %d has a decimal point; use one throughout", m.comma.text, m.point.text, m.point.line)
	case m.comma.line != 0 && m.maybePoint.line != 0 && !m.thousands:
		return doubt(m.maybePoint)
	case m.comma.line != 0:
		return ',', nil
	case m.point.line != 0 && m.thousands:
		return '.', nil
	case m.maybeComma.line != 0 && delimiter == ';' && m.point.line == 0 && m.maybePoint.line == 0:
		return ',', nil // semicolons are chosen because of decimal commas
	case m.maybeComma.line != 0:
		return doubt(m.maybeComma)
	case m.maybePoint.line != 0 && delimiter == ';' && m.point.line == 0:
		return doubt(m.maybePoint)
	}
	return '.', nil
}
