package dataset

import (
	"context"
	"errors"
	"io"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"codeberg.org/sbinet/npyio/npy"

	"github.com/go-uq/gouq/internal/atomicfile"
	"github.com/go-uq/gouq/ved/dataset/internal/shard"
)

func madeDirectory(t *testing.T, pairs int) Settings {
	s := Settings{Pairs: pairs, Seed: 1, ShardSize: 10, Dir: t.TempDir()}
	contents(Simulate(t.Context(), toy(nil), s))
	return s
}

func TestOnlyDamagedShardsAreRemade(t *testing.T) {
	s := madeDirectory(t, 75)
	want := files(s.Dir)
	spoil := func(name string, change func(string) string) {
		must(0, os.WriteFile(filepath.Join(s.Dir, name), []byte(change(want[name])), 0o666))
	}
	spoil("0000000000-0000000009.b.npy", func(text string) string { return text[:200] + string(text[200]^1) + text[201:] })
	spoil("0000000010-0000000019.x.npy", func(text string) string { return text[:len(text)-1] })
	spoil("0000000020-0000000029.json", func(text string) string { return strings.Replace(text, `"recipe_sha256": "`, `"recipe_sha256": "0`, 1) })
	os.Remove(filepath.Join(s.Dir, "0000000040-0000000049.b.npy"))
	os.Remove(filepath.Join(s.Dir, "0000000070-0000000074.json"))
	_, err := Open(t.Context(), s.Dir)
	wantError(t, err, "missing shards: 7 ", "damaged shards: 0-2, 4 ", "checksum")

	var calls atomic.Int64
	contents(Simulate(t.Context(), toy(&calls), s))
	if calls.Load() != 45 || !maps.Equal(files(s.Dir), want) {
		t.Errorf("repair took %d simulations, want 45 and the same files", calls.Load())
	}
}

func TestExtendAndShorten(t *testing.T) {
	s := madeDirectory(t, 25)
	earlier := must(Open(t.Context(), s.Dir))
	var calls atomic.Int64
	s.Pairs = 43
	all := contents(Simulate(t.Context(), toy(&calls), s))
	if !samePairs(contents(earlier, nil), all[:25]) {
		t.Error("extending disturbed an open set")
	}
	for pairs, want := range map[int]int{12: 12, 41: 41, 0: 43} {
		if !samePairs(contents(Simulate(t.Context(), toy(&calls), Settings{Pairs: pairs, Seed: 1, Dir: s.Dir})), all[:want]) {
			t.Errorf("asking for %d pairs did not give the first %d", pairs, want)
		}
	}
	if calls.Load() != 18 || !maps.Equal(files(s.Dir), files(madeDirectory(t, 43).Dir)) {
		t.Errorf("extending took %d simulations, want 18 and the files of a single run", calls.Load())
	}
}

func TestOtherSettingsAreRefused(t *testing.T) {
	made := madeDirectory(t, 20)
	want := files(made.Dir)
	for phrase, change := range map[string]func(*Simulator, *Settings){
		"seed 1, not seed 2":             func(_ *Simulator, s *Settings) { s.Seed = 2 },
		`settings "toy", not settings "`: func(sim *Simulator, _ *Settings) { sim.Fingerprint = "new" },
		"lengths 3 and 2":                func(sim *Simulator, _ *Settings) { sim.B = 4 },
		"Float32":                        func(_ *Simulator, s *Settings) { s.Float32 = true },
		"shard size 10":                  func(_ *Simulator, s *Settings) { s.ShardSize = 5 },
	} {
		sim, s := toy(nil), made
		change(&sim, &s)
		_, err := Simulate(t.Context(), sim, s)
		wantError(t, err, phrase)
	}

	os.Remove(filepath.Join(made.Dir, "manifest.json"))
	_, err := Simulate(t.Context(), toy(nil), Settings{Seed: 2, Dir: made.Dir})
	wantError(t, err, "another seed")
	contents(Simulate(t.Context(), toy(nil), made))
	if !maps.Equal(files(made.Dir), want) {
		t.Error("the refused runs changed the directory")
	}
}

func TestBadManifests(t *testing.T) {
	good := files(madeDirectory(t, 1).Dir)["manifest.json"]
	for phrase, text := range map[string]string{
		"upgrade":    strings.Replace(good, `"format": 1`, `"format": 2`, 1),
		"damaged":    good[:20],
		"no format":  `{"name": "an app"}`,
		"shards of":  strings.Replace(good, `"shard_size": 10`, `"shard_size": 0`, 1),
		"would take": strings.Replace(good, `"pairs": 1`, `"pairs": 1000000000`, 1),
	} {
		_, err := Open(t.Context(), filepath.Dir(tempFileWith(t, "manifest.json", text)))
		wantError(t, err, phrase)
	}
}

