package ensemble

import (
	"encoding/json"
	"fmt"
	"io"
	"slices"

	"github.com/go-uq/gouq/internal/safetensors"
	"github.com/go-uq/gouq/ved/internal/archive"
	"github.com/go-uq/gouq/ved/internal/network"
	"github.com/go-uq/gouq/ved/internal/noise"
	"github.com/go-uq/gouq/ved/internal/pairs"
	"github.com/go-uq/gouq/ved/internal/preprocess"
	"github.com/go-uq/gouq/ved/internal/train"
)

// Format is that of a model file.
var Format = safetensors.Format{Name: "gouq-ved-model", Version: 3}

// header is the JSON part of a model file.
type header struct {
	pairs.Layout
	Truncated bool                       `json:"cut"`
	Members   []network.Architecture     `json:"members"`
	Noisy     bool                       `json:"noisy,omitempty"`
	Verdict   *Verdict                   `json:"verdict,omitempty"`
	Parts     map[string]json.RawMessage `json:"parts,omitempty"`
}

func memberPrefix(k int) string { return fmt.Sprintf("member%d.", k) }

// Write writes the model's file.
func (m *Model) Write(w io.Writer) error {
	h, a := header{Layout: m.pipeline.Layout, Truncated: m.pipeline.QoI.Truncated}, archive.NewWriter(Format.Version)
	h.Noisy, h.Verdict, h.Parts = m.record.Noisy, m.record.Verdict, a.Descriptions
	m.pipeline.Transfer(a)
	for k, n := range m.members {
		h.Members = append(h.Members, n.Architecture)
		n.Write(a.Under(memberPrefix(k)))
	}
	m.transfer(a)
	m.transferTested(a)
	return archive.Write(w, Format, h, a)
}

// Decode returns the model that a file holds.
func Decode(file safetensors.File) (*Model, error) {
	var h header
	if err := json.Unmarshal(file.Description, &h); err != nil {
		return nil, fmt.Errorf("its description is damaged: %w", err)
	}
	if err := h.Check(); err != nil {
		return nil, err
	}
	if len(h.Members) < 1 || len(h.Members) > MaxMembers {
		return nil, fmt.Errorf("it has %d networks; a model has 1 to %d", len(h.Members), MaxMembers)
	}
	p, a := preprocess.Empty(h.Layout, h.Truncated), archive.NewReader(file)
	a.Descriptions = h.Parts
	p.Transfer(a)
	if a.Err() != nil {
		return nil, a.Err()
	}
	var members []*network.Network
	for k, architecture := range h.Members {
		n, err := network.Read(a.Under(memberPrefix(k)), p, architecture)
		if err != nil {
			return nil, fmt.Errorf("network %d: %w", k, err)
		}
		members = append(members, n)
	}
	m := New(members, Record{Noisy: h.Noisy, Verdict: h.Verdict})
	m.transfer(a)
	m.transferTested(a)
	return m, a.Err()
}

// transfer moves what belongs to neither the pipeline nor a network.
func (m *Model) transfer(a archive.Archive) {
	m.ordinary.Transfer(a)
	m.transferExamples(a)
	r, s := &m.record, &m.record.Skill
	scores := []float64{s.NLL, s.PriorNLL, s.LeastSquaresNLL, s.R2, s.Evidence}
	counts := []float64{float64(s.Trained), float64(s.HeldOut), float64(s.NotFinite), float64(s.Outliers)}
	var history []float64
	for _, e := range r.History {
		history = append(history, e.Loss, e.HeldOutLoss, e.Rate)
	}
	a.Floats("skill.scores", &scores, len(scores))
	a.Finite("skill.counts", &counts, len(counts))
	a.Finite("history", &history, archive.AnyLength, 3)
	a.Ints("held_out", &r.HeldOut)
	if a.Version > 1 {
		a.Ints("left_out", &r.LeftOut)
		archive.JSON(a, "recalibration", &m.recalibration)
		archive.JSON(a, "notes", &r.Notes)
		archive.JSON(a, "codes", &r.Codes)
	}
	if a.Version > 2 {
		m.transferReading(a)
	}
	if a.Writing {
		return
	}
	s.Trained, s.HeldOut, s.NotFinite, s.Outliers = int(counts[0]), int(counts[1]), int(counts[2]), int(counts[3])
	s.NLL, s.PriorNLL, s.LeastSquaresNLL, s.R2, s.Evidence = scores[0], scores[1], scores[2], scores[3], scores[4]
	for e := range slices.Chunk(history, 3) {
		r.History = append(r.History, train.Epoch{Loss: e[0], HeldOutLoss: e[1], Rate: e[2]})
	}
}

// transferReading moves what is needed to read the held-out pairs again.
func (m *Model) transferReading(a archive.Archive) {
	o := &m.record.Reading
	how := struct {
		Seed        uint64 `json:"seed,string"`
		GapsInPairs bool   `json:"gaps_in_pairs"`
	}{o.Seed, o.GapsInPairs}
	archive.JSON(a, "reading", &how)
	a.Finite("held_out.fingerprints", &m.record.Fingerprints, archive.AnyLength)
	a.Ints("held_out.recalibrating", &m.record.Recalibrating)
	noise.Transfer(a, &o.Known, m.pipeline.B)
	if a.Writing {
		return
	}
	if o.Seed, o.GapsInPairs = how.Seed, how.GapsInPairs; o.Known != nil {
		o.Noise = o.Known.Add
	}
}
