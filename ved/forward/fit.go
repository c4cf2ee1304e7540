package forward

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/fnv"
	"slices"

	"github.com/go-uq/gouq/internal/mixture"
	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/forward/internal/learn"
	"github.com/go-uq/gouq/ved/forward/internal/likelihood"
	"github.com/go-uq/gouq/ved/internal/column"
	"github.com/go-uq/gouq/ved/internal/ensemble"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"github.com/go-uq/gouq/ved/internal/pairs"
	"github.com/go-uq/gouq/ved/internal/recipe"
	"github.com/go-uq/gouq/ved/internal/train"
	"gonum.org/v1/gonum/mat"
)

// ErrUnsuited is wrapped by the error for a problem that no forward density
// serves, such as one with large images. The ved.Model's answers still stand.
var ErrUnsuited = errors.New("no forward density suits these pairs")

// Limits on the lengths of b and of the free part of x.
const maxObservation, maxQoI = 1024, 128

// The streams under a seed.
const (
	sampleStream = iota + 0xf0d
	priorStream
	contrastStream
	checkStream
	posteriorStream
	summaryStream
)

// Fit learns the forward density and the prior from the data that direct was
// trained on, and judges the refined posteriors on the pairs that direct held out.
// The pairs are read on demand. On one machine the same data and settings give
// the same model, for any GOMAXPROCS.
func Fit(ctx context.Context, data ved.Data, direct *ved.Model, s Settings) (*Model, error) {
	m, err := fit(ctx, data, direct, s)
	if err != nil {
		return nil, fmt.Errorf("forward: %w", err)
	}
	return m, nil
}

func fit(ctx context.Context, data ved.Data, direct *ved.Model, s Settings) (*Model, error) {
	h, err := prepare(ctx, data, direct, s)
	if err != nil {
		return nil, err
	}
	m := newModel(direct, s)
	all, drawn := learn.Source(nil), h.Sample
	if train.PurposeOf(ctx).AllPairs {
		all = learn.Rest{Set: h.Train.(learn.Rest).Set, Without: m.inner().Record().LeftOut}
		if drawn, err = learn.Draw(ctx, all, h.Layout, rng.Derive(s.Seed, sampleStream)); err != nil {
			return nil, err
		}
	}
	if err := m.learnPrior(drawn); err != nil {
		return nil, err
	}
	m.keepMarginals(drawn.B)

	trial := newContrast(m, h.HeldOut)
	h.Score = func(n *likelihood.Network) (float64, error) { return trial.score(ctx, n) }
	if err := m.learnDensity(ctx, h, fmt.Sprint(data.Len(), " pairs"), s); err != nil {
		return nil, err
	}
	if err = m.judge(ctx, trial, cmp.Or(s.CheckedPairs, 1000), s.Progress); err == nil && all != nil {
		m.network, err = h.Repeat(ctx, all)
	}
	return m, err
}

// prepare checks the arguments, and returns a search that lacks only its normal scores and its Score.
func prepare(ctx context.Context, data ved.Data, direct *ved.Model, s Settings) (*learn.Search, error) {
	if data == nil || direct == nil {
		return nil, errors.New("the data or the model is nil")
	}
	p := (*ensemble.Model)(direct).Pipeline()
	switch {
	case s.Epochs < 0:
		return nil, fmt.Errorf("the settings have Epochs %d; it must not be negative", s.Epochs)
	case s.CheckedPairs != 0 && s.CheckedPairs < pairs.Fewest:
		return nil, fmt.Errorf("the settings have CheckedPairs %d; give at least %d, or 0 for the default", s.CheckedPairs, pairs.Fewest)
	case (*ensemble.Model)(direct).Record().Reading.GapsInPairs:
		return nil, fmt.Errorf("%w: the simulated observations have gaps", ErrUnsuited)
	case p.B > maxObservation:
		return nil, fmt.Errorf("%w: an observation has %d values, and at most %d can be learned", ErrUnsuited, p.B, maxObservation)
	case len(p.QoI.Free) == 0 || len(p.QoI.Free) > maxQoI:
		return nil, fmt.Errorf("%w: %d QoI are uncertain, and 1 to %d can be sampled", ErrUnsuited, len(p.QoI.Free), maxQoI)
	}
	h := &learn.Search{Seed: s.Seed, Layout: p.Layout, Epochs: s.Epochs, Warn: s.Warn}
	var err error
	if h.Train, h.HeldOut, err = split(ctx, data, (*ensemble.Model)(direct), s); err != nil {
		return nil, err
	}
	if h.Sample, err = learn.Draw(ctx, h.Train, p.Layout, rng.Derive(s.Seed, sampleStream)); err != nil {
		return nil, err
	}
	if s.Progress != nil {
		h.Progress = func(stage string, done, total int) { s.Progress(Progress{done, total, stage}) }
	}
	return h, nil
}

