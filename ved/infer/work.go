package infer

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/go-uq/gouq/internal/parallel"
	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/infer/internal/crossval"
	"github.com/go-uq/gouq/ved/infer/internal/direct"
	"github.com/go-uq/gouq/ved/infer/internal/way"
	"github.com/go-uq/gouq/ved/internal/noise"
)

// The streams under a seed.
const (
	designStream = iota + 0x1fe7
	foldStream
	caseStream
	drawStream
	checkStream
	answerStream
	surveyStream
)

// work is the state of one call of Fit.
type work struct {
	*Model
	settings   Settings
	whole      way.Problem // of all pairs, the failed ones too
	design     crossval.Design
	folds      []*fits
	final      *fits
	checkpoint checkpoint
	calling    sync.Mutex // the user's callbacks
}

// fits holds what each way has learned from some of the pairs, or why it could not.
type fits struct {
	name    string
	problem *way.Problem
	failed  map[string]error
	// watched says that the user sees the progress of each way.
	watched bool
}

func newWork(ctx context.Context, m *Model, data ved.Data, s Settings) (w *work, err error) {
	w = &work{Model: m, settings: s}
	if w.whole, err = m.problem(data, s); err != nil {
		return nil, err
	}
	rows, digest, err := w.usableRows(ctx)
	if err != nil {
		return nil, err
	}
	if w.checkpoint, err = openCheckpoint(s, digest, w.warn); err != nil {
		return nil, err
	}
	w.design = crossval.NewDesign(rows, rng.Derive(s.Seed, designStream), w.checkpoint.released != "")
	if !w.design.Refit {
		m.record.Withheld = w.design.Folds[0].Test
	}
	w.final = w.newFits("final", w.design.Final, 0)
	w.final.problem.WithFailed, w.final.watched = m.withoutWithheld(data), true
	w.final.problem.Checked = !w.design.Refit
	m.fitted, w.folds = w.final.problem.Fitted, []*fits{w.final}
	if w.design.Refit {
		w.folds = nil
		for k, fold := range w.design.Folds {
			w.folds = append(w.folds, w.newFits(fmt.Sprint("fold", k+1), fold.Train, 1+k))
		}
	}
	return w, nil
}

// problem returns what the ways may learn from.
func (m *Model) problem(data ved.Data, s Settings) (way.Problem, error) {
	p := way.Problem{Data: data, Prior: s.Prior, Known: s.KnownNoise, Settings: s.ved(), Bounds: m.columns.Bounds(), Kinds: m.Kinds()}
	for j, kind := range p.Kinds { // every fit must see the same circle
		if kind == ved.Periodic {
			given := p.Settings.Kinds
			if len(given) == 0 {
				given = []ved.Kind{""}
			}
			p.Settings.Kinds = slices.Repeat(given, len(p.Kinds)/len(given))
			p.Settings.Kinds[j] = kind
		}
	}
	if !isNil(s.Inputs) {
		p.Inputs = mat.DenseCopyOf(s.Inputs)
	}
	if p.Known != nil {
		length, _ := m.Dims()
		names, _ := m.Names()
		known, err := noise.New(noise.Spec(*p.Known), length, names)
		if err != nil {
			return p, err
		}
		p.Settings.KnownNoise, p.Settings.Noise = nil, known.Add
	}
	return p, nil
}

// usableRows returns the pairs that are no failed runs, and a digest of them.
func (w *work) usableRows(ctx context.Context) (rows []crossval.Row, digest uint64, err error) {
	length, count := w.Dims()
	b, x, leftOut := make([]float64, length), make([]float64, count), w.columns.LeftOut()
	for i := range w.whole.Data.Len() {
		if _, left := slices.BinarySearch(leftOut, i); left {
			continue
		}
		if err := errors.Join(ctx.Err(), w.whole.Data.Pair(b, x, i)); err != nil {
			return nil, 0, err
		}
		key, inputs := uint64(i), x
		if w.rules().Continuous(x) { // any other x is bound to come again
			key = hash(0, x)
		}
		if w.whole.Inputs != nil {
			inputs = w.whole.Inputs.RawRowView(i)
		}
		if err := w.settings.checkInputs(i, inputs); err != nil {
			return nil, 0, err
		}
		rows, digest = append(rows, crossval.Row{Index: i, Key: key}), hash(hash(hash(digest, b), x), inputs)
	}
	return rows, digest, nil
}

func hash(sum uint64, values []float64) uint64 {
	for _, v := range values {
		sum = rng.Derive(sum ^ math.Float64bits(v))
	}
	return sum
}

