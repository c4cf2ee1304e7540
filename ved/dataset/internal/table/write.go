package table

import (
	"io"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"gonum.org/v1/gonum/mat"

	"github.com/go-uq/gouq/ved/dataset/internal/array"
)

// Write writes values as CSV, under names and beside labels unless those are nil.
func Write(w io.Writer, values mat.Matrix, names, labels []string) error {
	rows, cols := values.Dims()
	var text []byte
	if strings.ContainsFunc(strings.Join(slices.Concat(names, labels), ""), func(r rune) bool { return r >= utf8.RuneSelf }) {
		text = append(text, "\ufeff"...) // or Excel assumes a code page
	}
	if labels != nil {
		text = appendText(text, "")
	}
	for _, name := range names {
		text = appendText(text, name)
	}
	for i := range rows {
		if i == 0 && names != nil {
			text[len(text)-1] = '\n'
		}
		if labels != nil {
			text = appendLabel(text, labels[i])
		}
		for j := range cols {
			text = append(appendNumber(text, values.At(i, j)), ',')
		}
		text[len(text)-1] = '\n'
		if _, err := w.Write(text); err != nil {
			return err
		}
		text = text[:0]
	}
	return nil
}

// appendNumber writes 1 as 1.0, so that no row can look like a decimal comma or
// like pandas' column labels.
func appendNumber(dst []byte, value float64) []byte {
	text := strconv.FormatFloat(value, 'g', -1, 64)
	if mantissa, _, _ := strings.Cut(text, "e"); isInteger(mantissa) {
		text = mantissa + ".0" + text[len(mantissa):]
	}
	return append(dst, text...)
}

// appendText appends a quoted cell and its comma.
func appendText(dst []byte, text string) []byte {
	if needsApostrophe(text) {
		text = "'" + text
	}
	return append(dst, `"`+strings.ReplaceAll(text, `"`, `""`)+`",`...)
}

// appendLabel spares a run's number the apostrophe, so that it still matches the
// number in other tables. A spreadsheet shows up to 11 digits as they are.
func appendLabel(dst []byte, label string) []byte {
	if len(label) <= 11 && array.IsDigits(label) && (label == "0" || label[0] != '0') {
		return append(dst, `"`+label+`",`...)
	}
	return appendText(dst, label)
}

func needsApostrophe(text string) bool {
	text = strings.TrimSpace(text)
	return text != "" && (strings.ContainsRune("=+-@'0123456789", rune(text[0])) || isMissing(text) || isNumber(text) ||
		strings.EqualFold(text, "true") || strings.EqualFold(text, "false"))
}

// plainText undoes the apostrophe of appendText.
func plainText(text string) string {
	if rest, ok := strings.CutPrefix(text, "'"); ok && needsApostrophe(rest) {
		return rest
	}
	return text
}
