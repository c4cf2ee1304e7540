package pest

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"
)

// template is a model input file with spaces for parameters.
type template struct {
	filePair
	spaces []space
	end    string
}

type space struct {
	before           string
	parameter, width int
}

// cutHeader takes off a first line such as "ptf ~".
func cutHeader(text string, tags ...string) (marker, rest string, err error) {
	first, rest, _ := strings.Cut(strings.TrimPrefix(text, "\ufeff"), "\n")
	words := strings.Fields(first)
	if len(words) != 2 || !slices.Contains(tags, strings.ToLower(words[0])) || len(words[1]) != 1 {
		return "", "", fmt.Errorf("its first line is not %q and one character", tags[0])
	}
	if r := rune(words[1][0]); unicode.IsLetter(r) || unicode.IsDigit(r) {
		return "", "", errors.New("its marker is a letter or a digit")
	}
	return words[1], rest, nil
}

func parseTemplate(text string, parameters map[string]int) (*template, error) {
	marker, text, err := cutHeader(text, "ptf", "jtf")
	if err != nil {
		return nil, err
	}
	t, line := new(template), 2
	for {
		before, rest, found := strings.Cut(text, marker)
		if !found {
			t.end = text
			return t, nil
		}
		line += strings.Count(before, "\n")
		name, after, closed := strings.Cut(rest, marker)
		if !closed || strings.Contains(name, "\n") {
			return nil, fmt.Errorf("line %d has an unpaired %s", line, marker)
		}
		j, known := parameters[strings.ToLower(strings.TrimSpace(name))]
		if !known {
			return nil, fmt.Errorf("line %d has the parameter %.60q, which the control file lacks", line, strings.TrimSpace(name))
		}
		t.spaces, text = append(t.spaces, space{before, j, len(name) + 2}), after
	}
}

// fill appends the file, with each parameter's text at the right of its spaces.
func (t *template) fill(dst []byte, texts [][]byte) []byte {
	for _, s := range t.spaces {
		dst = append(dst, s.before...)
		for range s.width - len(texts[s.parameter]) {
			dst = append(dst, ' ')
		}
		dst = append(dst, texts[s.parameter]...)
	}
	return append(dst, t.end...)
}
