package table

import (
	"strings"

	"golang.org/x/text/unicode/norm"
)

// delimiters are in order of preference. A space stands for any run of blanks.
const delimiters = "\t;|, "

type cell struct {
	text   string
	quoted bool
}

// splitCells appends the cells of text to dst[:0].
func splitCells(dst []cell, text string, delimiter byte) []cell {
	dst = dst[:0]
	if delimiter != ' ' && strings.IndexByte(text, '"') < 0 {
		return splitUnquoted(dst, text, delimiter)
	}
	blanks, stops := " \t", string(delimiter)
	switch delimiter {
	case '\t':
		blanks = " "
	case ' ':
		text, stops = strings.TrimSpace(text), blanks
	}
	for {
		text = strings.TrimLeft(text, blanks)
		quoted, rest, ok := cutQuoted(text)
		end := strings.IndexAny(rest, stops)
		if end < 0 {
			end = len(rest)
		}
		dst = append(dst, cell{strings.TrimSpace(quoted + rest[:end]), ok})
		if end == len(rest) {
			return dst
		}
		text = rest[end+1:]
	}
}

// splitUnquoted is the fast path of splitCells.
func splitUnquoted(dst []cell, text string, delimiter byte) []cell {
	start := 0
	for i := range len(text) {
		if text[i] == delimiter {
			dst, start = append(dst, cell{text: strings.TrimSpace(text[start:i])}), i+1
		}
	}
	return append(dst, cell{text: strings.TrimSpace(text[start:])})
}

// cutQuoted splits off a leading quoted string, in which "" stands for a quote.
func cutQuoted(text string) (quoted, rest string, ok bool) {
	if !strings.HasPrefix(text, `"`) {
		return "", text, false
	}
	for i := 1; i < len(text); i++ {
		if text[i] != '"' {
			continue
		}
		if !strings.HasPrefix(text[i+1:], `"`) {
			return strings.ReplaceAll(text[1:i], `""`, `"`), text[i+1:], true
		}
		i++
	}
	return "", text, false
}

// chooseDelimiter returns the delimiter that finds the most values in a file's
// last rows, which are clear of titles, and then the least text.
func chooseDelimiter(rows []line) byte {
	var best byte
	var cells []cell
	mostValues, leastText := -1, 0
	for _, delimiter := range []byte(delimiters) {
		values, text := 0, 0
		for _, row := range rows {
			cells = splitCells(cells, row.text, delimiter)
			numbers, words := countCells(cells)
			if numbers > 0 || words == 0 {
				values += len(cells) - words
			}
			if numbers > words { // a title has few numbers
				values += numbers
			}
			text += words
		}
		if values > mostValues || values == mostValues && text < leastText {
			best, mostValues, leastText = delimiter, values, text
		}
	}
	return best
}

// countCells counts the cells that are numbers, and those that are text. The rest
// are missing values.
func countCells(cells []cell) (numbers, words int) {
	for _, c := range cells {
		switch {
		case isMissing(c.text):
		case isNumber(c.text):
			numbers++
		default:
			words++
		}
	}
	return numbers, words
}

func isWord(c cell) bool { return !isMissing(c.text) && !isNumber(c.text) }

// trimEmpty drops the empty cells at the end of a row.
func trimEmpty(cells []cell) []cell {
	for len(cells) > 0 && cells[len(cells)-1].text == "" {
		cells = cells[:len(cells)-1]
	}
	return cells
}

func cellNames(cells []cell) []string {
	names := make([]string, len(cells))
	for j, c := range cells {
		names[j] = cellName(c)
	}
	return names
}

func cellName(c cell) string {
	name := plainText(strings.Clone(c.text))
	return norm.NFC.String(strings.Join(strings.Fields(name), " "))
}
