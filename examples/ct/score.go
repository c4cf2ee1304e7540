package main

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/go-uq/gouq/examples/internal/cli"
	"github.com/go-uq/gouq/examples/internal/report"
	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/tv"
	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/calib"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// unusual is the p-value below which an observation is flagged.
const unusual = 0.01

// A rule is a way to choose the weight. Its excess on a phantom is the error of its
// reconstruction over that at the best weight, less one.
type rule struct {
	weights, excess []float64
}

// scores gathers the results on fresh phantoms.
type scores struct {
	best, bestErrors                 []float64
	predicted, discrepancy, constant rule
	candidates                       []float64 // for the constant; one is left after the first chunk
	inside90, inside99, flagged      int
	unconverged                      int
}

// score compares the VED's median weight with the discrepancy principle, which is
// told the true noise norm, and with the constant that does best on the first of
// these very phantoms.
func (e *experiment) score(ctx context.Context, model *ved.Model, pairs ved.Data) error {
	defer e.summary.Time("test")()
	bar := cli.NewBar(e.progress, "scoring")
	defer bar.Close()
	constants, err := candidateConstants(pairs)
	if err != nil {
		return err
	}
	s := scores{candidates: constants}
	sinograms := mat.NewDense(e.tests, e.angles*e.rays, nil)
	const chunk = 4 * batchSize // bounds the memory that reconstructions take
	for first := 0; first < e.tests; first += chunk {
		bar.Set(first, e.tests)
		srcs := make([]rand.Source, min(chunk, e.tests-first))
		for i := range srcs {
			srcs[i] = rng.NewSource(e.seed, testStream, uint64(first+i))
		}
		c, err := e.scanner.scan(ctx, nil, srcs...)
		if err != nil {
			return err
		}
		for i, sinogram := range c.sinograms {
			sinograms.SetRow(first+i, sinogram)
		}
		if err := s.add(ctx, e.scanner, model, c); err != nil {
			return err
		}
	}
	bar.Set(e.tests, e.tests)
	bar.Close()
	check, err := calib.Check(ctx, model.Sample, sinograms, mat.NewDense(e.tests, 1, s.best),
		calib.Settings{Seed: rng.Derive(e.seed, calibrationStream), Draws: 4000, Names: []string{"weight"}})
	if err != nil {
		return err
	}
	e.reportScores(&s, check)
	return drawScores(e.path("scores.png"), &s, check)
}

// candidateConstants returns the quantiles of the training labels among which the
// best constant lies: they crowd towards the top on a log scale.
func candidateConstants(pairs ved.Data) ([]float64, error) {
	length, _ := pairs.Dims()
	b, labels := make([]float64, length), make([]float64, min(pairs.Len(), 2000))
	for i := range labels {
		if err := pairs.Pair(b, labels[i:i+1], i); err != nil {
			return nil, err
		}
	}
	var constants []float64
	for _, p := range []float64{0.5, 0.6, 0.7, 0.8} {
		constants = append(constants, quantile(labels, p))
	}
	return constants, nil
}

