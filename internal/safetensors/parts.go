package safetensors

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strings"
)

// Part describes a whole file that is held in another, whose tensors have its
// Name and a slash before theirs. A Format reads the first part that is of its
// kind from a file that is not.
type Part struct {
	Name        string          `json:"name"`
	Format      string          `json:"format"`
	Version     int             `json:"version"`
	Description json.RawMessage `json:"description"`
}

// Add makes a part of the file that write writes.
func (f *File) Add(name string, write func(io.Writer) error) error {
	var stored bytes.Buffer
	if err := write(&stored); err != nil {
		return err
	}
	part, err := Format{}.readAny(&stored, int64(stored.Len()))
	if err != nil {
		return err
	}
	if f.Tensors == nil {
		f.Tensors = map[string]Tensor{}
	}
	for own, tensor := range part.Tensors {
		f.Tensors[name+"/"+own] = tensor
	}
	f.Parts = append(f.Parts, Part{name, part.format, part.Version, part.Description})
	return nil
}

// Open returns the bytes of the file that was added under name.
func (f File) Open(name string) (io.Reader, error) {
	k := slices.IndexFunc(f.Parts, func(p Part) bool { return p.Name == name })
	if k < 0 {
		return nil, fmt.Errorf("the file is damaged: it has no part %q", name)
	}
	stored := new(bytes.Buffer)
	return stored, Format{f.Parts[k].Format, f.Parts[k].Version}.Write(stored, f.part(k))
}

func (f File) part(k int) File {
	p := f.Parts[k]
	part := File{Description: p.Description, Version: p.Version, Tensors: map[string]Tensor{}, format: p.Format}
	for name, tensor := range f.Tensors {
		if own, ok := strings.CutPrefix(name, p.Name+"/"); ok {
			part.Tensors[own] = tensor
		}
	}
	return part
}

// find returns f or its first part of this format.
func (format Format) find(f File) (File, error) {
	if k := slices.IndexFunc(f.Parts, func(p Part) bool { return p.Format == format.Name }); k >= 0 && f.format != format.Name {
		f = f.part(k)
	}
	switch {
	case f.format != format.Name:
		return File{}, &OtherFormat{format.Name, f.format}
	case f.Version < 1:
		return File{}, fmt.Errorf("the file is damaged: its format version is %d", f.Version)
	case f.Version > format.Version:
		return File{}, format.newer(f.Version)
	}
	return f, nil
}

func (format Format) newer(version int) error {
	return fmt.Errorf("the file has format version %d, newer than the %d that this release reads; upgrade gouq", version, format.Version)
}

// OtherFormat is the error for a sound file of another format than was wanted.
type OtherFormat struct{ Wanted, Found string }

func (e *OtherFormat) Error() string {
	return fmt.Sprintf("not a %s file: its metadata names the format %q", e.Wanted, e.Found)
}
