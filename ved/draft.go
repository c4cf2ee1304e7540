package ved

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/go-uq/gouq/autodiff"
	"github.com/go-uq/gouq/autodiff/nn"
	"github.com/go-uq/gouq/internal/kernel"
)

// drafter sizes and initialises the layers of one design.
type drafter struct {
	*corpus
	design
	frame          *frame
	src            rand.Source
	width, latents int
	activation     layer
}

// draft returns an untrained network.
func draft(c *corpus, f *frame, d design, src rand.Source) (*network, error) {
	s, q := c.settings, len(f.free)
	p := &drafter{corpus: c, design: d, frame: f, src: src, width: c.width(), activation: nn.SiLU[float32]{}}
	p.latents = cmp.Or(s.Latents, p.width/2)
	if s.Objective == Paper {
		p.activation = nn.ReLU[float32]{}
	}
	helped := s.Objective == Calibrated && s.Eta == 0
	a := architecture{Family: d.decoder.String(), Parts: 1, DensityDraws: 16, Start: helped && f.linearHelps()}
	if s.latentDraws(d.decoder) > 1 || !helped || d.encoder == userEncoder {
		a.DensityDraws = 512 // the latents may carry much of the spread
	}
	w := weights{}
	encoder, decoders := p.encoderLayers(&a), p.decoderLayers(&a, w)
	var err error
	if a.Encoder, err = w.describe(encoder, "encoder"); err != nil {
		return nil, err
	}
	a.Decoders = make([]layerSpec, len(decoders))
	for j, decoder := range decoders {
		if a.Decoders[j], err = w.describe(decoder, fmt.Sprint("decoder", j)); err != nil {
			return nil, err
		}
	}
	for name, p := range w {
		if firstNotFinite(p.Data) >= 0 {
			return nil, fmt.Errorf("the starting weights %s are not finite", name)
		}
	}
	if s.Eta > 0 {
		w[logSDName] = autodiff.NewParam[float32](q)
		for i, j := range f.free {
			logSD := math.Log(s.Eta / f.xScale[j])
			if math.Abs(logSD) > maxLogSD {
				return nil, fmt.Errorf("the Eta of %g is out of all proportion to %s, whose spread is %g", s.Eta, column("x", f.XNames, j), f.xScale[j])
			}
			w[logSDName].Data[i] = float32(logSD)
		}
	}
	return newNetwork(f, a, w.clone(), f.factor(a.Start, d.decoder != Diagonal))
}

// dense returns a layer whose He weights are multiplied by gain.
func (p *drafter) dense(in, out int, gain float32) *nn.Dense[float32] {
	d := nn.NewDense[float32](in, out, p.src)
	kernel.Affine(d.Weight.Data, gain, d.Weight.Data, 0)
	return d
}

func (p *drafter) hidden(in, width, depth int) (layers sequence) {
	for range depth {
		layers, in = append(layers, p.dense(in, width, 1), p.activation), width
	}
	return layers
}

func (p *drafter) encoderLayers(a *architecture) layer {
	var layers sequence
	switch p.encoder {
	case userEncoder:
		a.View = viewPlain
		return p.settings.Network.Encoder
	case paperEncoder:
		if a.View = viewPlain; p.Shape == nil {
			layers = p.hidden(p.B, p.width, 2)
		} else {
			layers = p.convolutions(p.Shape, false)
		}
	case textureEncoder, layoutEncoder:
		a.View = viewGrain
		layers = p.convolutions(a.View.shape(p.frame, 0), p.encoder == textureEncoder)
	default:
		if a.View, a.Axes = viewSummary, p.axes(); p.encoder == fullEncoder {
			a.View = viewFull
		}
		depth := 2
		if p.train >= manyPairs {
			depth = 4
		}
		layers = p.hidden(a.View.shape(p.frame, a.Axes)[0], p.width, depth)
		// Compressing after the first sums, not before, tames heavy tails and
		// still lets the network see exact differences.
		layers[1] = nn.Asinh[float32]{}
	}
	code := p.dense(p.width, 2*p.latents, 0.7)
	clear(code.Weight.Data[p.latents*p.width:])
	if p.settings.Objective == Calibrated {
		logSD := float32(-3)
		if p.settings.latentDraws(p.decoder) > 1 {
			logSD = -1
		}
		copy(code.Bias.Data[p.latents:], slices.Repeat([]float32{logSD}, p.latents))
	}
	return append(layers, code)
}

