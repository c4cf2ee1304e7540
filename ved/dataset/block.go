package dataset

import (
	"fmt"
	"io"
	"os"
	"sync"
	"sync/atomic"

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
	if n, err := b.file.ReadAt(raw, b.offset+int64(i)*int64(size)); n < size {
		return fmt.Errorf("dataset: %s: reading row %d: %w; keep the file open and unchanged while it is in use", b.name, i, err)
	}
	b.element.decode(dst, raw)
	return nil
}

// maxOpenFiles bounds the shard files that one set keeps open. Training reads
// in random order, so evicting one file for another would gain nothing.
const maxOpenFiles = 512

// filePool opens files on first use. Past maxOpenFiles, it opens them for each read.
type filePool struct {
	mu     sync.Mutex
	open   []*os.File
	closed bool
}

func (p *filePool) keep(f *pooledFile, file *os.File) (kept bool, err error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.closed {
		return false, os.ErrClosed
	}
	if len(p.open) == maxOpenFiles || !f.file.CompareAndSwap(nil, file) {
		return false, nil
	}
	p.open = append(p.open, file)
	return true, nil
}

func (p *filePool) Close() error {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, file := range p.open {
		file.Close() // it was only read
	}
	p.open, p.closed = nil, true
	return nil
}

type pooledFile struct {
	pool *filePool
	path string
	file atomic.Pointer[os.File]
}

func (f *pooledFile) ReadAt(dst []byte, offset int64) (int, error) {
	file := f.file.Load()
	if file == nil {
		var err error
		if file, err = os.Open(f.path); err != nil {
			return 0, err
		}
		kept, err := f.pool.keep(f, file)
		if !kept {
			defer file.Close()
		}
		if err != nil {
			return 0, err
		}
	}
	return file.ReadAt(dst, offset)
}
