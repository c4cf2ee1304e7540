package ved

import (
	"cmp"
	"slices"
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
	cut     bool // the decoder is truncated at two-sided bounds
}

const (
	baseWidth    = 64
	manyPairs    = 30000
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

// mayCut reports whether a truncated decoder is worth trying.
func (c *corpus) mayCut() bool {
	s := c.settings
	return s.Objective == Calibrated && slices.ContainsFunc(c.bounds, Bound.twoSided) &&
		(s.Decoder == Autoregressive || s.chooses() && c.X <= maxAutomatic)
}

// chooses reports whether the settings leave Fit free to choose the model.
func (s *Settings) chooses() bool {
	return s.Objective == Calibrated && s.Decoder == Automatic && s.Network == nil && s.Eta == 0
}

func (s *Settings) latentDraws(d Decoder) int {
	if s.Objective == Calibrated && d == Diagonal {
		return cmp.Or(s.LatentDraws, 8)
	}
	return cmp.Or(s.LatentDraws, 1)
}

// width returns the number of units in a hidden layer.
func (c *corpus) width() int {
	width := baseWidth
	if c.X > maxCoupled {
		width *= 2
	}
	if c.train >= manyPairs && c.Shape == nil {
		width *= 2
	}
	return width
}

// members returns the most networks that the model may average.
func (c *corpus) members() int {
	switch s := c.settings; {
	case s.Objective == Paper || s.Network != nil:
		return 1
	case c.Shape != nil || c.train >= manyPairs:
		return cmp.Or(s.Members, 2)
	}
	return cmp.Or(c.settings.Members, 4)
}
