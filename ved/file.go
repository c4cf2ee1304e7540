package ved

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/go-uq/gouq/internal/atomicfile"
	"github.com/go-uq/gouq/internal/safetensors"
)

var modelFormat = safetensors.Format{Name: "gouq-ved-model", Version: 1}

// modelHeader is the JSON part of a model file.
type modelHeader struct {
	layout
	Cut     bool           `json:"cut"`
	Members []architecture `json:"members"`
}

const maxMembers = 64

// Save writes the model to a safetensors file. It replaces an existing file
// atomically: a failure leaves that as it was.
func (m *Model) Save(path string) error {
	if err := atomicfile.Write(path, m.write); err != nil {
		return fmt.Errorf("ved: saving %s: %w", path, err)
	}
	return nil
}

// Write writes the bytes of the file that [Model.Save] makes.
func (m *Model) Write(w io.Writer) error {
	if err := m.write(w); err != nil {
		return fmt.Errorf("ved: writing a model: %w", err)
	}
	return nil
}

func (m *Model) write(w io.Writer) error {
	header, a := modelHeader{layout: m.frame.layout, Cut: m.frame.cut}, newArchive()
	for k, n := range m.members {
		header.Members = append(header.Members, n.architecture)
		for name, p := range n.weights {
			a.tensors[memberPrefix(k)+name] = safetensors.Tensor{Shape: p.Shape, F32: p.Data}
		}
		a.finite(memberPrefix(k)+"factor", &n.factor, n.q, n.q)
	}
	m.novelty.transfer(a)
	m.transferRecord(a)
	description, err := json.Marshal(header)
	if err = errors.Join(err, m.frame.transfer(a)); err != nil {
		return err
	}
	return modelFormat.Write(w, safetensors.File{Description: description, Tensors: a.tensors})
}

func memberPrefix(k int) string { return fmt.Sprintf("member%d.", k) }

// Load reads a model that [Model.Save] wrote. The file holds the architecture too.
func Load(path string) (*Model, error) {
	m, err := decodeModel(modelFormat.Load(path))
	if err != nil {
		return nil, fmt.Errorf("ved: loading %s: %w", path, err)
	}
	return m, nil
}

// Read reads a model that [Model.Write] wrote, and nothing beyond it.
func Read(r io.Reader) (*Model, error) {
	m, err := decodeModel(modelFormat.Read(r))
	if err != nil {
		return nil, fmt.Errorf("ved: reading a model: %w", err)
	}
	return m, nil
}

func decodeModel(file safetensors.File, err error) (*Model, error) {
	if err != nil {
		return nil, err
	}
	var header modelHeader
	if err := json.Unmarshal(file.Description, &header); err != nil {
		return nil, fmt.Errorf("its description is damaged: %w", err)
	}
	if err := header.check(); err != nil {
		return nil, err
	}
	if len(header.Members) < 1 || len(header.Members) > maxMembers {
		return nil, fmt.Errorf("it has %d networks; a model has 1 to %d", len(header.Members), maxMembers)
	}
	f, a := &frame{layout: header.layout, cut: header.Cut}, &archive{tensors: file.Tensors}
	if err := f.transfer(a); err != nil {
		return nil, err
	}
	members := make([]*network, len(header.Members))
	for k, description := range header.Members {
		if members[k], err = decodeNetwork(f, description, a, memberPrefix(k)); err != nil {
			return nil, fmt.Errorf("network %d: %w", k, err)
		}
	}
	m := newModel(f, members)
	m.novelty.transfer(a)
	m.transferRecord(a)
	return m, a.err
}

func decodeNetwork(f *frame, description architecture, a *archive, prefix string) (*network, error) {
	var factor []float64
	if a.finite(prefix+"factor", &factor, len(f.free), len(f.free)); a.err != nil {
		return nil, a.err
	}
	w := weights{}
	for full, t := range a.tensors {
		if name, ok := strings.CutPrefix(full, prefix); ok && t.F64 == nil {
			if firstNotFinite(t.F32) >= 0 {
				return nil, fmt.Errorf("tensor %q is not finite", full)
			}
			w[name] = &param{Shape: t.Shape, Data: t.F32}
		}
	}
	return newNetwork(f, description, w, factor)
}
