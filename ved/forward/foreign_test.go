package forward_test

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/forward"
	"gonum.org/v1/gonum/mat"
)

func TestTogetherNamesTheForeignRow(t *testing.T) {
	const noise = 0.07
	m := refineLine(t, simulate(3000, func(r *rand.Rand) (b, x []float64) {
		v := r.NormFloat64()
		return []float64{v + noise*r.NormFloat64()}, []float64{v}
	}), ved.Settings{}, forward.Settings{})
	r := rng.New(2)
	measure := func(n int, x float64) (values []float64) {
		for range n {
			values = append(values, x+noise*r.NormFloat64())
		}
		return values
	}
	for want, values := range map[string][]float64{
		"measurements 1 and 2 are not": {1.05, -1.02},
		"measurement 7 is not":         slices.Insert(measure(9, 1), 6, -1),
		"measurement 1 is not":         slices.Insert(measure(9, 0), 0, 7*noise),
		"measurement 3 is not":         append(measure(2, -1), 0),
	} {
		p := must(m.Together(t.Context(), mat.NewDense(len(values), 1, values)))
		if warnings := p.Warnings(); len(warnings) != 1 || !strings.Contains(warnings[0], want) || !(p.PValue() < 0.01) {
			t.Errorf("%.2f: p is %.2g with %q, want %q", values, p.PValue(), warnings, want)
		}
	}
	// At 1%, more than 2 alarms in 40 come once in 130 seeds.
	alarms := 0
	for i := range 40 {
		values := measure(2+i%2*8, r.NormFloat64())
		if len(must(m.Together(t.Context(), mat.NewDense(len(values), 1, values))).Warnings()) > 0 {
			alarms++
		}
	}
	if alarms > 2 {
		t.Errorf("%d of 40 sets of one x were doubted", alarms)
	}
}

// fuse is a context that is cancelled once it has been asked so many times.
type fuse struct {
	context.Context
	left atomic.Int64
}

func (f *fuse) Err() error {
	if f.left.Add(-1) >= 0 {
		return nil
	}
	return context.Canceled
}

func TestLongCallsKeepAskingTheirContext(t *testing.T) {
	m := must(forward.Load(format1 + "/model.safetensors"))
	p := must(m.Posterior(t.Context(), []float64{0.4}))
	// Each would take seconds, and asks thousands of times on the way.
	for name, call := range map[string]func(ctx context.Context) error{
		"Propose": func(ctx context.Context) error {
			_, err := p.Propose(ctx, 5_000_000, rng.New(1))
			return err
		},
		"Together": func(ctx context.Context) error {
			_, err := m.Together(ctx, mat.NewDense(3000, 1, slices.Repeat([]float64{0.4}, 3000)))
			return err
		},
	} {
		for _, asks := range []int64{0, 1000, 3005} {
			ctx := &fuse{Context: t.Context()}
			if ctx.left.Store(asks); !errors.Is(call(ctx), context.Canceled) {
				t.Errorf("%s ran on, though cancelled at its %d-th look", name, asks)
			}
		}
	}
}