// axes returns how many whitened principal components a dense encoder is shown.
func (p *drafter) axes() int {
	variances := p.frame.axisVariance
	if p.B > fewValues {
		return min(len(variances), p.width/8)
	}
	if len(variances) > 0 && slices.Min(variances) < 0.05 {
		return len(variances) // u alone would hide its weak directions
	}
	return 0
}

// convolutions halves an image until it is small, and ends in a hidden layer.
func (p *drafter) convolutions(shape []int, pooled bool) (layers sequence) {
	channels, height, width := shape[0], shape[1], shape[2]
	for depth := 0; depth == 0 || pooled && depth < 3 || !pooled && height*width > 48; depth++ {
		out, stride := 8<<min(depth, 2), 2
		if height*width <= 256 && depth == 0 {
			stride = 1
		}
		conv := nn.NewConv2D[float32](channels, out, 3, stride, 1, p.src)
		if pooled && depth == 0 {
			nn.ZeroMean(&param{Shape: conv.Weight.Shape, Data: conv.Weight.Data[:len(conv.Weight.Data)/2]})
		}
		layers = append(layers, conv, nn.ReLU[float32]{})
		channels, height, width = out, ceilDiv(height, stride), ceilDiv(width, stride)
	}
	if pooled {
		return slices.Concat(layers, sequence{nn.GlobalAveragePool[float32]{}}, p.hidden(channels, p.width, 1))
	}
	return slices.Concat(layers, sequence{nn.Flatten[float32]{}}, p.hidden(channels*height*width, p.width, 1))
}

func (p *drafter) decoderLayers(a *architecture, w weights) (decoders []layer) {
	q := len(p.frame.free)
	m, count, width, depth := mixture{parts: 1, dim: q}, 1, p.width, 1
	switch p.decoder {
	case Mixture:
		if m.parts, m.coupled = 8, q <= maxCoupled; m.coupled {
			depth = 2
		} else {
			m.parts = 4
		}
	case Autoregressive:
		m, count, width, depth = mixture{parts: 8, dim: 1}, q, p.width/2, 2
		if q <= 2 {
			width = p.width
		}
		if q > maxCoupled {
			m.parts, width, depth = 3, 16, 1
		}
	}
	if a.Parts = m.parts; q > 1 && (p.decoder == Correlated || p.decoder == Mixture && !m.coupled) {
		w[couplingName] = autodiff.NewParam[float32](m.parts*q, q)
	}
	if p.encoder == userEncoder {
		return []layer{p.withoutConstants(p.settings.Network.Decoder)}
	}
	a.Stretched = w[couplingName] != nil
	m.stretched = a.Stretched
	outputs := m.width()
	if p.settings.Eta > 0 {
		outputs = q
	}
	for j := range count {
		// A last layer near zero starts training from the least-squares fit.
		last := p.dense(width, outputs, 0.01)
		if m.stretched { // no stretch at all is a saddle point
			rows := last.Weight.Data[(outputs-m.parts*q)*width:]
			kernel.Affine(rows, float32(50/math.Sqrt(float64(q))), rows, 0)
		}
		if m.parts > 1 {
			_, means, logSDs, _ := m.split(last.Bias.Data)
			spread := min(0.7, 1/math.Sqrt(float64(m.dim)))
			for i := range means {
				means[i], logSDs[i] = float32(spread*rand.New(p.src).NormFloat64()), float32(math.Log(1-spread*spread)/2)
			}
		}
		decoders = append(decoders, append(p.hidden(p.latents+j, width, depth), last))
	}
	return decoders
}

// withoutConstants drops a user's decoder's outputs for the QoI that are constant.
func (p *drafter) withoutConstants(decoder layer) layer {
	q, runs := len(p.frame.free), 2
	if q == p.X {
		return decoder
	}
	if p.settings.Eta > 0 {
		runs = 1
	}
	pick := p.dense(runs*p.X, runs*q, 0)
	for i := range runs * q {
		row(pick.Weight.Data, i, runs*p.X)[i/q*p.X+p.frame.free[i%q]] = 1
	}
	return sequence{decoder, pick}
}
