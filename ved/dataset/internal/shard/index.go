package shard

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"sort"
	"sync"
	"syscall"
)

// MaxOpenShards bounds the files that one set keeps open. Training reads in
// random order, so evicting one shard for another would gain nothing.
const MaxOpenShards = 256

// Index lists the shards of one part of a store. A sound shard on disk costs it
// four bytes, so memory is no limit on the size of a set.
type Index struct {
	*store
	part Part
	wrap Wrap

	mu       sync.RWMutex
	lengths  []int32 // 0 for a shard that is missing
	failures map[int][]Failure
	damage   map[int]error
	resident map[int]blocks // in memory, or open
	closed   bool
}

func newIndex(s *store, part Part, wrap Wrap) *Index {
	index := &Index{store: s, part: part, wrap: wrap, failures: map[int][]Failure{}, damage: map[int]error{}, resident: map[int]blocks{}}
	if count := s.manifest.shardCount(s.manifest.Pairs); part.K < count {
		index.lengths = make([]int32, (count-part.K-1)/part.N+1)
	}
	return index
}

// spanOf returns the pairs of the part's shard k.
func (s *Index) spanOf(k int) span {
	return s.manifest.span(s.part.K+k*s.part.N, s.manifest.Pairs)
}

func (s *Index) get(k int) shard {
	s.mu.RLock()
	defer s.mu.RUnlock()
	first := s.spanOf(k).first
	return shard{span: span{first, first + int(s.lengths[k])}, failures: s.failures[k]}
}

func (s *Index) put(k int, sh shard) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.lengths[k] = int32(sh.len())
	delete(s.failures, k)
	if sh.failures != nil {
		s.failures[k] = sh.failures
	}
	if s.dir == "" {
		s.resident[k] = sh.blocks
	}
}

// Skipped returns the failures, in order.
func (s *Index) Skipped() []Failure {
	var failures []Failure
	for k := range s.lengths {
		failures = append(failures, s.get(k).failuresBelow(s.manifest.Pairs)...)
	}
	return failures
}

// read copies a row of shard k.
func (s *Index) read(b, x []float64, k, row int) error {
	s.mu.RLock()
	held, ok := s.resident[k]
	s.mu.RUnlock()
	if ok {
		return s.explain(held.read(b, x, row), k)
	}
	opened, err := s.open(s.get(k))
	if err != nil {
		return s.explain(fmt.Errorf("dataset: %w; leave the directory as it is while it is in use", err), k)
	}
	s.mu.Lock()
	_, raced := s.resident[k]
	closed := s.closed
	if raced || closed || len(s.resident) == MaxOpenShards {
		defer opened.close()
	} else {
		s.resident[k] = opened
	}
	s.mu.Unlock()
	if closed {
		return fmt.Errorf("dataset: %s: %w", s.dir, os.ErrClosed)
	}
	return s.explain(opened.read(b, x, row), k)
}

// explain adds the cause to a failed read of a shard that is gone. A local file
// stays readable while it is open, but one that another NFS client removes does not.
func (s *Index) explain(err error, k int) error {
	if err == nil {
		return nil
	}
	stem := s.get(k).stem()
	_, statErr := os.Stat(s.path(stem + bSuffix))
	if !errors.Is(statErr, fs.ErrNotExist) && !errors.Is(err, syscall.ESTALE) {
		return err
	}
	return fmt.Errorf("dataset: shard %s of %s was removed or replaced while in use, as a run that extends the set does; a network file system such as NFS then loses even an open file, so start again once that run has ended (%w)", stem, s.dir, err)
}

func (s *Index) Close() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, held := range s.resident {
		held.close()
	}
	s.closed = true
	return nil
}

// Set is the first pairs of a whole and complete index.
type Set struct {
	*Index
	Layout   Layout
	Pairs    int // not counting failures
	Failures []Failure
}

// Set returns the pairs that the manifest asks for.
func (s *Index) Set() (*Set, error) {
	m := s.manifest
	set := &Set{s, m.Layout, m.Pairs, s.Skipped()}
	if set.Pairs -= len(set.Failures); set.Pairs == 0 {
		return nil, fmt.Errorf("%w; so did all %d, so mend the simulator", s.wrap(set.Failures[0]), m.Pairs)
	}
	// Extending the directory removes a short last shard, so hold its files open,
	// which is enough on a local disk.
	if err := set.Pair(make([]float64, m.B), make([]float64, m.X), set.Pairs-1); err != nil {
		s.Close()
		return nil, err
	}
	return set, nil
}

// Pair copies pair i into b and x.
func (s *Set) Pair(b, x []float64, i int) error {
	// Failure f has f.Index − (the failures before it) pairs ahead of it.
	skipped := sort.Search(len(s.Failures), func(f int) bool { return s.Failures[f].Index-f > i })
	k := (i + skipped) / s.manifest.ShardSize
	first := k * s.manifest.ShardSize
	return s.read(b, x, k, i-(first-countBelow(s.Failures, first)))
}
