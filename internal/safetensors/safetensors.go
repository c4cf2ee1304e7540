// Package safetensors reads and writes the safetensors files of this library:
// float tensors, with a format name, a version and a checksum in the metadata.
package safetensors

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// Limits on a file that is read or written.
const (
	MaxHeaderBytes = 16 << 20
	MaxDataBytes   = 1<<31 - 1
)

// Tensor is a row-major array. F64 is nil unless it is the one that holds it.
type Tensor struct {
	Shape []int
	F32   []float32
	F64   []float64
}

// File is the content of one file.
type File struct {
	// Description says in JSON what the tensors mean.
	Description []byte
	Tensors     map[string]Tensor
	// Version is that of the format. In writing, zero means the newest.
	Version int
	Parts   []Part

	format string // that was read
}

// Format names a kind of file and its newest version.
type Format struct {
	Name    string
	Version int
}

const metadataKey = "__metadata__"

type metadata struct {
	Checksum    string `json:"checksum"`
	Format      string `json:"format"`
	Version     string `json:"version"`
	Description string `json:"description"`
	Parts       string `json:"parts,omitempty"`
}

type entry struct {
	Type    string   `json:"dtype"`
	Shape   []int    `json:"shape"`
	Offsets [2]int64 `json:"data_offsets"`
	name    string
}

var blankChecksum = strings.Repeat("0", 2*sha256.Size)

func setChecksum(header []byte, old, new string) []byte {
	return bytes.Replace(header, []byte(`"checksum":"`+old+`"`), []byte(`"checksum":"`+new+`"`), 1)
}

// checksum hashes a header whose checksum is blank, and the data.
func checksum(header, data []byte) string {
	h := sha256.New()
	h.Write(header)
	h.Write(data)
	return fmt.Sprintf("%x", h.Sum(nil))
}

// Write writes f.
func (format Format) Write(w io.Writer, f File) error {
	var data []byte
	var failure error
	fields := map[string]json.RawMessage{}
	note := func(err error) { failure = cmp.Or(failure, err) }
	for _, wide := range []bool{true, false} { // so that every tensor is aligned
		for _, name := range slices.Sorted(maps.Keys(f.Tensors)) {
			t := f.Tensors[name]
			if wide != (t.F64 != nil) {
				continue
			}
			e := entry{Type: "F32", Shape: append([]int{}, t.Shape...), Offsets: [2]int64{int64(len(data))}}
			var err error
			if wide {
				e.Type = "F64"
				data, err = binary.Append(data, binary.LittleEndian, t.F64)
			} else {
				data, err = binary.Append(data, binary.LittleEndian, t.F32)
			}
			note(err)
			e.Offsets[1] = int64(len(data))
			fields[name], err = json.Marshal(e)
			note(err)
		}
	}
	var parts []byte
	if f.Parts != nil {
		var err error
		parts, err = json.Marshal(f.Parts)
		note(err)
	}
	meta, err := json.Marshal(metadata{blankChecksum, format.Name, strconv.Itoa(cmp.Or(f.Version, format.Version)), string(f.Description), string(parts)})
	note(err)
	fields[metadataKey] = meta
	header, err := json.Marshal(fields)
	if note(err); failure != nil {
		return failure
	}
	header = append(header, "       "[:-len(header)&7]...)
	if len(header) > MaxHeaderBytes || int64(len(data)) > MaxDataBytes {
		return fmt.Errorf("a header of %d bytes and data of %d pass the limits of %d and %d", len(header), len(data), MaxHeaderBytes, MaxDataBytes)
	}
	header = setChecksum(header, blankChecksum, checksum(header, data))
	for _, part := range [][]byte{binary.LittleEndian.AppendUint64(nil, uint64(len(header))), header, data} {
		if _, err := w.Write(part); err != nil {
			return err
		}
	}
	return nil
}
