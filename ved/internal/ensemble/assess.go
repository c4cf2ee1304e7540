package ensemble

import (
	"cmp"
	"context"
	"errors"

	"github.com/go-uq/gouq/internal/parallel"
	"github.com/go-uq/gouq/ved/internal/network"
	"github.com/go-uq/gouq/ved/internal/novelty"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"github.com/go-uq/gouq/ved/internal/pairs"
	"github.com/go-uq/gouq/ved/internal/preprocess"
	"gonum.org/v1/gonum/stat"
)

// EachHeldOut loads and projects the held-out pairs in chunks, in parallel, and
// visits each chunk with the place of its first pair.
func EachHeldOut(ctx context.Context, set *pairs.Set, p *preprocess.Pipeline, visit func(t *network.Batch, from int)) error {
	return eachChunk(ctx, set, p, 0, set.Held, visit)
}

// eachChunk is EachHeldOut for n places from first on, which it counts from 0.
func eachChunk(ctx context.Context, set *pairs.Set, p *preprocess.Pipeline, first, n int, visit func(t *network.Batch, from int)) error {
	rows := min(set.ChunkRows(), 32)
	chunks := numeric.CeilDiv(n, rows)
	batches := make([]network.Batch, parallel.Workers(chunks))
	return parallel.Each(ctx, len(batches), chunks, func(worker, i int) error {
		t := &batches[worker]
		if err := t.LoadPlaces(ctx, set, p, first+i*rows, first+min(n, (i+1)*rows), 0); err != nil {
			return err
		}
		t.Project(p.Axes())
		visit(t, i*rows)
		return nil
	})
}

// heldOutErrors returns each s of the held-out pairs, and its squared distance from the posterior mean.
func (m *Model) heldOutErrors(ctx context.Context, set *pairs.Set) (truth, squares [][]float64, err error) {
	for range m.pipeline.Q() {
		truth, squares = append(truth, make([]float64, set.Held)), append(squares, make([]float64, set.Held))
	}
	return truth, squares, EachHeldOut(ctx, set, m.pipeline, func(t *network.Batch, from int) {
		for i, p := range m.condition(t) {
			for j, mean := range m.recalibration.moved(p.roughMoments(t)).mean {
				s := t.S[i*len(truth)+j]
				miss := s - mean
				truth[j][from+i], squares[j][from+i] = s, miss*miss
			}
		}
	})
}

// Assess finds the model's R², and how far ordinary observations stray. It adds
// gain to the mean log density in its record.
func (m *Model) Assess(ctx context.Context, set *pairs.Set, gain float64) error {
	truth, squares, err := m.heldOutErrors(ctx, set)
	if err != nil {
		return err
	}
	skill := &m.record.Skill
	skill.NLL -= gain
	shares, _ := m.shares(numeric.Range(0, len(m.pipeline.QoI.Free)))
	for j, share := range shares {
		if variance := stat.PopVariance(truth[j], nil); variance > 0 {
			skill.R2 += share * (1 - stat.Mean(squares[j], nil)/variance)
		}
	}
	if !numeric.IsFinite(skill.NLL + skill.R2) {
		return errors.New("training diverged: the best network's answers on held-out pairs are not finite; lower Rate, or check the Network")
	}
	heldOut, err := m.traits(ctx, set, 0, set.Held)
	if err != nil {
		return err
	}
	trained, err := m.traits(ctx, set, set.Held, min(set.Train, max(set.Held, 1000)))
	m.ordinary = novelty.NewTest(heldOut, trained, m.pipeline.Axes())
	if err != nil {
		return err
	}
	m.record.Fingerprints, _, err = m.fingerprints(ctx, set.Data)
	return cmp.Or(err, m.keepExamples(ctx, set))
}

// traits measures n places from first on.
func (m *Model) traits(ctx context.Context, set *pairs.Set, first, n int) ([]novelty.Traits, error) {
	traits := make([]novelty.Traits, n)
	return traits, eachChunk(ctx, set, m.pipeline, first, n, func(t *network.Batch, from int) {
		for i := range t.N {
			traits[from+i] = novelty.Measure(&t.Batch, i)
		}
	})
}
