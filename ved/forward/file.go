package forward

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/go-uq/gouq/internal/atomicfile"
	"github.com/go-uq/gouq/internal/mixture"
	"github.com/go-uq/gouq/internal/safetensors"
	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/forward/internal/likelihood"
	"github.com/go-uq/gouq/ved/forward/internal/view"
	"github.com/go-uq/gouq/ved/internal/archive"
	"github.com/go-uq/gouq/ved/internal/column"
	"github.com/go-uq/gouq/ved/internal/ensemble"
	"github.com/go-uq/gouq/ved/internal/layer"
	"github.com/go-uq/gouq/ved/internal/numeric"
)

var format = safetensors.Format{Name: "gouq-forward-model", Version: 1}

// header is the JSON part of a file.
type header struct {
	Direct        json.RawMessage         `json:"direct"`
	DirectVersion int                     `json:"direct_version"`
	Network       likelihood.Architecture `json:"network"`
	View          view.View               `json:"view"`
	Skill         Skill                   `json:"skill"`
	Seed          uint64                  `json:"seed"`
	LostPrior     bool                    `json:"lost_prior,omitempty"`
}

const directPrefix, networkPrefix = "direct.", "network."

// Save writes the model, its ved.Model included, to a safetensors file. It
// replaces an existing file atomically. It refuses a model from [Model.WithPrior].
func (m *Model) Save(path string) error {
	if err := atomicfile.Write(path, m.write); err != nil {
		return fmt.Errorf("forward: saving %s: %w", path, err)
	}
	return nil
}

// Write writes the bytes of the file that [Model.Save] makes.
func (m *Model) Write(w io.Writer) error {
	if err := m.write(w); err != nil {
		return fmt.Errorf("forward: writing a model: %w", err)
	}
	return nil
}

// Load reads a model that [Model.Save] wrote.
func Load(path string) (*Model, error) {
	m, err := decode(format.Load(path))
	if err != nil {
		return nil, fmt.Errorf("forward: loading %s: %w", path, err)
	}
	return m, nil
}

// Read reads a model that [Model.Write] wrote, and nothing beyond it.
func Read(r io.Reader) (*Model, error) {
	m, err := decode(format.Read(r))
	if err != nil {
		return nil, fmt.Errorf("forward: reading a model: %w", err)
	}
	return m, nil
}

func (m *Model) write(w io.Writer) error {
	if m.replaced != nil {
		return errors.New("a file cannot hold the prior of WithPrior; save the model that it was called on, and call it again after loading")
	}
	var stored bytes.Buffer
	if err := m.inner().Write(&stored); err != nil {
		return err
	}
	direct, err := ensemble.Format.Read(&stored)
	if err != nil {
		return err
	}
	a := archive.NewWriter(format.Version)
	for name, tensor := range direct.Tensors {
		a.Tensors[directPrefix+name] = tensor
	}
	m.network.Weights.Transfer(a.Under(networkPrefix))
	m.transfer(a)
	return archive.Write(w, format, header{direct.Description, direct.Version, m.network.Architecture, *m.network.View, m.skill, m.seed, m.lostPrior || m.given != nil}, a)
}

func decode(file safetensors.File, err error) (*Model, error) {
	if err != nil {
		return nil, err
	}
	var h header
	if err := json.Unmarshal(file.Description, &h); err != nil {
		return nil, fmt.Errorf("its description is damaged: %w", err)
	}
	direct, err := decodeDirect(file, h)
	if err != nil {
		return nil, err
	}
	p, a, weights := direct.Pipeline(), archive.NewReader(file), layer.Weights{}
	m := &Model{direct: (*ved.Model)(direct), scores: column.EmptyNormalScores(p.QoI), prior: new(mixture.Mixture), skill: h.Skill, seed: h.Seed, lostPrior: h.LostPrior}
	if p.B > maxObservation || len(p.QoI.Free) == 0 || len(p.QoI.Free) > maxQoI {
		return nil, errors.New("its sizes are out of range")
	}
	if err := h.View.Check(p.B); err != nil {
		return nil, err
	}
	if m.network, err = likelihood.New(h.Network, &h.View, len(p.QoI.Free)); err != nil {
		return nil, err
	}
	weights.Transfer(a.Under(networkPrefix))
	a.Fail(m.network.Adopt(weights))
	m.transfer(a)
	return m, a.Err()
}

func decodeDirect(file safetensors.File, h header) (*ensemble.Model, error) {
	if h.DirectVersion < 1 || h.DirectVersion > ensemble.Format.Version {
		return nil, fmt.Errorf("its ved.Model has format version %d, and this library reads 1 to %d", h.DirectVersion, ensemble.Format.Version)
	}
	direct := safetensors.File{Description: h.Direct, Version: h.DirectVersion, Tensors: map[string]safetensors.Tensor{}}
	for name, tensor := range file.Tensors {
		if own, ok := strings.CutPrefix(name, directPrefix); ok {
			direct.Tensors[own] = tensor
		}
	}
	return ensemble.Decode(direct)
}

// transfer moves what belongs to neither network.
func (m *Model) transfer(a archive.Archive) {
	m.scores.Transfer(a.Under("chart."))
	transferMixture(a.Under("prior."), m.prior, m.scores.Dim())
	a.Finite("marginals", &m.marginals, m.inner().Pipeline().B, marginalQuantiles)
}

func transferMixture(a archive.Archive, m *mixture.Mixture, dim int) {
	var means, roots []float64
	for _, g := range m.Parts {
		means, roots = append(means, g.Mean...), append(roots, g.Matrix()...)
	}
	a.Finite("weights", &m.Weights, archive.AnyLength)
	a.Finite("means", &means, len(m.Weights), dim)
	a.Finite("roots", &roots, len(m.Weights), dim, dim)
	if a.Writing || a.Err() != nil {
		return
	}
	for k := range m.Weights {
		m.Parts = append(m.Parts, mixture.NewGaussian(numeric.Row(means, k, dim), numeric.Row(roots, k, dim*dim)))
	}
	if len(m.Parts) == 0 || slices.Contains(m.Parts, nil) || slices.Min(m.Weights) <= 0 {
		a.Fail(errors.New("its mixture of Gaussians is singular"))
	}
}
