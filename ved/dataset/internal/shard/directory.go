package shard

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"regexp"
	"slices"
	"sort"
	"strconv"
	"strings"

	"github.com/go-uq/gouq/internal/atomicfile"
	"github.com/go-uq/gouq/internal/parallel"
)

// Open verifies the first pairs of dir, or all for zero.
func Open(ctx context.Context, dir string, pairs int, wrap Wrap) (*Index, error) {
	m, err := readManifest(dir)
	if err != nil {
		return nil, err
	}
	if pairs < 0 || pairs > m.Pairs {
		return nil, fmt.Errorf("dataset: %d pairs were asked for, but %s was made for %d; ask for no more, or simulate them first", pairs, dir, m.Pairs)
	}
	m.Pairs = cmp.Or(pairs, m.Pairs)
	s := newIndex(newStore(dir, m), Part{0, 1}, wrap)
	if err := s.findAll(ctx); err != nil {
		return nil, err
	}
	var missing, damaged []int
	for k := range s.lengths {
		switch {
		case s.get(k).end >= s.spanOf(k).end:
		case s.damage[k] != nil:
			damaged = append(damaged, k)
		default:
			missing = append(missing, k)
		}
	}
	var faults []string
	if missing != nil {
		faults = append(faults, fmt.Sprintf("missing shards: %s (the first is %s)", ranges(missing), s.spanOf(missing[0]).stem()))
	}
	if damaged != nil {
		faults = append(faults, fmt.Sprintf("damaged shards: %s (%v)", ranges(damaged), s.damage[damaged[0]]))
	}
	if faults != nil {
		firstFault := slices.Min(slices.Concat(missing, damaged))
		if whole := s.get(firstFault).end; whole > 0 {
			faults = append(faults, fmt.Sprintf("its first %d pairs are whole", whole))
		}
		return nil, fmt.Errorf("dataset: %s lacks %d of its %d shards; %s; simulate again to make only what it lacks",
			dir, len(missing)+len(damaged), len(s.lengths), strings.Join(faults, "; "))
	}
	return s, nil
}

// ranges writes increasing numbers as "1, 4-7".
func ranges(numbers []int) string {
	const most = 50
	var list []string
	for len(numbers) > 0 && len(list) < most {
		n := sort.Search(len(numbers), func(i int) bool { return numbers[i] > numbers[0]+i })
		text := strconv.Itoa(numbers[0])
		if n > 1 {
			text += "-" + strconv.Itoa(numbers[n-1])
		}
		list, numbers = append(list, text), numbers[n:]
	}
	if len(numbers) > 0 {
		list = append(list, fmt.Sprintf("and %d more", len(numbers)))
	}
	return strings.Join(list, ", ")
}

// findAll records the longest sound form of each shard.
func (s *Index) findAll(ctx context.Context) error {
	short := map[int][]span{}
	for name := range atomicfile.Names(s.dir) {
		sp, suffix := parseShardName(name)
		if suffix == recordSuffix && sp.len() < s.manifest.ShardSize {
			short[sp.first] = append(short[sp.first], sp)
		}
	}
	err := parallel.Each(ctx, parallel.Workers(len(s.lengths)), len(s.lengths), func(_, k int) error {
		first := s.get(k).first
		candidates := append([]span{{first, first + s.manifest.ShardSize}}, short[first]...)
		slices.SortFunc(candidates, func(a, b span) int { return b.end - a.end })
		for _, candidate := range candidates {
			if _, err := os.Stat(s.path(candidate.stem() + recordSuffix)); err != nil {
				continue
			}
			found, err := s.load(candidate)
			if errors.Is(err, errForeign) {
				return err
			}
			if err == nil {
				s.put(k, found)
				break
			}
			s.mu.Lock()
			s.damage[k] = err
			s.mu.Unlock()
		}
		return nil
	})
	if err != nil {
		return fmt.Errorf("dataset: checking %s: %w", s.dir, err)
	}
	return nil
}

// refuseForeignShards guards a directory that has lost its manifest.
func (s *store) refuseForeignShards() error {
	for name := range atomicfile.Names(s.dir) {
		sp, suffix := parseShardName(name)
		if suffix != recordSuffix {
			continue
		}
		_, err := s.readRecord(sp)
		if err == nil || errors.Is(err, errForeign) {
			return err
		}
	}
	return nil
}

// removeStale removes what a complete part makes useless: the temporary files of
// killed runs, and shorter forms of the same shards.
func (s *Index) removeStale() {
	for name := range atomicfile.Names(s.dir) {
		destination, temporary := atomicfile.Destination(name)
		if !temporary {
			destination = name
		}
		sp, suffix := parseShardName(destination)
		superseded := false
		number := sp.first / s.manifest.ShardSize
		part, k := number%s.part.N, number/s.part.N
		if suffix != "" && part == s.part.K && k < len(s.lengths) {
			end := s.get(k).end
			superseded = sp.end < end || temporary && sp.end == end
		}
		if superseded || temporary && destination == manifestName {
			os.Remove(s.path(name)) // what stays does no harm
		}
	}
}

var shardName = regexp.MustCompile(`^([01]\d{9})-([01]\d{9})(\.[bx]\.npy|\.json)$`)

// parseShardName returns an empty suffix if name is not that of a shard's file.
func parseShardName(name string) (sp span, suffix string) {
	match := shardName.FindStringSubmatch(name)
	if match == nil {
		return span{}, ""
	}
	first, _ := strconv.Atoi(match[1])
	last, _ := strconv.Atoi(match[2])
	if last < first {
		return span{}, ""
	}
	return span{first, last + 1}, match[3]
}
