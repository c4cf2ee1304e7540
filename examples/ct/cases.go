package main

import (
	"context"
	"fmt"
	"math/rand/v2"

	"github.com/go-uq/gouq"
	"github.com/go-uq/gouq/examples/internal/cli"
	"github.com/go-uq/gouq/examples/internal/report"
	"github.com/go-uq/gouq/radon/phantom"
	"github.com/go-uq/gouq/tv"
	"github.com/go-uq/gouq/ved"
	"gonum.org/v1/gonum/mat"
)

const jitterDegrees = 0.1

// testCase is one of the paper's three tests.
type testCase struct {
	name, title string
	scanner     *scanner
	object      family
	src         rand.Source
}

func (e *experiment) testCases() ([]testCase, error) {
	source := func(i uint64) rand.Source { return gouq.Stream(e.seed, caseStream, i) }
	g, jitter := e.geometry(), rand.New(source(0))
	for i := range g.Degrees {
		g.Degrees[i] += jitterDegrees * jitter.NormFloat64()
	}
	jittered, err := newScanner(g, labelTolerance)
	if err != nil {
		return nil, err
	}
	cases := []testCase{
		{"phantom", "A fresh phantom", e.scanner, phantom.Random, source(1)},
		{"jitter", fmt.Sprintf("A fresh phantom, angles jittered by %g°", jitterDegrees), jittered, phantom.Random, source(2)},
	}
	if e.image == "" {
		return cases, nil
	}
	picture, err := readPicture(e.image, e.size)
	if err != nil {
		return nil, fmt.Errorf("-image %s: %w", e.image, err)
	}
	given := func(int, rand.Source) ([]float64, error) { return picture, nil }
	return append(cases, testCase{"image", "The given image", e.scanner, given, source(3)}), nil
}

// outcome is the posterior of a test's weight, carried through to its reconstructions.
type outcome struct {
	testCase
	truth, sinogram []float64
	level           float64
	best            tv.Result
	posterior       *ved.Posterior
	draws           []float64

	spread
	errors    []float64
	bestError float64
}

func (c testCase) run(ctx context.Context, model predictor) (*outcome, error) {
	scan, err := c.scanner.scan(ctx, c.object, c.src)
	if err != nil {
		return nil, err
	}
	o := &outcome{testCase: c, truth: scan.truths[0], sinogram: scan.sinograms[0], level: scan.levels[0]}
	// The error's valley is flatter at low noise, and its floor harder to place.
	solver, err := tv.New(c.scanner.op, c.scanner.Size, c.scanner.Size, tv.Settings{Tolerance: min(judgeTolerance, o.level/20)})
	if err != nil {
		return nil, err
	}
	o.best, err = solver.BestWeight(ctx, o.sinogram, o.truth)
	if err != nil {
		return nil, err
	}
	o.posterior, err = model.posterior(o.sinogram)
	if err != nil {
		return nil, err
	}
	o.draws = mat.Col(nil, 0, o.posterior.Sample(drawsPerCase, c.src))
	return o, o.reconstruct(ctx)
}

// reconstruct finds the mean, variance and errors of the draws' reconstructions.
func (o *outcome) reconstruct(ctx context.Context) (err error) {
	o.spread, err = reconstructDraws(ctx, o.scanner.judge, o.sinogram, o.draws, o.best.Weight, func(image []float64) {
		o.errors = append(o.errors, relativeError(image, o.truth))
	})
	if err != nil {
		return err
	}
	o.converged = o.converged && o.best.Converged
	// The search's own image stops at another iterate, so its error is not comparable.
	o.bestError = relativeError(o.central, o.truth)
	return nil
}

func (e *experiment) runCases(ctx context.Context, model predictor) error {
	defer e.summary.Time("cases")()
	bar := cli.NewBar(e.progress, "the paper's tests")
	defer bar.Close()
	table := report.NewTable("test", "noise", "best weight", "median", "99% interval", "inside", "best error", "median error", "p-value")
	notes := ""
	for i, c := range e.cases {
		bar.Set(i, len(e.cases))
		o, err := c.run(ctx, model)
		if err == nil {
			err = drawOutcome(e.path(c.name+".png"), o)
		}
		if err != nil {
			return fmt.Errorf("the %s test: %w", c.name, err)
		}
		e.reportOutcome(table, o)
		notes += o.notes()
	}
	bar.Set(len(e.cases), len(e.cases))
	bar.Close()
	fmt.Fprintf(e.stdout, "\nThe paper's tests, with %d draws each:\n%v%s", drawsPerCase, table, notes)
	return nil
}

func (e *experiment) reportOutcome(table *report.Table, o *outcome) {
	lo, hi := o.posterior.Interval(0.99)
	median, inside, p := o.posterior.Quantile(0.5)[0], covers(o.posterior, 0.99, o.best.Weight), o.posterior.PValue()
	medianError := quantile(o.errors, 0.5)
	table.Row(o.name, percent(o.level), o.best.Weight, median, report.Number(lo[0])+" to "+report.Number(hi[0]),
		[...]string{"no", "yes"}[count(inside)], percent(o.bestError), percent(medianError), p)
	var s report.Summary
	s.Set("noise_level", o.level)
	s.Set("best_weight", o.best.Weight)
	s.Set("best_at_edge", o.best.AtEdge)
	s.Set("median_weight", median)
	s.Set("interval99", []float64{lo[0], hi[0]})
	s.Set("inside99", inside)
	s.Set("p_value", p)
	s.Set("unusual", p < unusual)
	s.Set("best_error", o.bestError)
	s.Set("median_error", medianError)
	s.Set("excess", medianError/o.bestError-1)
	s.Set("mean_image_error", relativeError(o.mean, o.truth))
	s.Set("converged", o.converged)
	s.Set("limited_draws", o.limited)
	e.summary.Set("cases."+o.name, s)
}

// notes returns a line for each reason to doubt the outcome.
func (o *outcome) notes() string {
	notes := ""
	note := func(applies bool, text string) {
		if applies {
			notes += o.name + ": " + text + "\n"
		}
	}
	note(o.posterior.PValue() < unusual, "the sinogram is unlike those trained on, so do not trust its posterior.")
	note(o.best.AtEdge, "the best weight is at an end of the range searched, and may lie beyond it.")
	note(!o.converged, "some reconstructions did not meet their tolerance.")
	note(o.limited > 0, fmt.Sprintf("%d draws were over %d times off the best weight, and were reconstructed at that limit.", o.limited, farthestDraw))
	return notes
}
