// Package archive moves arrays into or out of a file's tensors, so that one
// function states a layout for both directions.
package archive

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"slices"

	"github.com/go-uq/gouq/internal/safetensors"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"gonum.org/v1/gonum/floats"
)

// Archive is the tensors of a file that is being written or read.
type Archive struct {
	Tensors map[string]safetensors.Tensor
	// Descriptions holds the parts that go into the file's JSON.
	Descriptions map[string]json.RawMessage
	Writing      bool
	// Version is that of the file's format.
	Version int

	prefix string
	err    *error
}

// NewWriter returns an empty archive to write to.
func NewWriter(version int) Archive {
	return Archive{Tensors: map[string]safetensors.Tensor{}, Descriptions: map[string]json.RawMessage{}, Writing: true, Version: version, err: new(error)}
}

// NewReader returns the archive of a file.
func NewReader(file safetensors.File) Archive {
	return Archive{Tensors: file.Tensors, Version: file.Version, err: new(error)}
}

// Write writes a file of the given format, with the header as its description.
func Write[H any](w io.Writer, format safetensors.Format, header H, a Archive) error {
	description, err := json.Marshal(header)
	if err = cmp.Or(a.Err(), err); err != nil {
		return err
	}
	return format.Write(w, safetensors.File{Description: description, Tensors: a.Tensors, Version: a.Version})
}

// Read is the inverse of [Write].
func Read[H any](r io.Reader, format safetensors.Format, header *H) (Archive, error) {
	file, err := format.Read(r)
	if err != nil {
		return Archive{}, err
	}
	if err := json.Unmarshal(file.Description, header); err != nil {
		return Archive{}, fmt.Errorf("its description is damaged: %w", err)
	}
	return NewReader(file), nil
}

// Under returns the part of the archive whose names start with prefix.
func (a Archive) Under(prefix string) Archive {
	a.prefix += prefix
	return a
}

// Prefix returns what the names of this part start with.
func (a Archive) Prefix() string { return a.prefix }

// Has reports whether this part holds a tensor of the given name.
func (a Archive) Has(name string) bool {
	_, found := a.Tensors[a.prefix+name]
	return found
}

// Err returns the first fault in any part of the archive.
func (a Archive) Err() error { return *a.err }

// Fail records a fault, unless there is one already.
func (a Archive) Fail(err error) { *a.err = cmp.Or(*a.err, err) }

// AnyLength in the first place of a shape takes whatever length the array has.
const AnyLength = -1

// Floats moves an array of the given shape, which may hold infinities but no NaN.
func (a Archive) Floats(name string, values *[]float64, shape ...int) {
	name = a.prefix + name
	t := a.Tensors[name]
	if a.Writing {
		t = safetensors.Tensor{Shape: shape, F64: append([]float64{}, *values...)}
	}
	if shape[0] == AnyLength {
		shape[0] = len(t.F64) / int(numeric.Size(shape[1:]))
	}
	fits := t.F64 != nil && slices.Equal(t.Shape, shape) && numeric.Size(shape) == float64(len(t.F64))
	switch {
	case !fits || floats.HasNaN(t.F64):
		a.Fail(fmt.Errorf("tensor %q is missing, holds NaN, or is not float64 of shape %v", name, shape))
	case a.Writing:
		a.Tensors[name] = t
	default:
		*values = t.F64
	}
}

// Finite is Floats for an array without infinities.
func (a Archive) Finite(name string, values *[]float64, shape ...int) {
	a.Floats(name, values, shape...)
	if !numeric.AllFinite(*values) {
		a.Fail(fmt.Errorf("tensor %q is not finite", a.prefix+name))
	}
}

// Ints moves a list of whole numbers.
func (a Archive) Ints(name string, values *[]int) {
	var wide []float64
	for _, v := range *values {
		wide = append(wide, float64(v))
	}
	a.Finite(name, &wide, AnyLength)
	if a.Writing {
		return
	}
	*values = nil
	for _, v := range wide {
		*values = append(*values, int(v))
	}
}

// JSON moves a value that is described and not stored in a tensor.
func JSON[T any](a Archive, name string, value *T) {
	name = a.prefix + name
	var err error
	if a.Writing {
		a.Descriptions[name], err = json.Marshal(value)
	} else {
		*value = *new(T)
		err = json.Unmarshal(a.Descriptions[name], value)
	}
	if err != nil {
		a.Fail(fmt.Errorf("the description of %q is missing or damaged: %w", name, err))
	}
}
