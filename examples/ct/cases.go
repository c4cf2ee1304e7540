package main

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/go-uq/gouq/examples/internal/cli"
	"github.com/go-uq/gouq/examples/internal/report"
	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/tv"
	"github.com/go-uq/gouq/ved"
	"gonum.org/v1/gonum/mat"
)

const (
	drawsPerCase  = 1000
	jitterDegrees = 0.1
	// Draws further than this factor from the best weight are reconstructed at it.
	// Only a failed model makes them, and they would take very long.
	farthestDraw = 100
)

// testCase is one of the paper's three tests.
type testCase struct {
	name, title string
	scanner     *scanner
	picture     []float64 // nil means a random phantom
	src         rand.Source
}

func (e *experiment) testCases() ([]testCase, error) {
	source := func(i uint64) rand.Source { return rng.NewSource(e.seed, caseStream, i) }
	var picture []float64
	if e.image != "" {
		var err error
		if picture, err = readPicture(e.image, e.size); err != nil {
			return nil, err
		}
	}
	g, jitter := e.geometry(), rand.New(source(0))
	for i := range g.Degrees {
		g.Degrees[i] += jitterDegrees * jitter.NormFloat64()
	}
	jittered, err := newScanner(g)
	cases := []testCase{
		{"phantom", "A fresh phantom", e.scanner, nil, source(1)},
		{"jitter", fmt.Sprintf("A fresh phantom, angles jittered by %g°", jitterDegrees), jittered, nil, source(2)},
	}
	if picture != nil {
		cases = append(cases, testCase{"image", "The given image", e.scanner, picture, source(3)})
	}
	return cases, err
}

// outcome is the posterior of a test's weight, carried through to its reconstructions.
type outcome struct {
	testCase
	truth, sinogram []float64
	level           float64
	best            tv.Result
	posterior       *ved.Posterior
	draws           []float64

	mean, variance, errors []float64
	bestError              float64
	converged              bool
	limited                int // draws beyond farthestDraw
}

func (c testCase) run(ctx context.Context, model *ved.Model) (*outcome, error) {
	scan, err := c.scanner.scan(ctx, c.picture, c.src)
	if err != nil {
		return nil, err
	}
	o := &outcome{testCase: c, truth: scan.truths[0], sinogram: scan.sinograms[0], level: scan.levels[0]}
	if o.best, err = c.scanner.judge.BestWeight(ctx, o.sinogram, o.truth); err != nil {
		return nil, err
	}
	if o.posterior, err = model.Posterior(o.sinogram); err != nil {
		return nil, err
	}
	o.draws = mat.Col(nil, 0, o.posterior.Sample(drawsPerCase, c.src))
	return o, o.reconstruct(ctx)
}

// reconstruct finds the mean, variance and errors of the draws' reconstructions.
func (o *outcome) reconstruct(ctx context.Context) error {
	limit := func(weight float64) float64 {
		return min(max(weight, o.best.Weight/farthestDraw), o.best.Weight*farthestDraw)
	}
	lo, hi := min(limit(slices.Min(o.draws)), o.best.Weight), max(limit(slices.Max(o.draws)), o.best.Weight)
	path, err := o.scanner.judge.Path(ctx, o.sinogram, lo, hi)
	if err != nil {
		return err
	}
	o.converged = o.best.Converged && path.Converged()
	o.mean, o.variance = make([]float64, len(o.truth)), make([]float64, len(o.truth))
	// The search's own image stops at another iterate, so its error is not comparable.
	image, err := path.At(nil, o.best.Weight)
	if err != nil {
		return err
	}
	o.bestError = relativeError(image, o.truth)
	for n, weight := range o.draws {
		if image, err = path.At(image, limit(weight)); err != nil {
			return err
		}
		o.limited += count(limit(weight) != weight)
		o.errors = append(o.errors, relativeError(image, o.truth))
		for i, v := range image { // Welford's update
			change := v - o.mean[i]
			o.mean[i] += change / float64(n+1)
			o.variance[i] += change * (v - o.mean[i]) / float64(len(o.draws)-1)
		}
	}
	return nil
}

func (e *experiment) runCases(ctx context.Context, model *ved.Model, cases []testCase) error {
	defer e.summary.Time("cases")()
	bar := cli.NewBar(e.progress, "the paper's tests")
	defer bar.Close()
	table := report.NewTable("test", "noise", "best weight", "median", "99% interval", "inside", "best error", "median error", "p-value")
	notes := ""
	for i, c := range cases {
		bar.Set(i, len(cases))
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
	bar.Set(len(cases), len(cases))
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
