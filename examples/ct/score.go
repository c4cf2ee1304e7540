package main

import (
	"context"

	"github.com/go-uq/gouq"
	"github.com/go-uq/gouq/examples/internal/cli"
	"github.com/go-uq/gouq/radon/phantom"
	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/calib"
	"gonum.org/v1/gonum/mat"
)

// scores gathers the results on fresh objects.
type scores struct {
	best, bestErrors                 []float64
	predicted, discrepancy, constant rule
	candidates                       []float64 // for the constant; one is left after the first chunk
	unconverged, flagged             int
}

// score compares the VED's median weight with the discrepancy principle, which is told the
// true noise norm, and with the constant that does best on the first of these very objects.
func (e *experiment) score(ctx context.Context, pairs ved.Data) error {
	if e.tests == 0 {
		return nil
	}
	defer e.Summary.Time("test")()
	bar := cli.NewBar(e.Log, "scoring")
	defer bar.Close()
	constants, err := candidateConstants(pairs)
	if err != nil {
		return err
	}
	s := scores{candidates: constants}
	length, _ := e.model.Dims()
	observations := mat.NewDense(e.tests, length, nil)
	const chunk = 4 * batchSize // bounds the memory that reconstructions take
	for first := 0; first < e.tests; first += chunk {
		bar.Set(first, e.tests)
		r, err := e.label(ctx, e.objects.test, testStream, first, min(chunk, e.tests-first))
		if err != nil {
			return err
		}
		for i, b := range r.observed {
			observations.SetRow(first+i, b)
		}
		if err := s.add(ctx, e.scanner, r); err != nil {
			return err
		}
	}
	bar.Set(e.tests, e.tests)
	bar.Close()
	check, err := calib.Check(ctx, e.model.Sample, observations, mat.NewDense(e.tests, 1, s.best),
		calib.Settings{Seed: gouq.Seed(e.Seed, calibrationStream), Draws: 4000, Names: []string{"weight"}})
	if err != nil {
		return err
	}
	e.reportScores(&s, check)
	e.drawScores(&s, check)
	if e.objectsName != "mixed" {
		return nil
	}
	// What does a model of other objects lose on the paper's phantoms?
	heads, err := e.label(ctx, phantom.Random, headStream, 0, min(e.tests, 2*batchSize))
	if err == nil {
		_, excess, _ := e.reportRule("test.heads.", "", heads.predicted)
		e.printf("On %d of the paper's phantoms alone, the VED's median excess is %s.\n", len(heads.best), excess)
	}
	return err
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
	return []float64{quantile(labels, 0.5), quantile(labels, 0.6), quantile(labels, 0.7), quantile(labels, 0.8)}, nil
}

func (s *scores) add(ctx context.Context, scanner *scanner, r *reference) error {
	// The classical rules are tens of percent off, which the faster solver resolves.
	discrepancy, err := r.compare(scanner.labeller.DiscrepancyBatch(ctx, r.sinograms, r.norms))
	if err != nil {
		return err
	}
	constant, err := r.bestConstant(ctx, scanner.labeller, s.candidates)
	if err != nil {
		return err
	}
	s.candidates = constant.weights[:1]
	s.best, s.bestErrors = append(s.best, r.best...), append(s.bestErrors, r.errors...)
	s.predicted.extend(r.predicted)
	s.discrepancy.extend(discrepancy)
	s.constant.extend(constant)
	s.unconverged, s.flagged = s.unconverged+r.unconverged, s.flagged+r.flagged
	return nil
}
