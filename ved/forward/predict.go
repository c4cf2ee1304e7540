package forward

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/go-uq/gouq/ved/internal/layer"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"gonum.org/v1/gonum/mat"
)

// Predict returns a draw of b for each row of x. Given a posterior's draws,
// those are the observations that it expects: a measurement far from them is one
// that the simulator does not make. Values that say nothing about x are drawn
// from their spread over the pairs.
func (m *Model) Predict(x mat.Matrix, src rand.Source) (*mat.Dense, error) {
	if numeric.Absent(x) {
		return nil, errors.New("forward: x is nil or empty")
	}
	rows, cols := x.Dims()
	length, qoi := m.direct.Dims()
	if cols != qoi {
		return nil, fmt.Errorf("forward: each x has %d values, but the model has %d QoI", cols, qoi)
	}
	all := mat.DenseCopyOf(x)
	for i := range rows {
		if !m.scores.Admits(all.RawRowView(i)) {
			return nil, fmt.Errorf("forward: row %d of x is not finite, or breaks a bound or a rule of the QoI", i)
		}
	}
	return mat.NewDense(rows, length, m.predict(all.RawMatrix().Data, rand.New(src))), nil
}

// predict is Predict for rows that the model admits.
func (m *Model) predict(x []float64, r *rand.Rand) (predicted []float64) {
	const batch = 128
	length, qoi := m.direct.Dims()
	q, v := m.scores.Dim(), m.network.View
	inputs, s, u, b := make([]float32, batch*q), make([]float64, q), make([]float32, v.Dim()), make([]float64, length)
	var tape layer.Tape
	for some := range slices.Chunk(x, batch*qoi) {
		rows := len(some) / qoi
		for i := range rows {
			m.scores.InputsOfX(numeric.Row(inputs, i, q), numeric.Row(some, i, qoi), s)
		}
		tape.Reset()
		given := m.network.Given(tape.Const(inputs[:rows*q], rows, q), false)
		for i := range rows {
			for j := range b {
				b[j] = numeric.Row(m.marginals, j, marginalQuantiles)[r.IntN(marginalQuantiles)]
			}
			given.Draw(u, i, r)
			v.Invert(b, u, r)
			predicted = append(predicted, b...)
		}
	}
	return predicted
}
