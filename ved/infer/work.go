package infer

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/infer/internal/crossval"
	"github.com/go-uq/gouq/ved/infer/internal/way"
	"github.com/go-uq/gouq/ved/internal/noise"
	"github.com/go-uq/gouq/ved/internal/numeric"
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

// newWork takes the settings as they were asked for, and as they are prepared.
func newWork(ctx context.Context, m *Model, data ved.Data, asked, s Settings) (w *work, err error) {
	w = &work{Model: m, settings: s}
	if w.whole, err = m.problem(data, s); err != nil {
		return nil, err
	}
	rows, digest, err := w.usableRows(ctx)
	if err != nil {
		return nil, err
	}
	if w.checkpoint, err = openCheckpoint(s, asked.describe(digest, m), w.warn); err != nil {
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
			p.Settings.Kinds = kindOfEach(p.Settings.Kinds, len(p.Kinds))
			p.Settings.Kinds[j] = kind
		}
	}
	if !numeric.Absent(s.Inputs) {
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
