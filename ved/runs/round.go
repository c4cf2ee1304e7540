package runs

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"

	"github.com/go-uq/gouq/internal/parallel"
	"github.com/go-uq/gouq/internal/rng"
)

// hopeless is the number of first runs that must all fail for the rest to be given
// up. A simulator that fails on a third of its prior does that once in 700 studies.
const hopeless = 6

// seedStream keeps the runs' seeds apart from the design's streams.
const seedStream = 0x72756e73

func (m *maker) makeRound(ctx context.Context, r round) error {
	first := len(m.runs)
	m.place(r)
	var missing []int
	for number := first; number < len(m.runs); number++ {
		if !m.mine(number) {
			continue
		}
		if err := cmp.Or(ctx.Err(), m.reuse(number)); err != nil {
			return err
		}
		if !m.runs[number].ended() {
			missing = append(missing, number)
		}
	}
	m.report()
	err := cmp.Or(m.makeAll(ctx, missing), m.giveUp())
	if errors.Is(err, errHopeless) {
		m.forgetFailures(len(m.runs)) // the user will mend something, and try again
	}
	return err
}

// makeAll ends the runs under way when one of them finds the study at fault. After a
// halt they go on, since they may yet be saved.
func (m *maker) makeAll(ctx context.Context, numbers []int) error {
	running, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	workers := min(cmp.Or(m.Workers, runtime.GOMAXPROCS(0)), len(numbers))
	err := parallel.Each(running, max(workers, 1), len(numbers), func(_, k int) error {
		err := m.makeRun(running, numbers[k])
		if err != nil && !halts(err) {
			stop(err)
		}
		return err
	})
	if err != nil && ctx.Err() == nil {
		return cmp.Or(context.Cause(running), err)
	}
	return err
}

func (m *maker) mine(number int) bool { return m.Part.N == 0 || number%m.Part.N == m.Part.K }

// reuse takes a run from the store, if it is there.
func (m *maker) reuse(number int) error {
	saved, failed, err := m.store.load(number)
	if err != nil {
		m.warnf("run %d was made again, since its file could not be read: %v", number, err)
	}
	if saved == nil || saved.Timeout > 0 && (m.Timeout == 0 || m.Timeout > saved.Timeout) {
		return nil
	}
	// The last bits may differ between kinds of processor.
	near := func(a, b float64) bool { return math.Abs(a-b) <= 1e-9*math.Abs(a) }
	if !slices.EqualFunc(saved.inputs, m.inputsOf(m.runs[number]), near) {
		if m.store.good() == 0 {
			return nil
		}
		return fmt.Errorf("run %d in %s has other inputs than this prior or ensemble gives; restore that, or name another directory", number, m.Dir)
	}
	switch refusal := m.judge(number, saved); {
	case refusal != nil && !failed:
		return refusal
	case failed && m.runs[number].failure == nil: // the names were at fault, and not the run
		err = m.store.keep(number, "", saved, nil)
	default:
		err = nil
	}
	m.progress.Reused++
	return err
}

// judge gives a run its pair or its failure. If the first outputs do not suit the
// study, either may be at fault: the run fails, and the study is refused.
func (m *maker) judge(number int, r *record) (refusal error) {
	if r.Error == "" && m.columns == nil {
		refusal = m.learnNames(r.Outputs)
	}
	this := run{inputs: r.inputs, failure: fmt.Errorf("incomplete outputs: %w", refusal)}
	if refusal == nil {
		this = m.columns.judge(r)
	}
	this.draw = m.runs[number].draw
	m.runs[number] = this
	m.progress.Done++
	if this.failure != nil {
		m.progress.Failed++
	}
	return refusal
}

func (m *maker) makeRun(ctx context.Context, number int) error {
	folder, err := m.store.newFolder(number)
	if err != nil {
		return err
	}
	r, err := m.simulate(ctx, number, folder, m.inputsOf(m.runs[number]))
	if err != nil {
		m.store.clearWork(number)
		return err
	}
	m.mu.Lock()
	refusal := m.judge(number, r)
	failure := m.runs[number].failure
	m.mu.Unlock()
	if err := cmp.Or(m.store.keep(number, folder, r, failure), refusal); err != nil {
		return err
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	m.report()
	return m.giveUp()
}

// simulate returns an error only if the run says nothing of its inputs.
func (m *maker) simulate(ctx context.Context, number int, folder string, inputs []float64) (*record, error) {
	limited, errTimeout := ctx, fmt.Errorf("timed out: it ran for over %v", m.Timeout)
	if m.Timeout > 0 {
		var cancel func()
		limited, cancel = context.WithTimeoutCause(ctx, m.Timeout, errTimeout)
		defer cancel()
	}
	seed := rng.Derive(m.Seed, seedStream, uint64(number)) >> 33 // small enough for any language
	outputs, err := m.Simulator.call(limited, Request{number, seed, Row{m.plan.Inputs, inputs}, folder})
	r := &record{inputs: inputs}
	switch {
	case err == nil:
		r.Outputs, r.outputs = outputs.Names, outputs.Values
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case limited.Err() != nil:
		r.Error, r.Timeout = errTimeout.Error(), m.Timeout
	case halts(err):
		return nil, fmt.Errorf("run %d: %w", number, err)
	default:
		r.Error = cmp.Or(err.Error(), "failed")
	}
	return r, nil
}

// giveUp returns an error if the first runs have all failed, and no other has succeeded.
func (m *maker) giveUp() error {
	if m.progress.Failed < m.progress.Done || m.progress.Done == 0 {
		return nil
	}
	var first []int
	for number := 0; number < len(m.runs) && len(first) < hopeless; number++ {
		if m.mine(number) {
			first = append(first, number)
		}
	}
	if len(first) < min(hopeless, m.progress.Total) || slices.ContainsFunc(first, func(number int) bool { return !m.runs[number].ended() }) {
		return nil
	}
	where := ""
	if !m.store.temporary {
		where = ", whose folder is " + m.store.failedFolder(first[0])
	}
	return fmt.Errorf("%w. Run %d%s: %w", errHopeless, first[0], where, m.runs[first[0]].failure)
}

var errHopeless = errors.New("the first runs all failed, so no more were made")

func (m *maker) report() {
	if m.Progress != nil {
		m.Progress(m.progress)
	}
}