func TestRacingSeedsLeaveOneWinner(t *testing.T) {
	dir := t.TempDir()
	var winners atomic.Int64
	var group sync.WaitGroup
	for seed := range uint64(6) {
		group.Go(func() {
			if _, err := SimulatePart(t.Context(), toy(nil), Settings{Pairs: 5, Seed: seed, Dir: dir}, Part{0, 1}); err == nil {
				winners.Add(1)
			}
		})
	}
	group.Wait()
	if n := len(contents(Open(t.Context(), dir))); winners.Load() != 1 || n != 5 {
		t.Errorf("%d runs succeeded, leaving %d pairs", winners.Load(), n)
	}
}

func TestFullDisk(t *testing.T) {
	full := errors.New("no space left on device")
	shard.ReplaceFile = func(path string, fill func(io.Writer) error) error {
		return atomicfile.Write(path, func(w io.Writer) error {
			if name := filepath.Base(path); name > "0000000020-0000000029.x" && name != "manifest.json" {
				w.Write(make([]byte, 1<<17))
				return full
			}
			return fill(w)
		})
	}
	s := Settings{Pairs: 95, Seed: 1, ShardSize: 10, Dir: t.TempDir(), Workers: 1}
	_, err := Simulate(t.Context(), toy(nil), s)
	shard.ReplaceFile = atomicfile.Write
	if !errors.Is(err, full) {
		t.Fatal(err)
	}
	_, err = Open(t.Context(), s.Dir)
	wantError(t, err, "missing shards: 2-9")
	contents(Simulate(t.Context(), toy(nil), s))
	if !maps.Equal(files(s.Dir), files(madeDirectory(t, 95).Dir)) {
		t.Error("the resumed run gave other files")
	}
}

func TestMoreShardsThanOpenFiles(t *testing.T) {
	shard.ReplaceFile = func(path string, fill func(io.Writer) error) error { // without the wait for the disk
		file := must(os.Create(path))
		defer file.Close()
		return fill(file)
	}
	defer func() { shard.ReplaceFile = atomicfile.Write }()
	s := Settings{Pairs: shard.MaxOpenShards + 10, ShardSize: 1, Dir: t.TempDir()}
	if !samePairs(contents(Simulate(t.Context(), toy(nil), s)), contents(Simulate(t.Context(), toy(nil), Settings{Pairs: s.Pairs}))) {
		t.Error("shards that are opened for each read give other pairs")
	}
}

func TestFormat1StaysReadable(t *testing.T) {
	sim := Simulator{B: 4, X: 1, Shape: []int{2, 2}, XNames: []string{"index"}, Fingerprint: "fixture",
		Pair: func(_ context.Context, b, x []float64, i int, src rand.Source) error {
			b[0], b[3], x[0] = float64(src.Uint64()>>40), float64(i)/2, float64(i)
			if i == 1 {
				return errDiverged
			}
			return nil
		}}
	const dir = "testdata/format1"
	fresh := Settings{Pairs: 5, Seed: 7, ShardSize: 3, Float32: true, SkipFailures: true, Dir: t.TempDir()}
	set := must(Open(t.Context(), dir))
	if _, x := set.Names(); !slices.Equal(x, sim.XNames) || !slices.Equal(set.Shape(), sim.Shape) || set.Failures()[0].Index != 1 {
		t.Errorf("names %v, shape %v, failures %v", x, set.Shape(), set.Failures())
	}
	pairs := contents(set, nil)
	if len(pairs) != 4 || !same(pairs[2][1:], []float64{0, 0, 1.5, 3}) {
		t.Errorf("pairs %v", pairs)
	}
	// The streams must not change either, or extending a set would mix two kinds.
	if contents(Simulate(t.Context(), sim, fresh)); !maps.Equal(files(fresh.Dir), files(dir)) {
		t.Error("a fresh run writes other files")
	}

	var b []float32
	must(0, npy.Read(strings.NewReader(files(dir)["0000000003-0000000004.b.npy"]), &b))
	if len(b) != 8 || b[3] != 1.5 || b[7] != 2 {
		t.Errorf("npyio reads %v", b)
	}
}

func TestOpenFirstNeedsOnlyThosePairs(t *testing.T) {
	s := madeDirectory(t, 25)
	want := contents(Open(t.Context(), s.Dir))
	s.Pairs = 1000
	must(SimulatePart(t.Context(), toy(nil), s, Part{50, 100}))
	if !samePairs(contents(OpenFirst(t.Context(), s.Dir, 23)), want[:23]) {
		t.Error("these are not the first pairs")
	}
	_, err := Open(t.Context(), s.Dir)
	wantError(t, err, "its first 25 pairs are whole")
	_, err = OpenFirst(t.Context(), s.Dir, 1001)
	wantError(t, err, "made for 1000")
}
