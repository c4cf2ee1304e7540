package infer

import (
	"context"
	"errors"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/go-uq/gouq/ved/infer/internal/refined"
	"github.com/go-uq/gouq/ved/internal/numeric"
)

// Together returns the posterior of one x from independent measurements of it, one
// in each row of observed. It needs the refined way. The measurements must share
// nothing but x: an offset of the sensor has to be one of the QoI. Its warnings name
// a row that does not fit the others.
func (m *Model) Together(ctx context.Context, observed mat.Matrix) (*Posterior, error) {
	only, err := m.Using(refined.Way.Name)
	if err != nil {
		return nil, fmt.Errorf("%w; several measurements of one x need it", err)
	}
	if numeric.Absent(observed) {
		return nil, errors.New("infer: the observations are nil or empty")
	}
	rows := mat.DenseCopyOf(observed)
	for i := range rows.RawMatrix().Rows {
		b, _, err := m.screen(rows.RawRowView(i))
		if err != nil {
			return nil, fmt.Errorf("infer: row %d: %w", i+1, err)
		}
		rows.SetRow(i, b)
	}
	joint, err := m.Refined().Together(ctx, rows)
	if err != nil {
		return nil, fmt.Errorf("infer: %w", err)
	}
	s := only.record.Ways[0]
	s.repeated = true
	p, err := m.newPosterior(s, refined.Posterior{Posterior: joint}, rows.RawRowView(0))
	if err != nil {
		return nil, fmt.Errorf("infer: the refined way cannot answer: %w", err)
	}
	var witnesses []*mat.Dense
	for k, half := range m.halves[s.Way] {
		if other, err := half.(refined.Model).Together(ctx, rows); err == nil {
			witnesses = append(witnesses, other.Sample(witnessDraws, p.stream(uint64(k))))
		}
	}
	const clearLoss = -0.3 // nats
	if m.Refined().Skill().Gain < clearLoss {
		p.warnf("the forward density, on which this answer rests, does worse than the direct way on single measurements")
	}
	p.setOwnError(witnesses, nil)
	p.judgeObservation(joint.PValue())
	return p, ctx.Err()
}
