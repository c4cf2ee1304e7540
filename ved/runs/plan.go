package runs

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/go-uq/gouq/internal/atomicfile"
	"github.com/go-uq/gouq/ved/internal/naming"
)

const (
	planFormat      = 1
	fingerprintName = "simulator.txt"
)

// plan is saved before the runs that it lists start, so a later call makes the same.
type plan struct {
	Format int               `json:"format"`
	Seed   uint64            `json:"seed"`
	Inputs []string          `json:"inputs"`
	Files  map[string]string `json:"files,omitempty"`
	Rounds []round           `json:"rounds"`
}

// round is runs that can be made side by side.
type round struct {
	Runs int `json:"runs"`
	// Proposed has their inputs, unless they are the next draws from the prior.
	Proposed [][]float64 `json:"proposed,omitempty"`
	Goal     string      `json:"goal,omitempty"`
}

func (p *plan) runs() (n int) {
	for _, r := range p.Rounds {
		n += r.Runs
	}
	return n
}

// openPlan starts afresh unless the directory holds a good run, which must be of this study.
func (m *maker) openPlan() error {
	m.plan = plan{Format: planFormat, Seed: m.Seed, Inputs: m.inputNames(), Files: m.Simulator.Files}
	path, fingerprint := filepath.Join(m.store.dir, naming.RunsPlan), filepath.Join(m.store.dir, fingerprintName)
	saved, err := readPlan(path)
	good := m.store.good()
	switch old, missing := os.ReadFile(fingerprint); {
	case errors.Is(err, fs.ErrNotExist):
		if entries, _ := os.ReadDir(m.store.dir); isForeign(entries) {
			return fmt.Errorf("%s holds other files, and no %s; name an empty directory for the runs", m.store.dir, naming.RunsPlan)
		}
	case err != nil:
		return fmt.Errorf("%s: %w", path, err)
	case saved.Seed == m.Seed && slices.Equal(saved.Inputs, m.plan.Inputs) && (missing != nil || string(old) == m.Simulator.Fingerprint):
		changed := slices.DeleteFunc(slices.Sorted(maps.Keys(saved.Files)), func(name string) bool { return saved.Files[name] == m.plan.Files[name] })
		if len(changed) > 0 && good == 0 {
			m.forgetFailures(saved.runs())
			break
		}
		if m.plan = saved; len(changed) > 0 {
			m.warnf("%s changed after the first runs in %s were made: if that changes the outputs, start again in another directory", naming.List(changed), m.store.dir)
		}
		m.shortenPlan(good)
	case good == 0:
		m.forgetFailures(saved.runs())
	case saved.Seed != m.Seed:
		return fmt.Errorf("the runs in %s have the seed %d, not %d; give that seed, or another directory", m.store.dir, saved.Seed, m.Seed)
	case !slices.Equal(saved.Inputs, m.plan.Inputs):
		return fmt.Errorf("the runs in %s have other inputs (%s); name another directory", m.store.dir, naming.List(saved.Inputs))
	default:
		return fmt.Errorf("the runs in %s were made with\n    %s\nand the simulator is now\n    %s\nName another directory, or delete %s if it still gives the same outputs",
			m.store.dir, old, m.Simulator.Fingerprint, fingerprint)
	}
	if err := os.MkdirAll(m.store.dir, 0o777); err != nil {
		return err
	}
	return errors.Join(m.savePlan(), atomicfile.WriteString(fingerprint, m.Simulator.Fingerprint))
}

// isForeign passes what another part, starting at the same moment, may have written.
func isForeign(entries []fs.DirEntry) bool {
	return slices.ContainsFunc(entries, func(e fs.DirEntry) bool { return e.Name()[0] != '.' }) &&
		!slices.ContainsFunc(entries, func(e fs.DirEntry) bool { return e.Name() == naming.RunsPlan })
}

func (m *maker) forgetFailures(runs int) {
	for number := range runs {
		if m.mine(number) {
			m.store.forget(number)
		}
	}
}

// shortenPlan gives up draws from the prior that were planned for a larger budget, or
// never begun, so that a guide may spend them better.
func (m *maker) shortenPlan(good int) {
	guided := slices.ContainsFunc(m.plan.Rounds, func(r round) bool { return r.Proposed != nil })
	if !guided && m.Part.N == 0 && (good == 0 || m.plan.runs() > m.Runs) {
		m.plan.Rounds = []round{{Runs: good}}
	}
}

func readPlan(path string) (p plan, err error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return p, err
	}
	if err := json.Unmarshal(text, &p); err != nil {
		return p, fmt.Errorf("it is damaged: %w", err)
	}
	if p.Format != planFormat {
		return p, fmt.Errorf("its format is %d, and this version reads %d", p.Format, planFormat)
	}
	for _, r := range p.Rounds {
		ragged := slices.ContainsFunc(r.Proposed, func(row []float64) bool { return len(row) != len(p.Inputs) })
		if r.Runs < 0 || r.Runs > maxRuns || r.Proposed != nil && len(r.Proposed) != r.Runs || ragged {
			return p, errors.New("it is damaged: a round has the wrong size")
		}
	}
	return p, nil
}

func (m *maker) savePlan() error {
	return atomicfile.Write(filepath.Join(m.store.dir, naming.RunsPlan), func(w io.Writer) error { return json.NewEncoder(w).Encode(m.plan) })
}