func (s *scores) add(ctx context.Context, scanner *scanner, model *ved.Model, c scans) error {
	found, err := scanner.labeller.BestWeightBatch(ctx, c.sinograms, c.truths)
	if err != nil {
		return err
	}
	best, predicted := make([]float64, len(found)), make([]float64, len(found))
	for i, r := range found {
		posterior, err := model.Posterior(c.sinograms[i])
		if err != nil {
			return err
		}
		best[i], predicted[i] = r.Weight, posterior.Quantile(0.5)[0]
		s.inside90 += count(covers(posterior, 0.9, r.Weight))
		s.inside99 += count(covers(posterior, 0.99, r.Weight))
		s.flagged += count(posterior.PValue() < unusual)
		s.unconverged += count(!r.Converged)
	}
	// The search starts from the truth. Solving again, as for the VED, makes the errors comparable.
	if found, err = scanner.judge.SolveBatch(ctx, c.sinograms, best); err != nil {
		return err
	}
	record := func(to *rule, results []tv.Result) {
		for i, r := range results {
			excess := relativeError(r.Image, c.truths[i])/relativeError(found[i].Image, c.truths[i]) - 1
			to.weights, to.excess = append(to.weights, r.Weight), append(to.excess, excess)
			s.unconverged += count(!r.Converged)
		}
	}
	s.best = append(s.best, best...)
	for i, r := range found {
		s.bestErrors = append(s.bestErrors, relativeError(r.Image, c.truths[i]))
		s.unconverged += count(!r.Converged)
	}
	results, err := scanner.judge.SolveBatch(ctx, c.sinograms, predicted)
	if err != nil {
		return err
	}
	record(&s.predicted, results)
	// The classical rules are tens of percent off, which the faster solver resolves.
	if results, err = scanner.labeller.DiscrepancyBatch(ctx, c.sinograms, c.norms); err != nil {
		return err
	}
	record(&s.discrepancy, results)
	var winner rule
	for _, weight := range s.candidates {
		if results, err = scanner.labeller.SolveBatch(ctx, c.sinograms, slices.Repeat([]float64{weight}, len(best))); err != nil {
			return err
		}
		var tried rule
		if record(&tried, results); winner.excess == nil || quantile(tried.excess, 0.5) < quantile(winner.excess, 0.5) {
			winner = tried
		}
	}
	s.candidates = winner.weights[:1]
	s.constant = rule{append(s.constant.weights, winner.weights...), append(s.constant.excess, winner.excess...)}
	return nil
}

func (e *experiment) reportScores(s *scores, check *calib.Report) {
	share := func(n int) float64 { return float64(n) / float64(e.tests) }
	r2 := stat.RSquaredFrom(logs(s.predicted.weights), logs(s.best), nil)
	e.summary.Set("test.phantoms", e.tests)
	table, constant := report.NewTable("weight chosen by", "median excess error", "95th percentile"), s.constant
	for _, row := range []struct {
		key, name string
		rule
	}{
		{"test.", "VED (posterior median)", s.predicted},
		{"test.constant.", "best constant, " + report.Number(constant.weights[0]), constant},
		{"test.discrepancy.", "discrepancy principle", s.discrepancy},
	} {
		median, high := quantile(row.excess, 0.5), quantile(row.excess, 0.95)
		e.summary.Set(row.key+"median_excess", median)
		e.summary.Set(row.key+"p95_excess", high)
		table.Row(row.name, percent(median), percent(high))
	}
	e.summary.Set("test.constant.weight", constant.weights[0])
	e.summary.Set("test.coverage90", share(s.inside90))
	e.summary.Set("test.coverage99", share(s.inside99))
	e.summary.Set("test.r2_log_weight", r2)
	e.summary.Set("test.median_best_error", quantile(s.bestErrors, 0.5))
	e.summary.Set("test.share_unusual", share(s.flagged))
	e.summary.Set("test.unconverged_solves", s.unconverged)
	verdict := check.Verdict.String() + "."
	if check.Verdict != calib.Calibrated {
		verdict += " " + strings.Join(check.Findings, " ")
	}
	e.summary.Set("test.verdict", check.Verdict.String())
	e.summary.Set("test.findings", check.Findings)
	fmt.Fprintf(e.stdout, "\nOn %d fresh phantoms:\n%v", e.tests, table)
	fmt.Fprintf(e.stdout, "R² of the log weight is %.3f, and 90%% intervals hold the best weight %.1f%% of the time.\n", r2, 100*share(s.inside90))
	fmt.Fprintf(e.stdout, "Verdict: %s\n", verdict)
	if s.unconverged > 0 {
		fmt.Fprintf(e.stdout, "Warning: %d reconstructions did not meet their tolerance.\n", s.unconverged)
	}
}

func covers(posterior *ved.Posterior, level, weight float64) bool {
	lo, hi := posterior.Interval(level)
	return lo[0] <= weight && weight <= hi[0]
}

func count(holds bool) int {
	if holds {
		return 1
	}
	return 0
}

func quantile(x []float64, p float64) float64 {
	return stat.Quantile(p, stat.Empirical, slices.Sorted(slices.Values(x)), nil)
}

func logs(x []float64) []float64 {
	y := make([]float64, len(x))
	for i, v := range x {
		y[i] = math.Log(v)
	}
	return y
}

func percent(fraction float64) string { return fmt.Sprintf("%.2f%%", 100*fraction) }
