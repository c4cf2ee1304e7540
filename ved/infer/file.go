package infer

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"

	"github.com/go-uq/gouq/internal/atomicfile"
	"github.com/go-uq/gouq/internal/safetensors"
	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/calib"
	"github.com/go-uq/gouq/ved/dataset"
	"github.com/go-uq/gouq/ved/forward"
	"github.com/go-uq/gouq/ved/infer/internal/conflict"
	"github.com/go-uq/gouq/ved/infer/internal/direct"
	"github.com/go-uq/gouq/ved/infer/internal/refined"
	"github.com/go-uq/gouq/ved/infer/internal/way"
)

var format = safetensors.Format{Name: "gouq-infer-model", Version: 1}

// The names of a file's parts, besides those of the ways.
const columnsPart, conflictsPart, halfPart = "columns", "conflicts", ".half"

// Save writes the model to one safetensors file, and replaces an existing one
// atomically. ved.Load and forward.Load find their own models in it.
func (m *Model) Save(path string) error {
	if err := atomicfile.Write(path, m.write); err != nil {
		return fmt.Errorf("infer: saving %s: %w", path, err)
	}
	return nil
}

func (m *Model) write(w io.Writer) (err error) {
	var file safetensors.File
	if file.Description, err = json.Marshal(m.record); err != nil {
		return err
	}
	for _, v := range ways { // first, so that they are what ved.Load and forward.Load find
		if model := m.fitted[v.Name]; model != nil {
			err = errors.Join(err, file.Add(v.Name, model.Write))
		}
	}
	err = errors.Join(err, file.Add(columnsPart, m.columns.Write))
	if m.detector != nil {
		err = errors.Join(err, file.Add(conflictsPart, m.detector.Write))
	}
	for _, v := range ways {
		for h, model := range m.halves[v.Name] {
			err = errors.Join(err, file.Add(fmt.Sprint(v.Name, halfPart, h+1), model.Write))
		}
	}
	if err != nil {
		return err
	}
	return format.Write(w, file)
}

// Load reads a model that [Model.Save] wrote. It also opens the files of packages
// ved and forward. A VED in model.safetensors gets its forward density from
// refined.safetensors, if that lies beside it.
func Load(path string) (m *Model, err error) {
	file, err := format.Load(path)
	other, isOther := errors.AsType[*safetensors.OtherFormat](err)
	switch {
	case err == nil:
		m, err = decode(file)
	case isOther && strings.Contains(other.Found, "forward"):
		density, err := forward.Load(path)
		if err != nil {
			return nil, fmt.Errorf("infer: %w", err)
		}
		return adopt(density.Direct(), density, ""), nil
	case isOther:
		return loadDirect(path)
	}
	if err != nil {
		return nil, fmt.Errorf("infer: loading %s: %w", path, err)
	}
	return m, nil
}

func decode(file safetensors.File) (*Model, error) {
	m := &Model{fitted: map[string]way.Model{}, halves: map[string][]way.Model{}}
	if err := json.Unmarshal(file.Description, &m.record); err != nil {
		return nil, fmt.Errorf("its description is damaged: %w", err)
	}
	for _, part := range file.Parts {
		if err := m.readPart(file, part.Name); err != nil {
			return nil, fmt.Errorf("its part %q: %w", part.Name, err)
		}
	}
	if m.columns == nil || len(m.record.Ways) == 0 || m.record.Ways[0].LeftOut != "" || !slices.IsSorted(m.record.Withheld) {
		return nil, errors.New("its description is damaged")
	}
	length, count := m.Dims()
	if slices.ContainsFunc(m.record.Limits, func(l dataset.Limit) bool { return l.Column < 0 || l.Column >= length }) {
		return nil, errors.New("its limits are damaged")
	}
	if p := m.record.Prior; p != nil && slices.ContainsFunc([][]float64{p.Mean, p.SD, p.Lo90, p.Hi90, p.Lo98, p.Hi98}, func(v []float64) bool { return len(v) != count }) {
		return nil, errors.New("its prior is damaged")
	}
	for _, s := range slices.Concat(m.record.Ways, m.record.WithGaps) {
		astray := slices.ContainsFunc(s.Anchored, func(j int) bool { return j < 0 || j >= count })
		if astray || s.LeftOut == "" && m.fitted[s.Way] == nil || s.Widening != nil && (len(s.Widening) != count || slices.Min(s.Widening) <= 0) {
			return nil, fmt.Errorf("its description of the %s way is damaged", s.Way)
		}
	}
	return m, nil
}

func (m *Model) readPart(file safetensors.File, part string) error {
	stored, err := file.Open(part)
	if err != nil {
		return err
	}
	if part == columnsPart {
		m.columns, err = ved.Read(stored)
		return err
	}
	if part == conflictsPart && m.columns != nil {
		m.detector, err = conflict.Read(stored, m.layout().B)
		return err
	}
	name, _, isHalf := strings.Cut(part, halfPart)
	v, err := findWay(name)
	if err != nil {
		return fmt.Errorf("%w; upgrade gouq", err)
	}
	model, err := v.Read(stored)
	if isHalf {
		m.halves[name] = append(m.halves[name], model)
	} else {
		m.fitted[name] = model
	}
	return err
}

func loadDirect(path string) (*Model, error) {
	alone, err := ved.Load(path)
	if err != nil {
		return nil, fmt.Errorf("infer: %w", err)
	}
	beside := "refined.safetensors"
	if number, ok := strings.CutPrefix(filepath.Base(path), "model-"); ok {
		beside = "refined-" + number
	}
	density, err := forward.Load(filepath.Join(filepath.Dir(path), beside))
	var one, other bytes.Buffer
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return adopt(alone, nil, "there is no "+beside+" beside the model"), nil
	case err != nil:
		m := adopt(alone, nil, beside+" cannot be read")
		m.record.Warnings = append(m.record.Warnings, "the answers cannot be refined: "+reason(err))
		return m, nil
	case alone.Write(&one) != nil || density.Direct().Write(&other) != nil || !bytes.Equal(one.Bytes(), other.Bytes()):
		return adopt(alone, nil, beside+" belongs to another model"), nil
	}
	return adopt(alone, density, ""), nil
}

// adopt makes a model of a VED, and of its forward density or the reason for its lack.
func adopt(alone *ved.Model, density *forward.Model, lack string) *Model {
	skill := alone.Skill()
	m := &Model{columns: alone, fitted: map[string]way.Model{direct.Way.Name: direct.Model{Model: alone}}}
	m.record.Pairs = skill.Trained + skill.HeldOut + skill.NotFinite + skill.Outliers
	m.record.Ways = []Standing{{Way: direct.Way.Name, Description: alone.String(), Verdict: alone.Verdict()}, {Way: refined.Way.Name, LeftOut: lack}}
	if density != nil {
		m.fitted[refined.Way.Name] = refined.Model{Model: density}
		m.record.Ways[1].Description, m.record.Ways[1].Verdict = density.String(), density.Skill().Verdict
		if density.Skill().Better() {
			slices.Reverse(m.record.Ways)
		}
	}
	const fewestChecked = 200 // an older file may be called calibrated on any number
	if v := m.record.Ways[0].Verdict; v != nil && v.Verdict == calib.Calibrated.String() && v.Pairs < fewestChecked {
		m.record.Warnings = []string{fmt.Sprintf("the model's verdict rests on only %d pairs, which could miss an sd that is 20%% wrong; fit it again for a stricter check", v.Pairs)}
	}
	return m
}
