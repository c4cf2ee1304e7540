package main

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"

	"github.com/go-uq/gouq/internal/parallel"
	"github.com/go-uq/gouq/internal/suite"
	"gonum.org/v1/gonum/mat"
)

type moments struct{ Mean, SD []float64 }

// exactMoments returns those of the exact posterior for each row of b, and keeps them in dir. With no dir it returns nil.
func exactMoments(ctx context.Context, p suite.Problem, b *mat.Dense, dir string) ([]moments, error) {
	if dir == "" {
		return nil, nil
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, err
	}
	n, _ := b.Dims()
	all := make([]moments, n)
	return all, parallel.Each(ctx, parallel.Workers(n), n, func(_, i int) error {
		m, observed := &all[i], b.RawRowView(i)
		path := filepath.Join(dir, fmt.Sprintf("%s-%.8x.json", p.Name, sha256.Sum256(fmt.Append(nil, observed))))
		text, err := os.ReadFile(path)
		if err == nil && json.Unmarshal(text, m) == nil {
			return nil
		}
		if m.Mean, m.SD, err = p.Exact(ctx, observed, uint64(i)); err != nil {
			return err
		}
		if text, err = json.Marshal(m); err != nil {
			return err
		}
		return os.WriteFile(path, text, 0o666)
	})
}
