package shard

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/go-uq/gouq/ved/dataset/internal/block"
	"github.com/go-uq/gouq/ved/dataset/internal/numpy"
	"github.com/go-uq/gouq/ved/internal/naming"
)

// The files of a shard. The record is written last, and makes the shard exist.
const (
	bSuffix      = ".b.npy"
	xSuffix      = ".x.npy"
	recordSuffix = ".json"
)

// store saves and loads the shards of a directory, or of memory if dir is "".
type store struct {
	dir      string
	manifest *manifest
	recipe   string // checksum
}

func newStore(dir string, m *manifest) *store {
	// The checksum is that of the recipe as a reader will see it.
	var read Recipe
	json.Unmarshal(encodeJSON(&m.Recipe), &read)
	if absolute, err := filepath.Abs(dir); err == nil && dir != "" {
		dir = absolute // shards are opened late, perhaps after a Chdir
	}
	return &store{dir: dir, manifest: m, recipe: checksum(encodeJSON(&read))}
}

func (s *store) path(name string) string { return filepath.Join(s.dir, name) }

// record vouches for the two arrays of a shard.
type record struct {
	First    int           `json:"first"`
	Pairs    int           `json:"pairs"`
	Recipe   string        `json:"recipe_sha256"`
	B        string        `json:"b_sha256"`
	X        string        `json:"x_sha256"`
	Failures []failureNote `json:"failures,omitempty"`
	Self     string        `json:"record_sha256"`
}

type failureNote struct {
	Index int    `json:"index"`
	Cause string `json:"cause"`
}

func (r record) checksum() string {
	r.Self = ""
	return checksum(encodeJSON(&r))
}

var errForeign = errors.New("was made with another seed or other settings; remove it or use another directory")

// headers returns the .npy headers of a shard's arrays.
func (s *store) headers(sh shard) (b, x []byte) {
	m, rows := s.manifest, sh.len()-len(sh.failures)
	shape := []int{rows, m.B}
	if len(m.Shape) > 0 {
		shape = append(shape[:1], m.Shape...)
	}
	return numpy.EncodeHeader(m.bElement(), shape), numpy.EncodeHeader(block.Float64, []int{rows, m.X})
}

// open opens the files of a shard that was saved or loaded.
func (s *store) open(sh shard) (blocks, error) {
	b, err := os.Open(s.path(sh.stem() + bSuffix))
	if err != nil {
		return blocks{}, err
	}
	x, err := os.Open(s.path(sh.stem() + xSuffix))
	if err != nil {
		b.Close()
		return blocks{}, err
	}
	bHeader, xHeader := s.headers(sh)
	return blocks{
		b: &block.Block{Element: s.manifest.bElement(), File: b, Offset: int64(len(bHeader)), Name: b.Name(), Closer: b},
		x: &block.Block{Element: block.Float64, File: x, Offset: int64(len(xHeader)), Name: x.Name(), Closer: x},
	}, nil
}

// copyBatch gives w a batch from a shard on disk, if that has all of it.
func (s *store) copyBatch(w *worker, sh shard, batch span) bool {
	skipped := countBelow(sh.failures, batch.first)
	if batch.end > sh.end || countBelow(sh.failures, batch.end) > skipped {
		return false
	}
	pairs, err := s.open(sh)
	if err != nil {
		return false
	}
	defer pairs.close()
	for r := range batch.len() {
		if pairs.read(w.b.RawRowView(r), w.x.RawRowView(r), batch.first+r-sh.first-skipped) != nil {
			return false
		}
	}
	clear(w.errs)
	return true
}

// save stores a shard that is in memory, and returns it as stored.
func (s *store) save(sh shard) (shard, error) {
	if s.dir == "" {
		return sh, nil
	}
	b, x := s.headers(sh)
	r := record{First: sh.first, Pairs: sh.len(), Recipe: s.recipe, B: checksum(b, sh.b.Memory), X: checksum(x, sh.x.Memory)}
	for _, f := range sh.failures {
		r.Failures = append(r.Failures, failureNote{f.Index, fmt.Sprintf("%.200s", naming.ValidText(f.Err.Error()))})
	}
	r.Self = r.checksum()

	write := func(suffix string, head, rest []byte) error { return writePieces(s.path(sh.stem()+suffix), head, rest) }
	err := cmp.Or(write(bSuffix, b, sh.b.Memory), write(xSuffix, x, sh.x.Memory))
	if err == nil {
		err = write(recordSuffix, encodeJSON(&r), nil)
	}
	if err == nil {
		return sh, nil
	}
	// A process that finished this shard first removes our temporary files.
	theirs, loadErr := s.load(sh.span)
	if loadErr == nil && len(theirs.failures) <= len(sh.failures) {
		return theirs, nil
	}
	return shard{}, fmt.Errorf("dataset: saving pairs %d-%d: %w; the finished shards are whole, so run again once that is mended", sh.first, sh.end-1, err)
}

func (s *store) readRecord(want span) (record, error) {
	var r record
	name := want.stem() + recordSuffix
	if err := readJSON(s.path(name), &r); err != nil {
		return r, fmt.Errorf("%s: %w", name, err)
	}
	ordered := true
	next := want.first
	for _, f := range r.Failures {
		ordered = ordered && next <= f.Index && f.Index < want.end
		next = f.Index + 1
	}
	switch {
	case r.Self != r.checksum() || r.First != want.first || r.Pairs != want.len() || !ordered:
		return r, fmt.Errorf("%s was altered", name)
	case r.Recipe != s.recipe:
		return r, fmt.Errorf("shard %s %w", s.path(name), errForeign)
	}
	return r, nil
}

// load checks every byte of a shard.
func (s *store) load(want span) (shard, error) {
	r, err := s.readRecord(want)
	if err != nil {
		return shard{}, err
	}
	sh := shard{span: want}
	for _, f := range r.Failures {
		sh.failures = append(sh.failures, Failure{f.Index, errors.New(f.Cause)})
	}
	b, x := s.headers(sh)
	return sh, cmp.Or(verify(s.path(want.stem()+bSuffix), b, r.B), verify(s.path(want.stem()+xSuffix), x, r.X))
}

func verify(path string, header []byte, sum string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	hash, start := sha256.New(), slices.Clone(header)
	_, err = io.ReadFull(io.TeeReader(file, hash), start)
	if err == nil {
		_, err = io.Copy(hash, file)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", filepath.Base(path), err)
	}
	if !bytes.Equal(start, header) || hex.EncodeToString(hash.Sum(nil)) != sum {
		return fmt.Errorf("%s does not match its checksum", filepath.Base(path))
	}
	return nil
}
