package shard

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/go-uq/gouq/internal/atomicfile"
	"github.com/go-uq/gouq/ved/dataset/internal/block"
	"github.com/go-uq/gouq/ved/internal/naming"
)

const (
	format       = 1
	manifestName = "manifest.json"
	maxJSONBytes = 1 << 28
)

// manifest describes a directory of shards.
type manifest struct {
	Format int `json:"format"`
	Pairs  int `json:"pairs"` // the most that any run has asked for
	Recipe
}

// Recipe is everything that decides the bytes of a shard.
type Recipe struct {
	Seed        uint64 `json:"seed"`
	Fingerprint string `json:"fingerprint"`
	Layout
	Float32   bool `json:"b_float32"`
	BatchSize int  `json:"batch_size"`
	ShardSize int  `json:"shard_size"`
}

func (r Recipe) bElement() block.Element {
	if r.Float32 {
		return block.Float32
	}
	return block.Float64
}

func (r Recipe) pairBytes() int64 { return int64(r.B)*int64(r.bElement().Size) + int64(r.X)*8 }

func (r Recipe) shardCount(pairs int) int { return (pairs + r.ShardSize - 1) / r.ShardSize }

// span returns the pairs of shard k in a set of the given size.
func (r Recipe) span(k, pairs int) span { return span{k * r.ShardSize, min((k+1)*r.ShardSize, pairs)} }

// differences lists how other departs from r.
func (r Recipe) differences(other Recipe) []string {
	describe := func(r Recipe) []string {
		return []string{
			fmt.Sprint("seed ", r.Seed), fmt.Sprintf("settings %q", naming.ValidText(r.Fingerprint)),
			fmt.Sprintf("lengths %d and %d", r.B, r.X), fmt.Sprint("shape ", r.Shape),
			fmt.Sprintf("names %q", naming.ValidText(strings.Join(r.BNames, ", ")+"; "+strings.Join(r.XNames, ", "))),
			fmt.Sprint("Float32 ", r.Float32), fmt.Sprint("batch size ", r.BatchSize), fmt.Sprint("shard size ", r.ShardSize),
		}
	}
	var list []string
	others := describe(other)
	for i, own := range describe(r) {
		if own != others[i] {
			list = append(list, own+", not "+others[i])
		}
	}
	return list
}

func (m *manifest) check() error {
	switch err := m.Layout.Check(); {
	case err != nil:
		return err
	case m.Pairs < 1 || m.Pairs > MaxPairs:
		return fmt.Errorf("it claims %d pairs, outside 1 to %d", m.Pairs, MaxPairs)
	case m.BatchSize < 1 || m.ShardSize < 1 || m.ShardSize > 2*MaxSize || m.ShardSize%m.BatchSize != 0:
		return fmt.Errorf("shards of %d pairs cannot be made of batches of %d", m.ShardSize, m.BatchSize)
	case int64(m.ShardSize)*m.pairBytes() > maxShardBytes:
		return fmt.Errorf("a shard of %d pairs would take 2 GiB or more; lower ShardSize", m.ShardSize)
	case m.shardCount(m.Pairs) > maxShards:
		return fmt.Errorf("%d pairs would take more than %d shards; raise ShardSize", m.Pairs, maxShards)
	}
	return nil
}

const maxShards = 1 << 22

func readManifest(dir string) (*manifest, error) {
	path, m := filepath.Join(dir, manifestName), new(manifest)
	err := readJSON(path, m)
	var pathErr *fs.PathError
	switch {
	case errors.As(err, &pathErr):
		return nil, fmt.Errorf("dataset: %s is not a directory of simulated pairs: %w", dir, err)
	case m.Format > format:
		return nil, fmt.Errorf("dataset: %s is in format %d, and this version reads format %d; upgrade gouq", path, m.Format, format)
	case err == nil && m.Format != format:
		err = errors.New("it has no format number")
	case err == nil:
		err = m.check()
	}
	if err != nil {
		return nil, fmt.Errorf("dataset: %s is damaged or another program's (%w); use another directory, or remove the file and simulate again, which keeps sound shards", path, err)
	}
	return m, nil
}

// claim makes sure that the directory's manifest has the store's recipe, and at
// least its number of pairs.
func (s *store) claim() (err error) {
	// Each retry follows another process's success, so a few are enough.
	for range 5 {
		old, readErr := readManifest(s.dir)
		switch {
		case errors.Is(readErr, fs.ErrNotExist):
			err = s.createManifest()
		case readErr != nil:
			return readErr
		case len(old.differences(s.manifest.Recipe)) > 0:
			return fmt.Errorf("dataset: %s was made with %s; use the same settings or another directory",
				s.dir, strings.Join(old.differences(s.manifest.Recipe), "; and "))
		case old.Pairs >= s.manifest.Pairs:
			return nil
		default:
			err = writePieces(s.path(manifestName), encodeJSON(s.manifest), nil)
		}
	}
	if err != nil {
		return fmt.Errorf("dataset: cannot keep pairs in %s: %w", s.dir, err)
	}
	return nil
}

// createManifest writes the manifest unless another process gets there first.
func (s *store) createManifest() error {
	if err := os.MkdirAll(s.dir, 0o777); err != nil {
		return err
	}
	if err := s.refuseForeignShards(); err != nil {
		return err
	}
	path := s.path(manifestName)
	file, err := atomicfile.Create(path)
	if err != nil {
		return err
	}
	defer file.Discard()
	if _, err := file.Write(encodeJSON(s.manifest)); err != nil {
		return err
	}
	if err := file.Sync(); err != nil {
		return err
	}
	// A link, unlike a rename, fails if the name is taken.
	err = os.Link(file.Name(), path)
	if err == nil || errors.Is(err, fs.ErrExist) {
		return nil
	}
	return file.Commit() // a file system without links
}

func readJSON[T manifest | record](path string, dst *T) error {
	if info, err := os.Stat(path); err == nil && info.Size() > maxJSONBytes {
		return fmt.Errorf("it is above the limit of %d bytes", maxJSONBytes)
	}
	text, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	return json.Unmarshal(text, dst)
}

func encodeJSON[T manifest | Recipe | record](value *T) []byte {
	text, _ := json.MarshalIndent(value, "", "  ") // these types always encode
	return append(text, '\n')
}

func writePieces(path string, head, rest []byte) error {
	return ReplaceFile(path, func(w io.Writer) error {
		_, err := io.Copy(w, io.MultiReader(bytes.NewReader(head), bytes.NewReader(rest)))
		return err
	})
}

// ReplaceFile is a variable so that tests can fill the disk.
var ReplaceFile = atomicfile.Write

func checksum(pieces ...[]byte) string {
	hash := sha256.New()
	for _, piece := range pieces {
		hash.Write(piece)
	}
	return hex.EncodeToString(hash.Sum(nil))
}
