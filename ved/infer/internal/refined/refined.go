// Package refined is the way to answer with a VED's draws, moved under a learned
// likelihood and prior.
package refined

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/forward"
	"github.com/go-uq/gouq/ved/infer/internal/direct"
	"github.com/go-uq/gouq/ved/infer/internal/way"
	"github.com/go-uq/gouq/ved/internal/numeric"
)

// Way is its row in the table of ways.
var Way = way.Way{Name: "refined", Needs: direct.Way.Name, Focuses: true, Fit: fit, Read: read}

// Model is a forward.Model as a way.Model.
type Model struct{ *forward.Model }

func fit(ctx context.Context, p *way.Problem) (way.Model, error) {
	guide := p.Fitted[direct.Way.Name].(direct.Model).Model
	s := forward.Settings{Seed: p.Settings.Seed, Epochs: p.Settings.Epochs, Checkpoint: p.Settings.Checkpoint, Warn: p.Settings.Warn}
	if p.Known == nil {
		s.Noise = p.Settings.Noise
	}
	if report := p.Settings.Progress; report != nil {
		s.Progress = func(p forward.Progress) { report(ved.Progress{Done: p.Done, Total: p.Total, Stage: p.Stage}) }
	}
	if p.Later > 0 {
		return focus(ctx, p, guide, s)
	}
	m, err := forward.Fit(direct.Purpose(ctx, p), direct.Pairs(p), guide, s)
	if errors.Is(err, forward.ErrUnsuited) {
		_, reason, _ := strings.Cut(err.Error(), forward.ErrUnsuited.Error())
		err = fmt.Errorf("%w%s", way.ErrUnsuited, reason)
	}
	return Model{m}, err
}

func read(r io.Reader) (way.Model, error) {
	m, err := forward.Read(r)
	return Model{m}, err
}

// Gain implements way.Challenger.
func (m Model) Gain() (nats, stdErr float64) { return m.Skill().Gain, m.Skill().StdErr }

// Posterior implements way.Model.
func (m Model) Posterior(ctx context.Context, b []float64) (way.Posterior, error) {
	p, err := m.Model.Posterior(ctx, b)
	return Posterior{p}, err
}

// Posterior is a forward.Posterior as a way.Doubter and a way.Proposer.
type Posterior struct{ *forward.Posterior }

// Warnings implements way.Doubter.
func (p Posterior) Warnings() []string {
	if p.Converged() {
		return p.Posterior.Warnings()
	}
	return append(p.Posterior.Warnings(), "the sampler has not converged, so the answer is rough")
}

func focus(ctx context.Context, p *way.Problem, guide *ved.Model, s forward.Settings) (way.Model, error) {
	if p.Inputs != nil {
		return nil, fmt.Errorf("%w: its rounds need QoI that are all of the inputs", way.ErrUnsuited)
	}
	later := way.Subset(p.Data, numeric.Range(p.Data.Len()-p.Later, p.Data.Len()))
	posterior, err := forward.Focus(ctx, p.WithFailed, guide, []ved.Data{later}, p.Observed, s)
	return focused{Posterior{posterior}, p.Observed}, err
}

// focused is the model of one observation.
type focused struct {
	answer   Posterior
	observed []float64
}

func (f focused) Posterior(_ context.Context, b []float64) (way.Posterior, error) {
	if !slices.Equal(b, f.observed) {
		return nil, errors.New("its rounds serve only the whole observation; leave those columns out of all files, and fit again")
	}
	return f.answer, nil
}

func (f focused) Sample(_ []float64, n int, src rand.Source) (*mat.Dense, error) {
	return f.answer.Sample(n, src), nil
}

func (focused) Write(io.Writer) error {
	return errors.New("it serves one observation, and has no file")
}
func (focused) String() string { return "a forward density of all rounds" }
