package ved

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
)

// WorthSettings configures [Model.Worth].
type WorthSettings struct {
	// Count is the most sensors to choose. Zero means 5.
	Count int
	// Sensors lists the values of b that each candidate gives. Values that belong
	// to none are taken as measured already. Nil makes each value a sensor.
	Sensors [][]int
	// QoI lists those that count. Nil means all that are neither constant nor tied.
	QoI []int
}

// Worth says which sensors narrow the QoI most. Its figures are shares of the prior's
// variance, averaged over the QoI, each on the scale that it is learned on.
type Worth struct {
	// Order holds the chosen sensors. Each is the best one to add to those before it.
	Order []int
	// Left[i] is what the errors of the posterior means leave with Order[:i+1].
	Left []float64
	// Alone holds, for every sensor, what the posteriors claim to leave with no other candidate.
	// Among thousands, a straight line fitted to the pairs stands in for the less promising.
	Alone []float64
}

// Worth chooses sensors greedily, on up to 8,192 pairs of the data that the model
// was trained on. The model must have been trained with [Gaps], and with a Noise
// function it must not have been saved and loaded since.
func (m *Model) Worth(ctx context.Context, data Data, s WorthSettings) (*Worth, error) {
	w, err := m.worth(ctx, data, s)
	if err != nil {
		return nil, fmt.Errorf("ved: %w", err)
	}
	return w, nil
}

func (m *Model) worth(ctx context.Context, data Data, s WorthSettings) (*Worth, error) {
	switch {
	case data == nil:
		return nil, errors.New("the data is nil")
	case !m.TakesGaps():
		return nil, errors.New("the worth of sensors needs a model that was trained with Settings.Gaps")
	case s.Count < 0:
		return nil, fmt.Errorf("the Count of sensors is %d; it must not be negative", s.Count)
	}
	sensors, err := m.sensors(s.Sensors)
	if err != nil {
		return nil, err
	}
	goals, err := m.goals(s.QoI)
	if err != nil {
		return nil, err
	}
	survey, err := m.inner().Tested().NewSurvey(ctx, data, goals)
	if err != nil {
		return nil, err
	}
	length, _ := m.Dims()
	d := &design{survey: survey, sensors: sensors, length: length}
	for range min(cmp.Or(s.Count, 5), len(sensors)) {
		if err := d.extend(ctx); err != nil {
			return nil, err
		}
	}
	return &d.Worth, nil
}

// sensors checks the candidates, or lists the usual ones.
func (m *Model) sensors(sensors [][]int) ([][]int, error) {
	p := m.inner().Pipeline()
	if len(sensors) == 0 {
		for j := range p.B {
			sensors = append(sensors, []int{j})
		}
	}
	for k, values := range sensors {
		if len(values) == 0 || slices.Min(values) < 0 || slices.Max(values) >= p.B {
			return nil, fmt.Errorf("sensor %d has the values %v; give it some of 0 to %d", k, values, p.B-1)
		}
		for _, j := range values {
			if slices.Contains(p.Masks.Spared, j) {
				return nil, fmt.Errorf("a gap in %s tells of x in the pairs, so the model cannot answer without that sensor", p.BName(j))
			}
		}
	}
	return sensors, nil
}

// goals returns the places of the QoI among those that are learned.
func (m *Model) goals(qoi []int) (goals []int, err error) {
	free := m.inner().Pipeline().QoI.Free
	if len(qoi) == 0 {
		qoi = free
	}
	for _, j := range qoi {
		place := slices.Index(free, j)
		if place < 0 {
			return nil, fmt.Errorf("QoI %d is not among those that the model learns, %v; the others are constant or follow from those", j, free)
		}
		goals = append(goals, place)
	}
	if goals == nil {
		return nil, errors.New("every QoI is constant, so no sensor is worth anything")
	}
	return goals, nil
}
