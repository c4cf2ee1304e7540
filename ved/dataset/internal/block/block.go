// Package block keeps encoded rows of numbers, in memory or in a file.
package block

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/go-uq/gouq/internal/parallel"
)

// Block is a run of encoded rows in C order, in memory or in a file.
type Block struct {
	Element Element
	Memory  []byte
	File    io.ReaderAt // nil for a block in memory
	Offset  int64
	Name    string // for errors
	Closer  io.Closer
}

var readBuffers parallel.Cache[[]byte]

// Row decodes row i, whose length is that of dst.
func (b *Block) Row(dst []float64, i int) error {
	size := len(dst) * b.Element.Size
	if b.File == nil {
		b.Element.decode(dst, b.Memory[i*size:])
		return nil
	}
	buffer := readBuffers.Get()
	defer readBuffers.Put(buffer)
	if len(*buffer) < size {
		*buffer = make([]byte, size)
	}
	raw := (*buffer)[:size]
	n, err := b.File.ReadAt(raw, b.Offset+int64(i)*int64(size))
	if n < size {
		return fmt.Errorf("dataset: %s: reading row %d: %w; keep the file open and unchanged while it is in use", b.Name, i, err)
	}
	b.Element.decode(dst, raw)
	return nil
}

// LoadIfSmall moves a block of so many bytes into memory if they are few. Reading
// a short row from a file takes longer than training on it.
func (b *Block) LoadIfSmall(size int64) error {
	if size > int64(SpoolBytes) {
		return nil
	}
	b.Memory = make([]byte, size)
	_, err := io.ReadFull(io.NewSectionReader(b.File, b.Offset, size), b.Memory)
	b.File = nil
	return err
}

// Own closes the file from which b was made: with b if it still reads from there, and otherwise now.
func (b *Block) Own(file io.Closer) {
	if b.File != nil && b.Closer == nil {
		b.Closer = file
	} else {
		file.Close()
	}
}

// Close releases the block's file. Closing twice does no harm.
func (b *Block) Close() error {
	if b == nil || b.Closer == nil {
		return nil
	}
	if err := b.Closer.Close(); !errors.Is(err, os.ErrClosed) {
		return err
	}
	return nil
}

// SpoolBytes is the most that is unpacked or reordered in memory at once.
var SpoolBytes = 8 << 20

// Spool keeps the size bytes that fill writes: in memory if they are few, and
// otherwise in a temporary file.
func Spool(e Element, size int64, fill func(io.Writer) error) (*Block, error) {
	if size <= int64(SpoolBytes) {
		buffer := bytes.NewBuffer(make([]byte, 0, size))
		err := fill(buffer)
		return &Block{Element: e, Memory: buffer.Bytes()}, err
	}
	file, err := os.CreateTemp("", "gouq-*.tmp")
	if err != nil {
		return nil, fmt.Errorf("it needs a temporary file (%w); set TMPDIR to a directory with room", err)
	}
	os.Remove(file.Name()) // where an open file can be removed, not even a kill leaves it behind
	b, buffer := &Block{Element: e, File: file, Closer: tempFile{file}}, bufio.NewWriterSize(file, 64<<10)
	if err := cmp.Or(fill(buffer), buffer.Flush()); err != nil {
		b.Close()
		return nil, err
	}
	return b, nil
}

// Section returns the first bytes of a spooled block.
func (b *Block) Section(size int64) *io.SectionReader {
	return io.NewSectionReader(cmp.Or(b.File, io.ReaderAt(bytes.NewReader(b.Memory))), 0, size)
}

type tempFile struct{ *os.File }

func (t tempFile) Close() error {
	defer os.Remove(t.Name())
	return t.File.Close()
}
