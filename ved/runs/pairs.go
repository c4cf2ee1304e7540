package runs

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"

	"github.com/go-uq/gouq/ved/dataset"
)

// Pairs returns the study as a simulator for the shards of [dataset.Simulate], which
// suit many thousands of short runs. Pair i is run i of [Make]. The simulator must
// name its Outputs. Dir keeps only the folders of failed runs.
func (s Study) Pairs() (dataset.Simulator, error) {
	if s.Simulator.Outputs == nil {
		return dataset.Simulator{}, errors.New("runs: shards need the names of the simulator's Outputs")
	}
	m := &maker{Study: s, store: store{dir: s.Dir, temporary: s.Dir == ""}}
	if err := s.check(); err != nil {
		return dataset.Simulator{}, fmt.Errorf("runs: %w", err)
	}
	if err := m.learnNames(s.Simulator.Outputs); err != nil {
		return dataset.Simulator{}, fmt.Errorf("runs: %w", err)
	}
	m.plan.Inputs = s.inputNames()
	return dataset.Simulator{
		B: len(m.columns.b), X: len(m.columns.x), BNames: m.columns.b, XNames: m.columns.x,
		Fingerprint: fmt.Sprintf("%s; first inputs %.200s", s.Simulator.Fingerprint, fmt.Sprintf("%.9g", m.inputsOf(run{}))),
		Pair:        m.pair,
	}, nil
}

func (m *maker) pair(ctx context.Context, b, x []float64, i int, _ rand.Source) (err error) {
	if i >= m.Runs {
		return fmt.Errorf("the study has only %d runs", m.Runs)
	}
	store := m.store
	if store.temporary {
		if store.dir, err = os.MkdirTemp("", "gouq-runs-"); err != nil {
			return err
		}
		defer removeAll(store.dir)
	}
	folder, err := store.newFolder(i)
	if err != nil {
		return err
	}
	defer store.clearWork(i)
	r, err := m.simulate(ctx, i, folder, m.inputsOf(run{draw: i}))
	if err != nil {
		return err
	}
	ended := m.columns.judge(r)
	if ended.failure != nil {
		return errors.Join(ended.failure, store.keep(i, folder, r, ended.failure))
	}
	copy(b, ended.b)
	copy(x, ended.x)
	return nil
}
