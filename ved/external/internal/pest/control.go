package pest

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// control is the text of a control file, in sections.
type control struct {
	dir      string
	sections map[string][]line
	options  map[string]string // those of PEST++
}

type line struct {
	where string // for errors
	text  string
}

var (
	optionPattern = regexp.MustCompile(`(\w+)\s*\(([^)]*)\)`)
	wordPattern   = regexp.MustCompile(`"[^"]*"|'[^']*'|\S+`)
	// A # within a word belongs to a name.
	commentPattern = regexp.MustCompile(`(^|\s)#.*|^\s*~.*`)
)

// Sections that only steer PEST's own search, or that are read.
var knownSections = []string{
	"control data", "control data keyword", "singular value decomposition", "lsqr", "automatic user intervention", "svd assist",
	"sensitivity reuse", "derivatives command line", "predictive analysis", "regularisation", "regularization", "pareto",
	"parameter groups", "parameter data", "observation groups", "observation data", "model command line",
	"model input/output", "model input", "model output", "prior information",
}

func readControl(path string) (*control, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	c := &control{dir: filepath.Dir(path), sections: map[string][]line{}, options: map[string]string{}}
	section, number, started := "", 0, false
	for text := range strings.Lines(strings.TrimPrefix(string(text), "\ufeff")) {
		number++
		if strings.ContainsAny(text, "#~") {
			text = commentPattern.ReplaceAllString(text, "")
		}
		text = strings.TrimSpace(text)
		switch {
		case text == "" || strings.HasPrefix(text, "++#"):
		case !started:
			if started = strings.HasPrefix(strings.ToLower(text), "pcf"); !started {
				return nil, errors.New(`it does not start with "pcf", so it is no PEST control file`)
			}
		case strings.HasPrefix(text, "++"):
			for _, m := range optionPattern.FindAllStringSubmatch(text, -1) {
				c.options[strings.ToLower(m[1])] = unquote(strings.TrimSpace(m[2]))
			}
		case text[0] == '*':
			title, _, _ := strings.Cut(text[1:], "~")
			section = strings.Join(strings.Fields(strings.ToLower(title)), " ")
			if !slices.Contains(knownSections, strings.TrimSuffix(section, " external")) {
				return nil, fmt.Errorf("line %d: the section %.60q is not supported", number, "* "+section)
			}
		case section == "control data keyword":
			text, _, _ = strings.Cut(text, " ~")
			key := strings.Fields(text)[0]
			c.options[strings.ToLower(key)] = unquote(strings.TrimSpace(text[len(key):]))
		default:
			c.sections[section] = append(c.sections[section], line{fmt.Sprint("line ", number), text})
		}
	}
	return c, nil
}

// option returns the value of a PEST++ option, under any of its names.
func (c *control) option(names ...string) (name, value string) {
	for _, name := range names {
		if value := c.options[name]; value != "" {
			return name, value
		}
	}
	return "", ""
}

func (c *control) enabled(name string, byDefault bool) bool {
	if value := strings.ToLower(c.options[name]); value != "" {
		return value == "true" || value == "1"
	}
	return byDefault
}

func words(text string) []string {
	if !strings.ContainsAny(text, `"'`) {
		return strings.Fields(text)
	}
	list := wordPattern.FindAllString(text, -1)
	for k := range list {
		list[k] = unquote(list[k])
	}
	return list
}

func unquote(word string) string {
	if n := len(word); n > 1 && word[0] == word[n-1] && (word[0] == '"' || word[0] == '\'') && strings.IndexByte(word[1:n-1], word[0]) < 0 {
		return word[1 : n-1]
	}
	return word
}

// localPath takes either kind of slash, since cases move between systems.
func localPath(name string) string {
	return filepath.Clean(filepath.FromSlash(strings.ReplaceAll(name, `\`, "/")))
}

func (c *control) path(name string) string {
	if name = localPath(name); filepath.IsAbs(name) {
		return name
	}
	return filepath.Join(c.dir, name)
}
