package external

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/go-uq/gouq/ved/external/internal/folder"
	"github.com/go-uq/gouq/ved/external/internal/process"
	"github.com/go-uq/gouq/ved/runs"
)

// program is shell commands, and the files that each run of them gets.
type program struct {
	lines       []string
	files       *folder.Folder
	fingerprint string
}

var (
	// shellWord is a plain or a quoted word, or else one character.
	shellWord  = regexp.MustCompile(`"[^"]*"|'[^']*'|[^\s"';&|<>()]+|(?s:.)`)
	scriptName = regexp.MustCompile(`(?i)\.(sh|bash|py|r|jl|m|pl|rb|js|lua|go|jar|exe|bat|cmd|ps1)$`)
)

// add appends a command whose words may name files relative to base, and makes them
// work from a run's folder. A program is run where it is, beside whatever it imports.
// Any other file is copied, since the command may write it. Own lists the files that
// the run itself makes.
func (p *program) add(line, base string, own []string) error {
	words := shellWord.FindAllString(line, -1)
	fingerprint, before := line, ""
	for k, word := range words {
		if strings.TrimSpace(word) == "" {
			continue
		}
		name, written := strings.Trim(word, `"'`), before == ">"
		if before = word; written || slices.Contains(own, filepath.Clean(name)) {
			continue
		}
		source := p.files.Source(name)
		copied := source != ""
		if !copied {
			source = absolute(base, name)
		}
		info, err := os.Stat(source)
		if err != nil || !info.Mode().IsRegular() {
			continue
		}
		isProgram := scriptName.MatchString(name) || info.Mode()&0o111 != 0 && strings.ContainsAny(name, `/\`)
		switch {
		case copied || filepath.IsAbs(name):
		case isProgram || !filepath.IsLocal(name):
			words[k] = process.Quote(source)
		default:
			p.files.Add(source, name, info.Mode())
		}
		// An interpreter that is named in full may be upgraded.
		if scriptName.MatchString(name) || isProgram && !filepath.IsAbs(name) {
			digest, err := folder.Digest(source)
			if err != nil {
				return err
			}
			fingerprint += fmt.Sprintf(" [%s %s]", name, digest)
		}
	}
	p.lines = append(p.lines, strings.Join(words, ""))
	p.fingerprint = strings.TrimPrefix(p.fingerprint+"; "+fingerprint, "; ")
	return nil
}

func absolute(base, name string) string {
	if !filepath.IsAbs(name) {
		name, _ = filepath.Abs(filepath.Join(base, name))
	}
	return name
}

// run copies the files, calls prepare, and runs the commands in turn.
func (p *program) run(ctx context.Context, r runs.Request, prepare func() error) error {
	if r.Dir == "" {
		return runs.Halt(fmt.Errorf("run %d has no folder", r.Number))
	}
	if err := p.files.Copy(ctx, r.Dir); err != nil {
		return runs.Halt(err)
	}
	if err := prepare(); err != nil {
		return err
	}
	env := []string{
		fmt.Sprint("GOUQ_RUN=", r.Number), fmt.Sprint("GOUQ_SEED=", r.Seed),
		"PATH=" + os.Getenv("PATH") + string(os.PathListSeparator) + r.Dir, // PEST finds a program in the model's folder
	}
	for _, line := range p.lines {
		if err := process.Run(ctx, line, r.Dir, env); err != nil {
			return err
		}
	}
	return nil
}
