package pest

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
)

// filePair is a template or instruction file, and the model's file that it serves.
type filePair struct{ pest, model string }

func (c *Case) readFiles(file *control) error {
	if both := file.sections["model input/output"]; both != nil {
		n, found := file.count(2, 0)
		if !found || n < 1 || n >= len(both) {
			return fmt.Errorf(`NTPLFLE does not divide the %d lines of "* model input/output" into templates and instructions`, len(both))
		}
		file.sections["model input"], file.sections["model output"] = both[:n], both[n:]
	}
	err := cmp.Or(
		c.eachFile(file, "model input", func(pair filePair, text string) error {
			t, err := parseTemplate(text, c.parameterIndex)
			if slices.ContainsFunc(c.templates, func(other *template) bool { return other.model == pair.model }) {
				return fmt.Errorf("another template writes %s too", pair.model)
			}
			if err == nil {
				t.filePair, c.templates = pair, append(c.templates, t)
			}
			return err
		}),
		c.eachFile(file, "model output", func(pair filePair, text string) error {
			ins, err := parseInstructions(text, c.observationIndex)
			if err == nil {
				ins.filePair, c.instructions = pair, append(c.instructions, ins)
			}
			return err
		}))
	if err != nil {
		return err
	}
	return cmp.Or(c.checkSpaces(), c.checkInstructions())
}

func (c *Case) eachFile(file *control, section string, parse func(filePair, string) error) error {
	return file.eachRow(section, "pest_file model_file", func(r *row) {
		pair := filePair{r.text("pest_file"), localPath(r.text("model_file"))}
		if !filepath.IsLocal(pair.model) {
			r.failf("%s is outside the folder of the control file, where runs side by side would share it; move it inside", pair.model)
		}
		text, err := os.ReadFile(file.path(pair.pest))
		if err != nil {
			r.failf("%v", err)
		} else if err := parse(pair, string(text)); err != nil {
			r.failf("%s: %v", pair.pest, err)
		}
		fmt.Fprintf(c.digest, "%s %s", pair.model, text)
	})
}

// checkSpaces finds each parameter's narrowest space, and tries its values there.
func (c *Case) checkSpaces() error {
	for _, t := range c.templates {
		for _, s := range t.spaces {
			p := &c.parameters[s.parameter]
			p.width = min(cmp.Or(p.width, s.width), s.width)
		}
	}
	var text []byte
	for _, p := range c.parameters {
		if p.width == 0 {
			return fmt.Errorf("the parameter %q is in no template", p.name)
		}
		values := []float64{p.first}
		if p.adjustable() && p.width < widest {
			values = append(values, p.lower, p.upper)
		}
		for _, value := range values {
			var err error
			if text, err = c.style.appendNumber(text[:0], value*p.scale+p.offset, p.width); err != nil {
				return fmt.Errorf("the parameter %q: %w; widen it", p.name, err)
			}
		}
	}
	if j := slices.IndexFunc(c.parameters, func(p parameter) bool { return p.adjustable() && p.width < 6 }); j >= 0 {
		c.notef("%q has a space of only %d characters, so the model gets few of its digits", c.parameters[j].name, c.parameters[j].width)
	}
	return nil
}

func (c *Case) checkInstructions() error {
	reads := make([]int, len(c.Outputs))
	for _, ins := range c.instructions {
		for _, it := range slices.Concat(ins.lines...) {
			if it.operation >= fixed && it.observation != dummy {
				reads[it.observation]++
			}
		}
	}
	if j := slices.IndexFunc(reads, func(n int) bool { return n != 1 }); j >= 0 {
		return fmt.Errorf("the instructions read the observation %q %d times, and not once", c.Outputs[j], reads[j])
	}
	return nil
}

// ModelFiles lists the files that a run writes, relative to its folder.
func (c *Case) ModelFiles() (paths []string) {
	for _, t := range c.templates {
		paths = append(paths, t.model)
	}
	for _, ins := range c.instructions {
		paths = append(paths, ins.model)
	}
	return paths
}

// Templates lists the files that only WriteInputs needs.
func (c *Case) Templates() (paths []string) {
	for _, t := range c.templates {
		paths = append(paths, localPath(t.pest))
	}
	return paths
}

// ReadOutputs returns the values of Outputs from the files in dir.
func (c *Case) ReadOutputs(dir string) ([]float64, error) {
	values := make([]float64, len(c.Outputs))
	for _, ins := range c.instructions {
		path := filepath.Join(dir, ins.model)
		if info, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) || err == nil && !info.Mode().IsRegular() {
			return nil, fmt.Errorf("no outputs: the command wrote no file %s", ins.model)
		}
		file, err := os.Open(path)
		if err != nil {
			return nil, fmt.Errorf("unreadable outputs: %w", err)
		}
		err = ins.read(values, file, c.delimiters)
		file.Close()
		if err != nil {
			return nil, err
		}
	}
	return values, nil
}
