package pest

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/go-uq/gouq/ved/external/internal/folder"
	"github.com/go-uq/gouq/ved/runs"
)

// CheckInputs refuses names that are no parameters, or that lack an adjustable one.
func (c *Case) CheckInputs(names []string) error {
	given := make([]bool, len(c.parameters))
	for _, name := range names {
		j, known := c.parameterIndex[strings.ToLower(name)]
		if !known {
			return fmt.Errorf("%.60q is no parameter of the PEST case", name)
		}
		given[j] = true
	}
	for j, p := range c.parameters {
		if p.adjustable() && !given[j] {
			return fmt.Errorf("the inputs lack the adjustable parameter %q", p.name)
		}
	}
	return nil
}

// WriteInputs fills the templates in dir. A fixed parameter that is not among the
// inputs has its first value, and a tied one always follows its parent.
func (c *Case) WriteInputs(dir string, inputs runs.Row) error {
	values := make([]float64, len(c.parameters))
	for j, p := range c.parameters {
		values[j] = p.first
	}
	for k, name := range inputs.Names {
		if j, known := c.parameterIndex[strings.ToLower(name)]; known {
			values[j] = inputs.Values[k]
		}
	}
	texts, buffer := make([][]byte, len(values)), make([]byte, 0, widest*len(values))
	for j, p := range c.parameters {
		value := values[j]
		if p.transform == "tied" {
			value = p.first * (values[p.parent] / c.parameters[p.parent].first)
		}
		start := len(buffer)
		var err error
		if buffer, err = c.style.appendNumber(buffer, value*p.scale+p.offset, p.width); err != nil {
			return fmt.Errorf("unwritable input: %s: %w", p.name, err)
		}
		texts[j] = buffer[start:]
	}
	defer folder.HoldForks()()
	var content []byte
	for _, t := range c.templates {
		path := filepath.Join(dir, t.model)
		content = t.fill(content[:0], texts)
		if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
			return runs.Halt(err)
		}
		// A template may make the script that runs the model.
		if err := os.WriteFile(path, content, 0o777); err != nil {
			return runs.Halt(err)
		}
	}
	return nil
}
