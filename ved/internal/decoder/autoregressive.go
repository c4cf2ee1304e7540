package decoder

import (
	"slices"

	"github.com/go-uq/gouq/ved/internal/column"
	"github.com/go-uq/gouq/ved/internal/layer"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"github.com/go-uq/gouq/ved/internal/recipe"
)

// Autoregressive draws each QoI from a factor that depends on z and on the QoI
// before it: a one-dimensional mixture, or a choice among classes.
var Autoregressive = &Family{
	Name:      "autoregressive",
	Suits:     func(q int) bool { return 1 < q && q <= recipe.ManyQoI },
	Truncates: true,
	Draft:     draftAutoregressive,
	New:       newAutoregressive,
}

func supportOf(supports []column.Support, j int) column.Support {
	if supports == nil {
		return column.Support{Limit: numeric.Everything}
	}
	return supports[j]
}

func draftAutoregressive(r Request) Draft {
	m, width, depth := gaussians{parts: 8, dim: 1}, max(32, r.Width/2), 2
	switch {
	case r.Q <= 2:
		width = r.Width
	case r.Q > recipe.FewQoI:
		m.parts, width, depth = 3, 16, 1
	}
	d, in := Draft{Shape: Shape{Parts: m.parts}}, r.Latents
	for j := range r.Q {
		classes := supportOf(r.Supports, j).Classes
		if classes > 0 {
			d.Layers = append(d.Layers, append(r.Hidden(in, width, 1), r.Dense(width, 2+classes, 0.01)))
		} else {
			d.Layers = append(d.Layers, m.layers(r.Builder, in, width, depth, m.width()))
		}
		in += 1 + classes
	}
	return d
}

// autoregressive shows each layer z, the r before its own, and then an indicator
// for each class of the categorical QoI among those.
type autoregressive struct {
	*Whitening
	factors    []factor
	layers     []layer.Layer
	noiseWidth int // of one factor
	// classesBefore counts the indicators that each layer sees, and last all of them.
	classesBefore []int
}

func newAutoregressive(s Stored) (Decoder, error) {
	d := &autoregressive{Whitening: s.Whitening, noiseWidth: min(2, s.Parts), classesBefore: []int{0}}
	truncated := slices.ContainsFunc(s.Supports, func(v column.Support) bool { return v.Limit != numeric.Everything })
	if len(s.Layers) != s.Q || s.Stretched || s.Supports != nil && s.Parts > maxTruncatedParts || truncated && s.Parts < 2 {
		return nil, s.misfit()
	}
	for j := range s.Layers {
		support := supportOf(s.Supports, j)
		f := newFactor(support, s.Shape, s.sd(j))
		built, err := s.build(j, s.Latents+j+d.classesBefore[j], f.width())
		if err != nil {
			return nil, err
		}
		d.factors, d.layers = append(d.factors, f), append(d.layers, built)
		d.classesBefore = append(d.classesBefore, d.classesBefore[j]+support.Classes)
	}
	return d, nil
}

func (d *autoregressive) Given(z *layer.Tensor) *layer.Tensor { return z }

// params returns the parameters of factor j.
func (d *autoregressive) params(j int, z, r, indicators *layer.Tensor) *layer.Tensor {
	in := z.Concat(r.Columns(0, j))
	if d.classesBefore[j] > 0 {
		in = in.Concat(indicators.Columns(0, d.classesBefore[j]))
	}
	return d.layers[j].Forward(in)
}

func (d *autoregressive) isCategorical(j int) bool { return d.classesBefore[j+1] > d.classesBefore[j] }

// indicate marks the class of QoI j in row i.
func (d *autoregressive) indicate(indicators *layer.Tensor, i, j, class int) {
	own := numeric.Row(indicators.Data(), i, d.classesBefore[d.Q])[d.classesBefore[j]:d.classesBefore[j+1]]
	own[max(0, min(class, len(own)-1))] = 1
}

func (d *autoregressive) LogProb(z *layer.Tensor, target Target) *layer.Tensor {
	rows := z.Shape()[0]
	total, indicators := z.Tape().Zeros(rows), z.Tape().Zeros(rows, d.classesBefore[d.Q])
	for j, f := range d.factors {
		total = f.addLogProb(total, d.params(j, z, target.R, indicators), target, j)
		for i := 0; d.isCategorical(j) && i < rows; i++ {
			d.indicate(indicators, i, j, int(target.Cells.Data()[(i*d.Q+j)*cellWidth+cellClass]))
		}
	}
	return total
}

func (d *autoregressive) NoiseWidth() int { return d.Q * d.noiseWidth }

func (d *autoregressive) Draw(w *Work, z, noise *layer.Tensor, prediction []float64) []float32 {
	rows := noise.Shape()[0]
	draws, indicators := w.Tape.Zeros(rows, d.Q), w.Tape.Zeros(rows, d.classesBefore[d.Q])
	for j, f := range d.factors {
		if j == 1 {
			z = z.RepeatRows(rows / z.Shape()[0])
		}
		distinct, before := z.Shape()[0], draws // the first factor is the same for all draws of a latent
		if j == 0 {
			before = w.Tape.Zeros(distinct, 0)
		}
		params := d.params(j, z, before, indicators).Data()
		w.centres = w.centres[:0]
		for i := range distinct {
			w.centres = append(w.centres, d.centre(numeric.Row(draws.Data(), i, d.Q)[:j], prediction))
		}
		f.prepare(w, params, w.centres)
		for i, width := 0, f.width(); i < rows; i++ {
			r, k := numeric.Row(draws.Data(), i, d.Q), i
			if j == 0 {
				k = i / (rows / distinct)
			}
			centre := w.centres[k]
			r[j] = f.draw(numeric.Row(params, k, width), numeric.Row(noise.Data(), i*d.Q+j, d.noiseWidth), centre)
			if d.isCategorical(j) {
				support := d.Supports[j]
				d.indicate(indicators, i, j, int((centre+d.sd(j)*float64(r[j])-support.First)/support.Step+0.5))
			}
		}
	}
	return draws.Data()
}
