package pest

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
)

const maxLineBytes = 64 << 20

// cursor is a place in a model output file.
type cursor struct {
	scanner    *bufio.Scanner
	delimiters string // the case's own, beside blanks and commas
	line       []byte
	number     int
	column     int // the last one that was passed
}

var (
	errFileEnds = errors.New("the file ends")
	errLineEnds = errors.New("the line ends")
)

// read carries out the instructions on a file, and sets its observations in values.
func (ins *instructions) read(values []float64, file io.Reader, delimiters string) error {
	c := &cursor{scanner: bufio.NewScanner(file), delimiters: delimiters}
	c.scanner.Buffer(make([]byte, 32<<10), maxLineBytes)
	for _, items := range ins.lines {
		k, err := c.search(items)
		for ; err == nil && k < len(items); k++ {
			if err = c.step(values, items[k:]); err != nil {
				break
			}
		}
		if err == nil {
			continue
		}
		kind := "unreadable outputs"
		if err == errFileEnds {
			kind = "incomplete outputs"
		}
		return fmt.Errorf("%s: line %d of %s: %w, for %s in line %d of %s", kind, c.number, ins.model, err, items[k].source, items[k].line, ins.pest)
	}
	return nil
}

// search goes to the next line that has all the markers with which items start,
// and returns their number.
func (c *cursor) search(items []item) (int, error) {
	n := 0
	for n < len(items) && items[n].operation == marker {
		n++
	}
	for found := 0; found < n; {
		if err := c.nextLine(); err != nil {
			return 0, err
		}
		for found = 0; found < n && c.find(items[found].text); {
			found++
		}
	}
	return n, nil
}

func (c *cursor) nextLine() error {
	if !c.scanner.Scan() {
		if err := c.scanner.Err(); err != nil {
			return err
		}
		return errFileEnds
	}
	c.line, c.column = c.scanner.Bytes(), 0
	c.number++
	return nil
}

func (c *cursor) find(text string) bool {
	at := bytes.Index(c.line[c.column:], []byte(text))
	if at >= 0 {
		c.column += at + len(text)
	}
	return at >= 0
}

// skip returns the first place from at whose byte is not in set, or with in false
// the first that is.
func (c *cursor) skip(at int, set string, in bool) int {
	for at < len(c.line) && (strings.IndexByte(set, c.line[at]) >= 0 || strings.IndexByte(c.delimiters, c.line[at]) >= 0) == in {
		at++
	}
	return at
}

const blanks, separators = " \t", " \t,"

// step carries out the first of items.
func (c *cursor) step(values []float64, items []item) (err error) {
	switch it := items[0]; it.operation {
	case advance:
		for k := 0; k < it.from && err == nil; k++ {
			err = c.nextLine()
		}
		return err
	case marker:
		if c.find(it.text) {
			return nil
		}
	case whitespace:
		// PEST and the source of PEST++ stop at blanks, and its manual at commas too.
		for _, set := range []string{blanks, separators} {
			if at := c.skip(c.skip(c.column, set, false), set, true); at < len(c.line) {
				c.column = at
				return nil
			}
		}
	case tab:
		if it.from <= len(c.line) {
			c.column = it.from
			return nil
		}
	default:
		start, end := c.extent(items)
		if start >= end {
			return errors.New("there is no number")
		}
		if c.column = end; it.observation != dummy {
			values[it.observation], err = parseNumber(string(bytes.TrimSpace(c.line[start:end])))
		}
		return err
	}
	return errLineEnds
}

// extent returns the bytes of the line that hold the observation items[0].
func (c *cursor) extent(items []item) (start, end int) {
	switch it := items[0]; it.operation {
	case fixed:
		return it.from - 1, min(it.to, len(c.line))
	case semiFixed:
		if start = c.skip(it.from-1, separators, true); start >= min(it.to, len(c.line)) {
			return 0, 0
		}
		end = c.skip(start, separators, false)
		return bytes.LastIndexAny(c.line[:start], separators+c.delimiters) + 1, end
	}
	start = c.skip(c.column, separators, true)
	end = c.skip(start, separators, false)
	if len(items) > 1 && items[1].operation == marker && start < end {
		// The marker may touch the number. The last place that leaves a number
		// is taken, so that a marker "-" does not cut 1e-5.
		for at := end; at > start; at-- {
			if !bytes.HasPrefix(c.line[at:], []byte(items[1].text)) {
				continue
			}
			if _, err := parseNumber(string(c.line[start:at])); err == nil {
				return start, at
			}
		}
		if at := bytes.Index(c.line[start+1:end], []byte(items[1].text)); at >= 0 && items[0].observation == dummy {
			return start, start + 1 + at
		}
	}
	return start, end
}
