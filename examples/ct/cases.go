package main

import (
	"context"
	"fmt"
	"math/rand/v2"

	"github.com/go-uq/gouq"
	"github.com/go-uq/gouq/examples/internal/cli"
	"github.com/go-uq/gouq/radon/phantom"
	"github.com/go-uq/gouq/radon/picture"
	"github.com/go-uq/gouq/tv"
	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/tabular"
	"gonum.org/v1/gonum/mat"
)

const jitterDegrees, drawsPerCase = 0.1, 1000

// Draws further than this factor from the central weight are reconstructed at it.
// Only a failed model makes them, and they would take very long.
const farthestDraw = 100

// testCase is one of the paper's three tests.
type testCase struct {
	name, title string
	scanner     *scanner
	object      family
	src         rand.Source
}

func (e *experiment) testCases() ([]testCase, error) {
	source := func(i uint64) rand.Source { return gouq.Stream(e.Seed, caseStream, i) }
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
	object, err := picture.Read(e.image, e.size)
	if err != nil {
		return nil, fmt.Errorf("-image %s: %w", e.image, err)
	}
	given := func(int, rand.Source) ([]float64, error) { return object, nil }
	return append(cases, testCase{"image", "The given image", e.scanner, given, source(3)}), nil
}

// outcome is the posterior of a test's weight, carried through to its reconstructions.
type outcome struct {
	testCase
	truth, sinogram []float64
	level           float64
	best            tv.Result
	posterior       *ved.Posterior
	spread
	errors    []float64 // of the draws' reconstructions
	bestError float64
}

func (e *experiment) runCases(ctx context.Context) error {
	defer e.Summary.Time("cases")()
	bar := cli.NewBar(e.Log, "the paper's tests")
	defer bar.Close()
	table := tabular.New("test", "noise", "best weight", "median", "99% interval", "inside", "best error", "median error", "p-value")
	notes := ""
	for i, c := range e.cases {
		o, err := e.runCase(ctx, c)
		if err != nil {
			return fmt.Errorf("the %s test: %w", c.name, err)
		}
		e.drawOutcome(o)
		notes += e.reportOutcome(table, o)
		bar.Set(i+1, len(e.cases))
	}
	bar.Close()
	e.printf("\nThe paper's tests, with %d draws each:\n%v%s", drawsPerCase, table, notes)
	return nil
}

func (e *experiment) runCase(ctx context.Context, c testCase) (*outcome, error) {
	scan, err := c.scanner.scan(ctx, c.object, c.src)
	if err != nil {
		return nil, err
	}
	o := &outcome{testCase: c, truth: scan.truths[0], sinogram: scan.sinograms[0], level: scan.levels[0]}
	// A 99% interval is judged by this weight, so it is placed more finely than a label.
	solver, err := c.scanner.solver(tv.Settings{Tolerance: min(judgeTolerance, o.level/20)})
	if err != nil {
		return nil, err
	}
	if o.best, err = solver.BestWeight(ctx, o.sinogram, o.truth); err != nil {
		return nil, err
	}
	if o.posterior, _, err = e.posterior(o.sinogram); err != nil {
		return nil, err
	}
	return o, o.reconstruct(ctx, mat.Col(nil, 0, o.posterior.Sample(drawsPerCase, c.src)))
}

// reconstruct finds the mean, variance and errors of the draws' reconstructions.
func (o *outcome) reconstruct(ctx context.Context, draws []float64) (err error) {
	if o.spread, err = o.scanner.spread(ctx, o.sinogram, draws, o.best.Weight); err != nil {
		return err
	}
	// The search's own image stops at another iterate, so its error is not comparable.
	var image []float64
	for _, weight := range append(o.weights, o.best.Weight) {
		if image, err = o.path.At(image, weight); err != nil {
			return err
		}
		o.errors = append(o.errors, relativeError(image, o.truth))
	}
	o.errors, o.bestError = o.errors[:len(draws)], o.errors[len(draws)]
	return nil
}

// reportOutcome returns a line for each reason to doubt it.
func (e *experiment) reportOutcome(table *tabular.Table, o *outcome) (notes string) {
	prefix := "cases." + o.name + "."
	lo, hi := e.reportWeight(prefix, o.posterior)
	inside, p, medianError := lo <= o.best.Weight && o.best.Weight <= hi, o.posterior.PValue(), quantile(o.errors, 0.5)
	converged := o.path.Converged() && o.best.Converged
	table.Row(o.name, percent(o.level), o.best.Weight, median(o.posterior), tabular.Number(lo)+" to "+tabular.Number(hi),
		[...]string{"no", "yes"}[count(inside)], percent(o.bestError), percent(medianError), p)
	e.Summary.SetAll(prefix, "noise_level", o.level, "best_weight", o.best.Weight, "best_at_edge", o.best.AtEdge, "inside99", inside,
		"best_error", o.bestError, "median_error", medianError, "excess", medianError/o.bestError-1,
		"mean_image_error", relativeError(o.mean, o.truth), "converged", converged, "limited_draws", o.limited)
	return lineIf(p < unusual, "%s: the sinogram is unlike those trained on, so do not trust its posterior.", o.name) +
		lineIf(o.best.AtEdge, "%s: the best weight is at an end of the range searched, and may lie beyond it.", o.name) +
		lineIf(!converged, "%s: some reconstructions did not meet their tolerance.", o.name) +
		lineIf(o.limited > 0, "%s: %d draws were over %d times off the best weight, and were reconstructed at that limit.", o.name, o.limited, farthestDraw)
}
