package table

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"iter"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/encoding"
)

const maxLineBytes = 32 << 20

// textFile is read again for each pass over its lines, so it is never in memory.
type textFile struct {
	file     *io.SectionReader
	encoding encoding.Encoding // nil for UTF-8
	guessed  bool
	sheet    *sheetExtent // of text that was made from a sheet
	shape    *rowShape    // once it is known
	err      error        // the first that cut a pass short
}

// line is a row of a table, which is not yet split into cells.
type line struct {
	number  int // from 1
	text    string
	comment bool
}

func (f *textFile) reader() io.Reader {
	r := io.NewSectionReader(f.file, 0, f.file.Size())
	if f.encoding == nil {
		return r
	}
	return f.encoding.NewDecoder().Reader(r)
}

func (f *textFile) fail(err error) {
	if f.err == nil {
		f.err = err
	}
}

// lines keeps together the few lines that a quoted name may span.
func (f *textFile) lines() iter.Seq[line] {
	const mostJoined = 8
	return func(yield func(line) bool) {
		scanner := bufio.NewScanner(f.reader())
		scanner.Buffer(make([]byte, 64<<10), maxLineBytes)
		scanner.Split(scanLine)
		var ahead []string
		hasLines := func(n int) bool {
			for len(ahead) < n && scanner.Scan() {
				ahead = append(ahead, f.clean(scanner.Text()))
			}
			return len(ahead) >= n
		}
		number, started := 1, false
		for f.err == nil && hasLines(1) {
			l, spanned := line{number, ahead[0], f.isComment(ahead[0], started)}, 1
			started = started || l.hasContent()
			if opensCell(l.text) && !l.comment {
				for n := 2; n <= mostJoined && hasLines(n); n++ {
					if strings.Count(ahead[n-1], `"`)%2 == 1 {
						l.text, spanned = strings.Join(ahead[:n], "\n"), n
						break
					}
				}
			}
			if !yield(l) {
				return
			}
			ahead, number = slices.Delete(ahead, 0, spanned), number+spanned
		}
		if errors.Is(scanner.Err(), bufio.ErrTooLong) {
			f.fail(lineErrorf(number, "it is longer than the limit of %d MiB; save the table as .npy", maxLineBytes>>20))
		}
		f.fail(scanner.Err())
	}
}

// scanLine is a [bufio.SplitFunc] for lines that end in LF, CR, CR LF or CR CR LF.
func scanLine(data []byte, atEOF bool) (advance int, token []byte, err error) {
	end := bytes.IndexAny(data, "\r\n\x00")
	switch {
	case end < 0 && atEOF && len(data) > 0:
		return len(data), data, nil
	case end < 0:
		return 0, nil, nil
	case data[end] == 0:
		return 0, nil, errors.New("it holds NUL bytes, so it is binary or damaged; give a .npy, .npz or text file")
	case len(data) < end+3 && !atEOF:
		return 0, nil, nil
	}
	for _, ending := range []string{"\r\r\n", "\r\n"} {
		if bytes.HasPrefix(data[end:], []byte(ending)) {
			return end + len(ending), data[:end], nil
		}
	}
	return end + 1, data[:end], nil
}

// clean removes what cannot be seen. DOS ended files with Ctrl-Z.
func (f *textFile) clean(text string) string {
	text = strings.ReplaceAll(text, "\ufeff", "")
	text = strings.ReplaceAll(text, "\u200b", "")
	if f.sheet != nil {
		return f.sheet.square(text)
	}
	if strings.Contains(text, `\"`) && escapedRow.MatchString(text) && !doubledRow.MatchString(text) {
		text = strings.ReplaceAll(text, `\"`, `""`)
	}
	return strings.TrimRight(text, "\x1a")
}

// A quote in a quoted cell is doubled, or follows a backslash as R's write.table has it.
var (
	doubledRow = regexp.MustCompile(`^(("([^"]|"")*"|[^"\s,;|]*)([\s,;|]+|$))*$`)
	escapedRow = regexp.MustCompile(`^(("([^"]|\\")*"|[^"\s,;|]*)([\s,;|]+|$))*$`)
)

// opensCell reports whether text ends inside a quoted cell.
func opensCell(text string) bool {
	if strings.Count(text, `"`)%2 == 0 {
		return false
	}
	at := strings.LastIndexByte(text, '"')
	return at == 0 || strings.IndexByte(delimiters, text[at-1]) >= 0
}

// isEmpty reports whether the line has only white space and delimiters.
func (l line) isEmpty() bool {
	return strings.TrimLeftFunc(l.text, func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune(delimiters, r) }) == ""
}

func (l line) hasContent() bool { return !l.isEmpty() && !l.comment }
