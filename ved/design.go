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
	"gonum.org/v1/gonum/mat"
)

// encoderKind is one of the encoders that Fit can size.
type encoderKind int

const (
	summaryEncoder encoderKind = iota // dense layers on viewSummary
	fullEncoder                       // dense layers on viewFull
	textureEncoder                    // convolutions, averaged over the image
	layoutEncoder                     // convolutions, flattened
	paperEncoder                      // ReLU layers on viewPlain
	userEncoder
)

// design is one choice of encoder and decoder.
type design struct {
	encoder encoderKind
	decoder Decoder
}

const (
	fewValues    = 32 // of b, which an encoder can always take in whole
	maxCoupled   = 12 // QoI whose correlations a mixture learns for each b
	maxAutomatic = 48 // QoI for which an autoregressive decoder is worth a trial
)

// encoders lists what is worth trying on the data.
func (c *corpus) encoders() []encoderKind {
	switch s := c.settings; {
	case s.Network != nil:
		return []encoderKind{userEncoder}
	case s.Objective == Paper:
		return []encoderKind{paperEncoder}
	case c.Shape != nil:
		return []encoderKind{textureEncoder, layoutEncoder}
	case c.B <= fewValues:
		return []encoderKind{fullEncoder}
	}
	return []encoderKind{summaryEncoder, fullEncoder}
}

// decoders lists what is worth trying for q QoI, simplest first.
func (s *Settings) decoders(q int) []Decoder {
	switch {
	case s.Decoder != Automatic:
		return []Decoder{s.Decoder}
	case s.Objective == Paper || s.Eta > 0:
		return []Decoder{Diagonal}
	case s.Network != nil:
		return []Decoder{Correlated}
	case q == 1 || q > maxAutomatic:
		return []Decoder{Correlated, Mixture}
	}
	return []Decoder{Correlated, Mixture, Autoregressive}
}

func (s *Settings) latentDraws(d Decoder) int {
	if s.Objective == Calibrated && d == Diagonal {
		return cmp.Or(s.LatentDraws, 8)
	}
	return cmp.Or(s.LatentDraws, 1)
}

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
	p := &drafter{corpus: c, design: d, frame: f, src: src, width: int(tune("width", 64)), activation: nn.SiLU[float32]{}}
	if q > maxCoupled || c.train >= 30000 {
		p.width *= 2
	}
	if q > maxCoupled && c.train >= 30000 {
		p.width *= 2
	}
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

// linearHelps reports whether least squares removes a noticeable share of the
// variance of the QoI.
func (f *frame) linearHelps() bool {
	return tune("start", 1) > 0 && factorise(f.prior).LogDet()-factorise(f.residual).LogDet() > 0.05
}

// factor returns the lower Cholesky factor of the covariance of s, or of its
// least-squares residual. Without correlations it holds only the spreads.
func (f *frame) factor(residual, correlated bool) []float64 {
	q, cov := len(f.free), f.prior
	factor := make([]float64, q*q)
	if q == 0 {
		return factor
	}
	if residual {
		cov = f.residual
	}
	if !correlated {
		full := cov
		cov = mat.NewSymDense(q, nil)
		for j := range q {
			cov.SetSym(j, j, full.At(j, j))
		}
	}
	factorise(cov).LTo(mat.NewTriDense(q, mat.Lower, factor))
	return factor
}

// gaussian returns the network without layers that is the least-squares fit,
// or else the Gaussian with the mean and covariance of the prior.
func (f *frame) gaussian(leastSquares bool) (*network, error) {
	q, w := len(f.free), weights{}
	w["decoder0.weight"], w["decoder0.bias"] = autodiff.NewParam[float32](2*q, 0), autodiff.NewParam[float32](2*q)
	a := architecture{
		View: viewNone, Start: leastSquares, Family: Correlated.String(), Parts: 1, DensityDraws: 1,
		Encoder: layerSpec{Kind: "sequence"}, Decoders: []layerSpec{{Kind: "dense", Weight: "decoder0.weight", Bias: "decoder0.bias"}},
	}
	return newNetwork(f, a, w, f.factor(leastSquares, true))
}

// dense returns a layer whose He weights are multiplied by gain.
func (p *drafter) dense(in, out int, gain float32) *nn.Dense[float32] {
	d := nn.NewDense[float32](in, out, p.src)
	kernel.Affine(d.Weight.Data, gain, d.Weight.Data, 0)
	return d
}

func (p *drafter) hidden(in, width, depth int) (layers sequence) {
	for range depth {
		layers, in = append(layers, p.dense(in, width, float32(tune("gain", 1))), p.activation), width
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
		a.View, a.Axes = viewSummary, min(max(p.frame.strongAxes, 8), len(p.frame.axisVariance))
		if p.encoder == fullEncoder {
			a.View = viewFull
		}
		a.Axes = int(tune("axes", float64(a.Axes)))
		layers = p.hidden(a.View.shape(p.frame, a.Axes)[0], p.width, int(tune("edepth", 2)))
		for range int(tune("eres", 0)) {
			layers = append(layers, nn.Residual[float32]{p.dense(p.width, p.width, 1), p.activation, p.dense(p.width, p.width, 0.1)})
		}
	}
	code := p.dense(p.width, 2*p.latents, 0.7)
	clear(code.Weight.Data[p.latents*p.width:])
	if p.settings.Objective == Calibrated {
		logSD := float32(tune("logsd", -3))
		if p.settings.latentDraws(p.decoder) > 1 {
			logSD = -1
		}
		copy(code.Bias.Data[p.latents:], slices.Repeat([]float32{logSD}, p.latents))
	}
	return append(layers, code)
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
	m, count, width, depth := mixture{parts: 1, dim: q}, 1, p.width, int(tune("cdepth", 1))
	switch p.decoder {
	case Mixture:
		if m.parts, m.coupled = 8, q <= maxCoupled; m.coupled {
			depth = 2
		} else {
			m.parts = 4
		}
	case Autoregressive:
		m, count, width, depth = mixture{parts: int(tune("parts", 8)), dim: 1}, q, int(tune("dwidth", 64)), int(tune("ddepth", 2))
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
	outputs := m.width()
	if p.settings.Eta > 0 {
		outputs = q
	}
	for j := range count {
		// A last layer near zero starts training from the least-squares fit.
		last := p.dense(width, outputs, 0.01)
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
