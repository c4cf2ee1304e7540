package ved

import (
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/go-uq/gouq/ved/internal/column"
	"github.com/go-uq/gouq/ved/internal/decoder"
	"github.com/go-uq/gouq/ved/internal/encoder"
	"github.com/go-uq/gouq/ved/internal/ensemble"
	"github.com/go-uq/gouq/ved/internal/layer"
	"github.com/go-uq/gouq/ved/internal/network"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"github.com/go-uq/gouq/ved/internal/pairs"
	"github.com/go-uq/gouq/ved/internal/preprocess"
	"github.com/go-uq/gouq/ved/internal/search"
)

func (s *Settings) check(qoi int) error {
	for _, count := range []struct {
		name         string
		value, limit int
	}{
		{"Latents", s.Latents, network.MaxSize}, {"LatentDraws", s.LatentDraws, network.MaxSize}, {"Members", s.Members, ensemble.MaxMembers},
		{"Epochs", s.Epochs, math.MaxInt32}, {"BatchSize", s.BatchSize, math.MaxInt32},
		{"Objective", int(s.Objective), int(Paper)}, {"Decoder", int(s.Decoder), int(Autoregressive)},
		{"Encoder", int(s.Encoder), int(TextureEncoder)},
	} {
		if count.value < 0 || count.value > count.limit {
			return fmt.Errorf("%s is %d; it must lie between 0 and %d", count.name, count.value, count.limit)
		}
	}
	switch {
	case !(min(s.Eta, s.Rate) >= 0) || !numeric.IsFinite(s.Eta+s.Rate):
		return fmt.Errorf("the settings have Eta %g and Rate %g; both must be finite and not negative", s.Eta, s.Rate)
	case !(0 <= s.HoldOut && s.HoldOut < 1):
		return fmt.Errorf("HoldOut is %g; it must be a share in [0, 1)", s.HoldOut)
	case s.Eta > 0 && s.Decoder > Diagonal:
		return fmt.Errorf("a fixed Eta needs the diagonal decoder, not the %v one", s.Decoder)
	case s.Network != nil && s.Decoder > Correlated:
		return fmt.Errorf("a Network of your own needs the diagonal or correlated decoder, not the %v one", s.Decoder)
	case s.Network != nil && s.Encoder != AutomaticEncoder:
		return fmt.Errorf("the settings have both a Network and the %v encoder; give one", s.Encoder)
	case s.Network != nil && (s.Network.Encoder == nil || s.Network.Decoder == nil):
		return errors.New("the Network needs both an Encoder and a Decoder")
	}
	return cmp.Or(pairs.CheckBounds(s.Bounds, qoi), s.checkKinds(qoi))
}

func (s *Settings) checkKinds(qoi int) error {
	if len(s.Kinds) > 1 && len(s.Kinds) != qoi {
		return fmt.Errorf("there are %d Kinds for %d QoI; give one for all or one for each", len(s.Kinds), qoi)
	}
	for j, name := range s.Kinds {
		kind := column.Find(string(name))
		switch {
		case name == "" || name == Continuous:
		case kind == nil:
			return fmt.Errorf("the settings have Kinds[%d] = %q; give plain, continuous, log, count, categorical or periodic", j, name)
		case kind.Discrete && s.rules().NoCells:
			return fmt.Errorf("a QoI of the kind %q needs the calibrated objective with the automatic or autoregressive decoder", name)
		}
	}
	return nil
}

// rules says what the networks that the settings allow can take.
func (s *Settings) rules() column.Rules {
	plain := s.Objective == Paper || s.Network != nil || s.Eta > 0
	return column.Rules{BoundsOnly: plain, NoCells: plain || s.Decoder != Automatic && s.Decoder != Autoregressive}
}

// bounds returns one bound for each QoI.
func (s *Settings) bounds(qoi int) []numeric.Interval {
	bounds := slices.Repeat([]numeric.Interval{numeric.Everything}, qoi)
	for j := 0; len(s.Bounds) > 0 && j < qoi; j++ {
		bounds[j] = numeric.Interval(s.Bounds[j%len(s.Bounds)])
	}
	return bounds
}

func (s *Settings) pairOptions(qoi int) pairs.Options {
	return pairs.Options{Seed: s.Seed, Bounds: s.bounds(qoi), Noise: s.Noise, DropNaN: s.DropNaN, HoldOut: s.HoldOut, KeepAll: s.KeepAll,
		GapsInPairs: s.Gaps != nil && s.Gaps.InPairs}
}

func (s *Settings) searchOptions(qoi int) search.Options {
	o := search.Options{
		Options: network.Options{Paper: s.Objective == Paper, Latents: s.Latents, LatentDraws: s.LatentDraws, Eta: s.Eta},
		Members: s.Members,
		Epochs:  s.Epochs,
		Batch:   s.BatchSize,
		Rate:    s.Rate,
		Warn:    s.Warn,
	}
	o.Columns = preprocess.Options{Rules: s.rules(), PlainB: s.PlainB || s.rules().BoundsOnly}
	o.Columns.Gaps, o.Columns.ExpectedGaps = s.Gaps != nil, s.Gaps.patterns()
	for j := 0; len(s.Kinds) > 0 && j < qoi; j++ {
		o.Columns.Kinds = append(o.Columns.Kinds, string(s.Kinds[j%len(s.Kinds)]))
	}
	o.Decoder, _ = decoder.Find(s.Decoder.String()) // Automatic is no family
	o.Encoder = map[Encoder]*encoder.Family{PaperEncoder: encoder.Paper, TextureEncoder: encoder.Texture}[s.Encoder]
	if s.Network != nil {
		o.OwnEncoder, o.OwnDecoder = s.Network.Encoder, s.Network.Decoder
	}
	if s.Progress != nil {
		o.Progress = func(p search.Progress) { s.Progress(Progress(p)) }
	}
	return o
}

// describe lists the settings that decide the result, for a checkpoint.
func (s *Settings) describe(qoi int) (string, error) {
	hash := sha256.New()
	fmt.Fprint(hash, s.bounds(qoi))
	if s.Network != nil {
		w := layer.Weights{}
		spec, err := w.Describe(layer.Sequence{s.Network.Encoder, s.Network.Decoder}, "network")
		if err != nil {
			return "", err
		}
		fmt.Fprint(hash, spec)
		for _, p := range w.Params() {
			fmt.Fprint(hash, p.Shape, p.Data)
		}
	}
	words := fmt.Sprintf("Seed=%d Noise=%t Objective=%v Decoder=%v Latents=%d LatentDraws=%d Eta=%g Members=%d Epochs=%d BatchSize=%d Rate=%g HoldOut=%g Bounds+Network=%.8x",
		s.Seed, s.Noise != nil, s.Objective, s.Decoder, s.Latents, s.LatentDraws, s.Eta, s.Members, s.Epochs, s.BatchSize, s.Rate, s.HoldOut, hash.Sum(nil))
	if s.KeepAll || s.PlainB || len(s.Kinds) > 0 {
		words += fmt.Sprintf(" KeepAll=%t PlainB=%t Kinds=%q", s.KeepAll, s.PlainB, s.Kinds)
	}
	if s.Encoder != AutomaticEncoder {
		words += fmt.Sprintf(" Encoder=%v", s.Encoder)
	}
	return words + s.Gaps.describe() + s.KnownNoise.describe(), nil
}
