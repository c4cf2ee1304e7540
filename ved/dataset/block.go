package dataset

import (
	"fmt"
	"io"
	"os"

	"github.com/go-uq/gouq/internal/parallel"
)

// block is a run of encoded rows in C order, in memory or in a file.
type block struct {
	element element
	memory  []byte
	file    io.ReaderAt // nil for a block in memory
	offset  int64
	name    string // for errors
}

var readBuffers parallel.Cache[[]byte]

// row decodes row i, whose length is that of dst.
func (b *block) row(dst []float64, i int) error {
	size := len(dst) * b.element.size
	if b.file == nil {
		b.element.decode(dst, b.memory[i*size:])
		return nil
	}
	buffer := readBuffers.Get()
	defer readBuffers.Put(buffer)
	if len(*buffer) < size {
		*buffer = make([]byte, size)
	}
	raw := (*buffer)[:size]
	n, err := b.file.ReadAt(raw, b.offset+int64(i)*int64(size))
	if n < size {
		return fmt.Errorf("dataset: %s: reading row %d: %w; keep the file open and unchanged while it is in use", b.name, i, err)
	}
	b.element.decode(dst, raw)
	return nil
}

// loadIfSmall moves a block of so many bytes into memory if they are few. Reading
// a short row from a file takes longer than training on it.
func (b *block) loadIfSmall(size int64) error {
	if size > int64(spoolBytes) {
		return nil
	}
	b.memory = make([]byte, size)
	_, err := io.ReadFull(io.NewSectionReader(b.file, b.offset, size), b.memory)
	b.file = nil
	return err
}

// blocks holds pairs: row i of b goes with row i of x.
type blocks struct{ b, x *block }

func (p blocks) read(b, x []float64, i int) error {
	if err := p.b.row(b, i); err != nil {
		return err
	}
	return p.x.row(x, i)
}

// close closes the blocks' files, which were only read.
func (p blocks) close() {
	for _, side := range []*block{p.b, p.x} {
		if file, ok := side.file.(*os.File); ok {
			file.Close()
		}
	}
}
