package runs

import (
	"context"
	"fmt"
	"os"
	"slices"
	"sync"

	"github.com/go-uq/gouq/ved/dataset"
)

// Make makes the runs of a study that its directory lacks, and returns them all.
// With a zero guide, all are drawn from the prior. If the first few all fail, it
// stops with the first one's error.
//
// Runs that ended before an error or a cancellation are kept. A run that failed is
// made again only if its folder was deleted, or if it timed out under a shorter limit.
func Make(ctx context.Context, s Study, g Guide) (*Result, error) {
	m := &maker{Study: s, guide: g, store: store{dir: s.Dir}}
	if err := m.make(ctx); err != nil {
		return nil, fmt.Errorf("runs: %w", err)
	}
	return m.result(), nil
}

// maker is one call of Make.
type maker struct {
	Study
	guide Guide
	store store
	plan  plan

	mu       sync.Mutex // guards what follows, while runs are under way
	columns  *columns   // nil until the outputs' names are known
	runs     []run
	progress dataset.Progress
	warnings []string
}

// run is a place in the plan. It has ended if it has a pair or a failure.
type run struct {
	inputs  []float64
	draw    int // its row of the design or the ensemble, or −1 if it was proposed
	b, x    []float64
	failure error
}

func (r *run) ended() bool { return r.b != nil || r.failure != nil }

func (m *maker) make(ctx context.Context) (err error) {
	if err := m.check(); err != nil {
		return err
	}
	if m.Simulator.Outputs != nil {
		if err := m.learnNames(m.Simulator.Outputs); err != nil {
			return err
		}
	}
	if m.Dir == "" {
		if m.store.dir, err = os.MkdirTemp("", "gouq-runs-"); err != nil {
			return err
		}
		m.store.temporary = true
		defer removeAll(m.store.dir)
	}
	if err := m.openPlan(); err != nil {
		return err
	}
	m.progress.Total = m.Runs
	if m.Part.N > 0 {
		m.progress.Total = (m.Runs - m.Part.K + m.Part.N - 1) / m.Part.N
	}
	for k := 0; len(m.runs) < m.Runs; k++ {
		if k == len(m.plan.Rounds) {
			if err := m.planRound(ctx); err != nil {
				return err
			}
		}
		if err := m.makeRound(ctx, m.plan.Rounds[k]); err != nil {
			return err
		}
	}
	return nil
}

func (m *maker) planRound(ctx context.Context) error {
	left := m.Runs - len(m.runs)
	next, sofar := round{Runs: left}, m.result()
	switch {
	case m.guide.Next == nil || m.Ensemble != nil || m.Part.N > 0:
	case sofar.Proposed.Len() == 0 && sofar.Drawn.Len() < max(m.guide.First, 1):
		next.Runs = min(max(m.guide.First, 1)-sofar.Drawn.Len(), left)
	default:
		proposed, err := m.guide.Next(ctx, sofar, left)
		if err != nil {
			return err
		}
		if proposed == nil {
			break
		}
		rows, cols := proposed.Dims()
		if rows < 1 || cols != len(m.Prior) {
			return fmt.Errorf("the guide proposed %d rows of %d values for %d inputs", rows, cols, len(m.Prior))
		}
		next = round{Runs: min(rows, left), Goal: m.guide.Goal}
		for i := range next.Runs {
			next.Proposed = append(next.Proposed, slices.Clone(proposed.RawRowView(i)))
		}
	}
	m.plan.Rounds = append(m.plan.Rounds, next)
	return m.savePlan()
}

// place appends the runs of a round that are within the budget.
func (m *maker) place(r round) {
	draws := 0
	for _, earlier := range m.runs {
		draws = max(draws, earlier.draw+1)
	}
	for i := range min(r.Runs, m.Runs-len(m.runs)) {
		if r.Proposed == nil {
			m.runs = append(m.runs, run{draw: draws + i})
		} else {
			m.runs = append(m.runs, run{draw: -1, inputs: r.Proposed[i]})
		}
	}
	if r.Proposed != nil && r.Goal != m.guide.Goal {
		m.warnf("some runs in %s were proposed for another observation, and do less for this answer: ask for more runs, or start again in another directory", m.Dir)
	}
}

// inputsOf returns what the plan gives a run.
func (m *maker) inputsOf(r run) []float64 {
	switch {
	case r.draw < 0:
		return r.inputs
	case m.Ensemble != nil:
		return m.Ensemble.Values.RawRowView(r.draw)
	}
	return m.Prior.Design(nil, r.draw, m.Seed)
}

func (m *maker) learnNames(outputs []string) error {
	c, err := chooseColumns(&m.Study, outputs)
	if err == nil && m.guide.Check != nil {
		err = m.guide.Check(slices.Clone(c.b), slices.Clone(c.x))
	}
	if err == nil {
		m.columns = c
	}
	return err
}

func (m *maker) warnf(format string, args ...any) {
	if text := fmt.Sprintf(format, args...); !slices.Contains(m.warnings, text) {
		m.warnings = append(m.warnings, text)
	}
}
