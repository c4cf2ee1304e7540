package safetensors

import (
	"cmp"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
)

// Load reads the file at path, which must hold nothing else.
func (format Format) Load(path string) (File, error) {
	file, err := os.Open(path)
	if err != nil {
		return File{}, err
	}
	defer file.Close()
	size := int64(-1)
	if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
		size = info.Size()
	}
	f, err := format.read(file, size)
	if n, _ := file.Read(make([]byte, 1)); err == nil && n > 0 {
		return File{}, errors.New("the file is damaged: bytes follow its last tensor")
	}
	return f, err
}

// Read reads one file from r, and no more. It allocates only as bytes arrive.
func (format Format) Read(r io.Reader) (File, error) { return format.read(r, -1) }

func (format Format) read(r io.Reader, size int64) (File, error) {
	f, err := format.readAny(r, size)
	if err != nil {
		return File{}, err
	}
	return format.find(f)
}

// readAny reads a file of any format, whose size is known unless it is negative.
func (format Format) readAny(r io.Reader, size int64) (File, error) {
	used := int64(0)
	take := func(n int64, what string) ([]byte, error) {
		truncated := fmt.Errorf("the file is truncated: it ends within the %d bytes of its %s", n, what)
		if used += n; size >= 0 && used > size {
			return nil, truncated
		}
		b, err := io.ReadAll(io.LimitReader(r, n))
		if err == nil && int64(len(b)) < n {
			err = truncated
		}
		return b, err
	}
	prefix, err := take(8, "header length")
	if err != nil {
		return File{}, err
	}
	length := binary.LittleEndian.Uint64(prefix)
	if length > MaxHeaderBytes {
		return File{}, fmt.Errorf("not a %s file, or damaged: it claims a header of %d bytes, and the limit is %d", format.Name, length, MaxHeaderBytes)
	}
	header, err := take(int64(length), "header")
	if err != nil {
		return File{}, err
	}
	meta, entries, err := format.parseHeader(header)
	if err != nil {
		return File{}, err
	}
	total, err := checkLayout(entries)
	if err != nil {
		return File{}, err
	}
	data, err := take(total, "tensors")
	if err != nil {
		return File{}, err
	}
	if checksum(setChecksum(header, meta.Checksum, blankChecksum), data) != meta.Checksum {
		return File{}, errors.New("the file is damaged or was altered: its checksum does not match")
	}
	f := File{Description: []byte(meta.Description), Tensors: map[string]Tensor{}, format: meta.Format}
	if f.Version, err = strconv.Atoi(meta.Version); err != nil {
		return File{}, fmt.Errorf("the file is damaged: its format version is %q", meta.Version)
	}
	if meta.Parts != "" && json.Unmarshal([]byte(meta.Parts), &f.Parts) != nil {
		return File{}, errors.New("the file is damaged: its list of parts is not JSON")
	}
	for _, e := range entries {
		t, raw := Tensor{Shape: e.Shape}, data[e.Offsets[0]:e.Offsets[1]]
		if e.Type == "F64" {
			t.F64 = make([]float64, len(raw)/8)
			_, err = binary.Decode(raw, binary.LittleEndian, t.F64)
		} else {
			t.F32 = make([]float32, len(raw)/4)
			_, err = binary.Decode(raw, binary.LittleEndian, t.F32)
		}
		if err != nil {
			return File{}, err
		}
		f.Tensors[e.name] = t
	}
	return f, nil
}

func (format Format) parseHeader(header []byte) (meta metadata, entries []entry, err error) {
	var fields map[string]json.RawMessage
	if err := json.Unmarshal(header, &fields); err != nil {
		return meta, nil, fmt.Errorf("not a %s file, or damaged: its header is not JSON: %w", format.Name, err)
	}
	if json.Unmarshal(fields[metadataKey], &meta) != nil || meta.Format == "" {
		return meta, nil, &OtherFormat{Wanted: format.Name}
	}
	if version, _ := strconv.Atoi(meta.Version); meta.Format == format.Name && version > format.Version {
		return meta, nil, format.newer(version) // whose layout may be another
	}
	delete(fields, metadataKey)
	for name, field := range fields {
		e := entry{name: name}
		if err := json.Unmarshal(field, &e); err != nil {
			return meta, nil, fmt.Errorf("the file is damaged: tensor %q: %w", name, err)
		}
		entries = append(entries, e)
	}
	return meta, entries, nil
}

// checkLayout sorts the entries, checks that they tile the data, and returns its length.
func checkLayout(entries []entry) (total int64, err error) {
	slices.SortFunc(entries, func(a, b entry) int {
		return cmp.Or(cmp.Compare(a.Offsets[0], b.Offsets[0]), cmp.Compare(a.Offsets[1], b.Offsets[1]))
	})
	for _, e := range entries {
		length := map[string]int64{"F32": 4, "F64": 8}[e.Type]
		if length == 0 {
			return 0, fmt.Errorf("the file is damaged: tensor %q has the type %q", e.name, e.Type)
		}
		for _, n := range e.Shape {
			if length *= int64(n); n < 0 || int64(n) > MaxDataBytes || total+length > MaxDataBytes {
				return 0, fmt.Errorf("the file is damaged: tensor %q claims the shape %v, past the limit of %d bytes", e.name, e.Shape, MaxDataBytes)
			}
		}
		if e.Offsets != [2]int64{total, total + length} {
			return 0, fmt.Errorf("the file is damaged: tensor %q of shape %v lies at %v", e.name, e.Shape, e.Offsets)
		}
		total += length
	}
	return total, nil
}