// learnDensity runs a search, from its checkpoint if the settings name one. That
// has to be of the same pairs, which the words describe, and of the same direct model.
func (m *Model) learnDensity(ctx context.Context, h *learn.Search, pairs string, s Settings) (err error) {
	if h.Checkpoint, err = train.Open(s.Checkpoint, train.ForwardFormat); err != nil {
		return err
	}
	settings := fmt.Sprintf("Seed=%d Epochs=%d", s.Seed, s.Epochs)
	if !h.Checkpoint.Edition().AnyDirect {
		settings += fmt.Sprintf(" direct-model=%016x", directDigest(m.inner()))
	}
	if err := h.Checkpoint.Claim(fmt.Sprintf("%s with digest %016x", pairs, h.Sample.Digest()^h.HeldOut.Digest()), settings, nil); err != nil {
		return err
	}
	h.Scores = m.scores
	if m.network, err = h.Run(ctx); errors.Is(err, learn.ErrConstant) {
		return fmt.Errorf("%w: %w", ErrUnsuited, err)
	}
	return err
}

// directDigest tells apart models whose maps of x or whose weights differ. Both
// are restored exactly from a file or a checkpoint, on any processor.
func directDigest(direct *ensemble.Model) uint64 {
	hash := fnv.New64a()
	for _, c := range direct.Pipeline().QoI.Columns {
		fmt.Fprint(hash, c.Kind, c.Params, c.Bound.Lo, c.Bound.Hi, c.Centre, c.Scale)
	}
	for _, n := range direct.Members() {
		for _, p := range n.Weights.Params() {
			_ = binary.Write(hash, binary.LittleEndian, p.Data) // a hash takes anything
		}
	}
	return hash.Sum64()
}

// split returns the pairs that direct was trained on, and some that it held out.
func split(ctx context.Context, data ved.Data, direct *ensemble.Model, s Settings) (rest learn.Source, heldOut learn.Sample, err error) {
	record := direct.Record()
	if s.Noise != nil {
		record.Reading.Noise = s.Noise
	}
	if record.Noisy && record.Reading.Noise == nil {
		return nil, heldOut, errors.New("the model was trained with a Noise function, which its file does not hold; give it in the settings")
	}
	heldOut.B, heldOut.X, err = ensemble.New(direct.Members(), record).HeldOutPairs(ctx, data, recipe.MostHeldOut)
	if err != nil {
		return nil, heldOut, err
	}
	if !numeric.AllFinite(heldOut.B.RawMatrix().Data) || !numeric.AllFinite(heldOut.X.RawMatrix().Data) {
		return nil, heldOut, fmt.Errorf("a held-out pair holds %w; give the data that the model was trained on", ved.ErrNotFinite)
	}
	set := &pairs.Set{Layout: direct.Pipeline().Layout, Options: record.Reading, Data: data}
	if len(record.LeftOut) < record.Skill.NotFinite+record.Skill.Outliers { // older files do not list them
		screened, err := pairs.Open(ctx, data, set.Layout, pairs.Options{DropNaN: true, KeepCodes: true})
		if err != nil {
			return nil, heldOut, err
		}
		record.LeftOut = screened.LeftOut()
	}
	without := slices.Compact(slices.Sorted(slices.Values(slices.Concat(record.HeldOut, record.LeftOut))))
	return learn.Rest{Set: set, Without: without}, heldOut, nil
}

// learnPrior gives each QoI its normal scores, and those a mixture of Gaussians.
func (m *Model) learnPrior(sample learn.Sample) error {
	// Pairs that share their x are one draw from the prior.
	qoi, rows, seen := m.inner().Pipeline().QoI, sample.Rows(), map[string]bool{}
	rows = slices.DeleteFunc(rows, func(x []float64) bool {
		key := fmt.Sprintf("%x", x)
		repeated := seen[key] && qoi.Continuous(x)
		seen[key] = true
		return repeated
	})
	m.scores = column.NewNormalScores(qoi, rows)
	q, r := m.scores.Dim(), rng.New(m.seed, priorStream)
	z := make([]float64, len(rows)*q)
	for i, x := range rows {
		m.scores.FromX(numeric.Row(z, i, q), x, r)
	}
	m.prior = mixture.Choose(z, q, r)
	return m.readPrior(rows)
}

// marginalQuantiles is the number of values that stand for each column of b.
const marginalQuantiles = 64

// keepMarginals keeps evenly spaced quantiles of each column of b.
func (m *Model) keepMarginals(b *mat.Dense) {
	rows, length := b.Dims()
	for j := range length {
		sorted := slices.Sorted(slices.Values(mat.Col(nil, j, b)))
		for k := range marginalQuantiles {
			m.marginals = append(m.marginals, sorted[(2*k+1)*rows/(2*marginalQuantiles)])
		}
	}
}
