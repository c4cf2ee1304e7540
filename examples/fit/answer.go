package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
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
	if !slices.ContainsFunc(findings, func(f finding) bool { return f.Way != findings[0].Way || f.Verdict != findings[0].Verdict }) {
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
	return a.drawFigures(first)
}

// writeSamples draws from each posterior and sums it up, some side by side. It also returns the first.
func (a *analysis) writeSamples(ctx context.Context, rows int) (findings []finding, first *infer.Posterior, err error) {
	_, count := a.model.Dims()
	bar := cli.NewBar(a.stderr, "answering")
	defer bar.Close()
	batch := max(1, min(4*runtime.GOMAXPROCS(0), batchValues/(max(a.draws, 8192)*count)))
	findings = make([]finding, rows)
	samples, failures := make([]*mat.Dense, batch), make([]error, batch)
	answer := func(i int) {
		post, err := a.posterior(ctx, i)
		if failures[i%batch] = err; err != nil {
			return
		}
		if a.conflicts == "drop" {
			post = post.WithoutConflicts()
		}
		if i == 0 {
			first = post
		}
		samples[i%batch] = post.Sample(a.draws, gouq.Stream(a.settings.Seed, uint64(i)))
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
		if err := cmp.Or(ctx.Err(), failures[i%batch]); err != nil {
			return err
		}
		mat.NewDense(a.draws, count, draws).Copy(samples[i%batch])
		named.add(i, samples[i%batch])
		return nil
	})
	if err != nil {
		return nil, nil, cmp.Or(ctx.Err(), cmp.Or(failures...), err) // an answer's failure is not the file's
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