// newFits prepares those of the given pairs. All but number 0 only serve to judge.
func (w *work) newFits(name string, rows []int, number int) *fits {
	p := w.whole.On(rows)
	if p.Fold = number > 0; p.Fold {
		p.Settings.Seed = rng.Derive(w.settings.Seed, foldStream, uint64(number))
	}
	p.Settings.Warn = w.warn
	return &fits{name: name, problem: p, failed: map[string]error{}}
}

// fitAll fits the ways that each of the fits has not yet tried. A way's failure is
// kept, and is no error.
func (w *work) fitAll(ctx context.Context, stage string, all []*fits, ways []way.Way) error {
	const longObservation = 4096
	workers, tick := parallel.Workers(len(all)), w.counter(stage, len(all)*len(ways))
	if length, _ := w.Dims(); length > longObservation {
		workers = 1 // the memory was checked for one fit
	}
	return parallel.Each(ctx, workers, len(all), func(_, k int) error {
		for _, v := range ways {
			w.fitOne(ctx, all[k], v)
			if err := ctx.Err(); err != nil {
				return err
			}
			if !all[k].watched {
				tick()
			}
		}
		return nil
	})
}

func (w *work) fitOne(ctx context.Context, f *fits, v way.Way) {
	p := *f.problem
	switch {
	case p.Fitted[v.Name] != nil || f.failed[v.Name] != nil:
		return
	case v.Needs != "" && p.Fitted[v.Needs] == nil:
		f.failed[v.Name] = f.failed[v.Needs]
		return
	}
	p.Settings.Checkpoint, p.Released = w.checkpoint.of(f.name, v.Name)
	if f.watched {
		p.Settings.Progress = func(at ved.Progress) { w.progress(Progress{at.Done, at.Total, v.Name + ", " + at.Stage}) }
	}
	model, err := v.Fit(ctx, &p)
	if err != nil {
		f.failed[v.Name] = err
		return
	}
	p.Fitted[v.Name] = model
}

// fitFinal fits every way, since one that lost may yet answer gaps, repeats or rounds.
func (w *work) fitFinal(ctx context.Context) error {
	all := withNeeds(w.settings.candidates())
	if err := w.fitAll(ctx, "", []*fits{w.final}, all); err != nil {
		return err
	}
	for _, v := range all {
		switch err := w.final.failed[v.Name]; {
		case err == nil || errors.Is(err, way.ErrUnsuited):
		case v.Name == direct.Way.Name: // it suits all sound pairs and settings
			return err
		default:
			w.record.Warnings = append(w.record.Warnings, fmt.Sprintf("the %s way could not be fitted: %s", v.Name, reason(err)))
		}
	}
	return nil
}

// fitHalves fits the ways that answer again, on halves of their pairs.
func (w *work) fitHalves(ctx context.Context) error {
	names := []string{w.record.Ways[0].Way}
	if w.record.WithGaps != nil {
		names = append(names, w.record.WithGaps[0].Way)
	}
	var halves []*fits
	for h, rows := range w.design.Halves {
		halves = append(halves, w.newFits(fmt.Sprint("half", h+1), rows, 1+len(w.design.Folds)+h))
	}
	err := w.fitAll(ctx, "fitting halves of the pairs", halves, withNeeds(names))
	for _, v := range withNeeds(names) {
		if !slices.ContainsFunc(halves, func(f *fits) bool { return f.problem.Fitted[v.Name] == nil }) {
			for _, f := range halves {
				w.halves[v.Name] = append(w.halves[v.Name], f.problem.Fitted[v.Name])
			}
		}
	}
	return err
}

// reason gives an error as a clause for the user.
func reason(err error) string {
	text := err.Error()
	for _, prefix := range []string{"ved: ", "forward: ", way.ErrUnsuited.Error() + ": "} {
		text = strings.TrimPrefix(text, prefix)
	}
	return text
}

func (w *work) progress(p Progress) {
	if w.settings.Progress != nil {
		w.calling.Lock()
		defer w.calling.Unlock()
		w.settings.Progress(p)
	}
}

// counter returns a function, safe for concurrent use, that reports one more step of a stage.
func (w *work) counter(stage string, total int) func() {
	var counting sync.Mutex
	done := 0
	return func() {
		counting.Lock()
		defer counting.Unlock()
		done++
		w.progress(Progress{done, total, stage})
	}
}

func (w *work) warn(err error) {
	if w.settings.Warn != nil {
		w.calling.Lock()
		defer w.calling.Unlock()
		w.settings.Warn(err)
	}
}
