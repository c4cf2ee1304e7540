// Package direct is the way to answer with a VED's own posterior.
package direct

import (
	"context"
	"errors"
	"fmt"
	"io"

	"gonum.org/v1/gonum/mat"

	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/infer/internal/way"
	"github.com/go-uq/gouq/ved/internal/ensemble"
	"github.com/go-uq/gouq/ved/internal/train"
)

// Way is its row in the table of ways.
var Way = way.Way{Name: "direct", Fit: fit, Read: read}

// Model is a ved.Model as a way.Model.
type Model struct{ *ved.Model }

// Pairs returns those that the way's model of p is trained on. A VED learns from
// failed runs where not to draw.
func Pairs(p *way.Problem) ved.Data {
	if p.WithFailed != nil {
		return p.WithFailed
	}
	return p.Data
}

// Purpose returns the context for training networks on p. Those that no check awaits learn from all pairs.
func Purpose(ctx context.Context, p *way.Problem) context.Context {
	return train.WithPurpose(ctx, train.Purpose{Unchecked: true, AllPairs: !p.Fold && !p.Checked && !p.Released, Design: p.Design})
}

func fit(ctx context.Context, p *way.Problem) (way.Model, error) {
	s := p.Settings
	if p.Known != nil {
		s.Noise, s.KnownNoise = nil, p.Known
	}
	if p.Fold {
		s.Members, s.KeepAll = 1, true // the pairs were screened together
	}
	m, err := ved.Fit(Purpose(ctx, p), Pairs(p), s)
	if errors.Is(err, ved.ErrTooLarge) {
		err = fmt.Errorf("%w: %w", way.ErrUnsuited, errors.Unwrap(err))
	}
	return Model{m}, err
}

func read(r io.Reader) (way.Model, error) {
	m, err := ved.Read(r)
	return Model{m}, err
}

// Posterior implements way.Model.
func (m Model) Posterior(_ context.Context, b []float64) (way.Posterior, error) {
	p, err := m.Model.Posterior(b)
	return posterior{p}, err
}

// posterior is a ved.Posterior as a way.Sketcher.
type posterior struct{ *ved.Posterior }

func (p posterior) Sketch() *mat.Dense { return (*ensemble.Posterior)(p.Posterior).Sketch() }
