package shard

import (
	"context"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func FuzzManifest(f *testing.F) {
	text, err := os.ReadFile("../../testdata/format1/" + manifestName)
	if err != nil {
		f.Fatal(err)
	}
	f.Add(text)
	f.Fuzz(func(t *testing.T, text []byte) {
		dir := t.TempDir()
		if err := os.WriteFile(filepath.Join(dir, manifestName), text, 0o666); err != nil {
			t.Fatal(err)
		}
		m, err := readManifest(dir)
		if err == nil && m.span(m.shardCount(m.Pairs)-1, m.Pairs).end != m.Pairs {
			t.Fatalf("the shards of %+v do not end at its last pair", m)
		}
	})
}

func TestShardLostWhileOpenIsExplained(t *testing.T) {
	s := Settings{Dir: t.TempDir(), Pairs: 25, Part: Part{0, 1}, Recipe: Recipe{Layout: Layout{B: 1, X: 1}, BatchSize: 1, ShardSize: 10},
		Batch: func(context.Context, *mat.Dense, *mat.Dense, int, []rand.Source) error { return nil }}
	index, err := Run(t.Context(), s)
	if err != nil {
		t.Fatal(err)
	}
	set, err := index.Set()
	if err != nil {
		t.Fatal(err)
	}
	index.resident[2].close() // NFS loses an open file when another node removes it
	s.Pairs = 30
	if _, err := Run(t.Context(), s); err != nil {
		t.Fatal(err)
	}
	err = set.Pair(make([]float64, 1), make([]float64, 1), 24)
	if err == nil || !regexp.MustCompile("0000000020-0000000024.*extends the set.*NFS").MatchString(err.Error()) {
		t.Error(err)
	}
}
