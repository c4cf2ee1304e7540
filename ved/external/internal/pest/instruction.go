package pest

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

// instructions say where a model output file holds its observations.
type instructions struct {
	filePair
	lines [][]item // a continued line is one
}

type operation int

const (
	advance operation = iota
	marker
	whitespace
	tab
	fixed
	semiFixed
	nonFixed
)

// dummy is the observation "dum", which is read only to be passed.
const dummy = -1

type item struct {
	operation
	source      string // as written
	line        int
	text        string // of a marker
	from, to    int    // columns, from 1; a count of lines is in from
	observation int
}

func parseInstructions(text string, observations map[string]int) (*instructions, error) {
	delimiter, text, err := cutHeader(text, "pif", "jif")
	if err != nil {
		return nil, err
	}
	if strings.Contains("![]():&", delimiter) {
		return nil, fmt.Errorf("%s cannot be the marker, since instructions use it", delimiter)
	}
	file, number := new(instructions), 1
	for line := range strings.Lines(text) {
		number++
		line, continued := strings.CutPrefix(strings.TrimSpace(line), "&")
		items, err := parseItems(line, delimiter, number, observations)
		switch last := len(file.lines) - 1; {
		case err != nil:
			return nil, fmt.Errorf("line %d: %w", number, err)
		case len(items) == 0:
		case continued && last >= 0:
			file.lines[last] = append(file.lines[last], items...)
		case items[0].operation != advance && items[0].operation != marker:
			return nil, fmt.Errorf("line %d starts with %s, and not with a line advance or a marker", number, items[0].source)
		default:
			file.lines = append(file.lines, items)
		}
	}
	return file, nil
}

func parseItems(line, delimiter string, number int, observations map[string]int) (items []item, err error) {
	pieces := strings.Split(line, delimiter)
	if len(pieces)%2 == 0 {
		return nil, fmt.Errorf("it has an unpaired %s", delimiter)
	}
	for k, piece := range pieces {
		if k%2 == 1 {
			if piece == "" {
				return nil, errors.New("it has an empty marker")
			}
			items = append(items, item{operation: marker, source: delimiter + piece + delimiter, line: number, text: piece})
			continue
		}
		for word := range strings.FieldsSeq(piece) {
			it, err := parseItem(strings.ToLower(word), observations)
			if err != nil {
				return nil, err
			}
			it.source, it.line = word, number
			items = append(items, it)
		}
	}
	return items, nil
}

var (
	countItem  = regexp.MustCompile(`^[lt]0*[1-9][0-9]{0,8}$`)
	columnItem = regexp.MustCompile(`^(?:\[(.+)\]|\((.+)\))([0-9]{1,9}):([0-9]{1,9})$`)
)

func parseItem(word string, observations map[string]int) (it item, err error) {
	var name string
	switch {
	case word == "w":
		return item{operation: whitespace}, nil
	case len(word) > 2 && word[0] == '!' && word[len(word)-1] == '!':
		it.operation, name = nonFixed, word[1:len(word)-1]
	case countItem.MatchString(word):
		if word[0] == 't' {
			it.operation = tab
		}
		it.from, err = strconv.Atoi(word[1:])
		return it, err
	default:
		m := columnItem.FindStringSubmatch(word)
		if m == nil {
			return it, fmt.Errorf("%.60q is no instruction", word)
		}
		it.operation, name = fixed, m[1]+m[2]
		if m[1] == "" {
			it.operation = semiFixed
		}
		it.from, _ = strconv.Atoi(m[3])
		it.to, _ = strconv.Atoi(m[4])
		if it.from < 1 || it.to < it.from {
			return it, fmt.Errorf("the columns of %s do not ascend from 1 or more", word)
		}
	}
	j, known := observations[name]
	if name == "dum" {
		j = dummy
	} else if !known {
		return it, fmt.Errorf("the control file lacks the observation %.60q", name)
	}
	it.observation = j
	return it, nil
}
