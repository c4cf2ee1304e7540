package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/go-uq/gouq"
	"github.com/go-uq/gouq/examples/internal/cli"
	"github.com/go-uq/gouq/ved/dataset"
	"github.com/go-uq/gouq/ved/forward"
	"github.com/go-uq/gouq/ved/infer"
)

// finding is the answer to one observation.
type finding struct {
	Label string `json:"label,omitempty"`
	infer.Summary
	// Refined is nil unless the refined way answered.
	Refined *comparison `json:"refined,omitempty"`
}

// answered is false for an observation that the model refused, whose warning then says why.
func (f finding) answered() bool { return len(f.Mean) > 0 }

// comparison sets a refined posterior beside the direct one.
type comparison struct {
	forward.Disagreement
	Converged bool      `json:"converged"`
	Mode      []float64 `json:"mode,omitempty"`
}

// answer writes the posterior of each observation.
func (a *analysis) answer(ctx context.Context) (err error) {
	if a.observed == nil {
		return nil
	}
	defer a.summary.Time("answer")()
	rows, _ := a.observed.Dims()
	if a.together {
		if a.only, err = a.model.Together(ctx, a.observed.Dense); err != nil {
			return err
		}
		a.page.Notes = append(a.page.Notes, fmt.Sprintf("The answer takes the %d rows as independent measurements of one x.", rows))
		a.summary.Set("together", rows)
		a.observed.labels, rows = []string{fmt.Sprintf("%d together", rows)}, 1
	}
	findings, first, err := a.writeSamples(ctx, rows)
	if err != nil {
		return err
	}
	if rows == 1 {
		a.only = first
	}
	at := slices.IndexFunc(findings, finding.answered)
	if !slices.ContainsFunc(findings, func(f finding) bool {
		return f.answered() && (f.Way != findings[at].Way || f.Verdict != findings[at].Verdict)
	}) {
		a.describe(a.model.ReportOn(first))
	}
	a.page.First, a.page.Labels = first, a.observed.labels
	for _, f := range findings {
		for k, text := range f.Warnings {
			f.Warnings[k] = printed(text)
		}
		a.page.Answers = append(a.page.Answers, f.Summary)
	}
	a.summary.Set("draws", a.draws)
	a.summary.Set("observations", findings)
	if err := a.writeFindings(findings); err != nil {
		return err
	}
	return a.drawFigures(first, at)
}

var errStopped = errors.New("the answers were stopped")

// writeSamples draws from each posterior and sums it up, some side by side. It also returns the
// first. An observation that cannot be answered gets draws of NaN, unless none can be.
func (a *analysis) writeSamples(ctx context.Context, rows int) (findings []finding, first *infer.Posterior, err error) {
	_, count := a.model.Dims()
	bar := cli.NewBar(a.stderr, "answering")
	defer bar.Close()
	batch := max(1, min(4*runtime.GOMAXPROCS(0), batchValues/(max(a.draws, 8192)*count)))
	findings = make([]finding, rows)
	posteriors, samples, failures := make([]*infer.Posterior, batch), make([]*mat.Dense, batch), make([]error, rows)
	answer := func(i int) {
		post, err := a.posterior(ctx, i)
		if failures[i] = err; err != nil {
			findings[i] = finding{Label: a.observed.label(i), Summary: infer.Summary{
				Conflicts: []infer.Conflict{}, Warnings: []string{err.Error()}, Trust: "no", Conclusion: "There is no answer; the warnings say why.",
			}}
			return
		}
		if a.conflicts == "drop" {
			post = post.WithoutConflicts()
		}
		posteriors[i%batch], samples[i%batch] = post, post.Sample(a.draws, gouq.Stream(a.settings.Seed, uint64(i)))
		findings[i] = finding{Label: a.observed.label(i), Summary: post.Summary()}
		if r := post.Refined(); r != nil && a.only == nil {
			findings[i].Refined = &comparison{r.Disagreement(), r.Converged(), r.Mode()}
		}
	}
	named := newDrawsTable(a.model, rows, a.draws)
	err = dataset.WriteNPY(a.path(samplesFile), []int{rows, a.draws, count}, func(draws []float64, i int) error {
		if i%batch == 0 {
			bar.Set(i, rows)
			var all sync.WaitGroup
			for k := i; k < min(i+batch, rows); k++ {
				all.Go(func() { answer(k) })
			}
			all.Wait()
		}
		if ctx.Err() != nil || failures[i] != nil && first == nil && i == rows-1 {
			return errStopped
		}
		if failures[i] != nil {
			for k := range draws {
				draws[k] = math.NaN()
			}
			return nil
		}
		first = cmp.Or(first, posteriors[i%batch])
		mat.NewDense(a.draws, count, draws).Copy(samples[i%batch])
		named.add(i, samples[i%batch])
		return nil
	})
	if errors.Is(err, errStopped) {
		err = cmp.Or(ctx.Err(), failures[0])
	}
	if err != nil {
		return nil, nil, err
	}
	if refused := slices.DeleteFunc(failures, func(err error) bool { return err == nil }); len(refused) > 0 {
		a.unanswered = fmt.Errorf("%d of the %d observations could not be answered, and %s has the others; the first: %w", len(refused), rows, a.out, refused[0])
	}
	bar.Set(rows, rows)
	if named.observations < rows || named.draws < a.draws {
		a.page.Notes = append(a.page.Notes, fmt.Sprintf("%s stops at draw %d of observation %d, to stay small. %s has all.", drawsFile, named.draws, named.observations, samplesFile))
	}
	return findings, first, named.write(a.path(drawsFile))
}

func (a *analysis) posterior(ctx context.Context, i int) (*infer.Posterior, error) {
	if a.only != nil {
		return a.only, nil
	}
	post, err := a.model.Posterior(ctx, a.observed.RawRowView(i))
	switch {
	case errors.Is(err, infer.ErrGaps):
		return nil, fmt.Errorf("%s is missing, and this model was not trained for gaps; fill it in, or train again with -gaps", a.observed.firstGap(i))
	case err != nil:
		return nil, fmt.Errorf("observation %s: %s", a.observed.name(i), printed(err.Error()))
	}
	return post, nil
}
