package main

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/go-uq/gouq/internal/parallel"
	"github.com/go-uq/gouq/internal/suite"
	"gonum.org/v1/gonum/stat"
)

// model is a fit, by whatever method.
type model struct {
	way, verdict string
	// answer also says whether the posterior warns of its own error.
	answer func(b []float64) (p posterior, warned bool, err error)
}

type posterior interface {
	LogProb(x []float64) float64
	Mean() []float64
	SD() []float64
	Interval(level float64) (lo, hi []float64)
}

// scores sum up a model's answers to the fresh observations.
type scores struct {
	// logDensity is the mean of log p(x | b), which one wild answer can ruin, and median its median.
	logDensity, median float64
	coverage           float64
	// meanError is the root mean square error of the means in exact sds, and widthError that of ln sd.
	meanError, widthError float64
	// far counts the answers whose means are over farError off, and near those within nearError.
	far, farWarned, near, nearWarned int
}

const nearError, farError = 0.25, 0.7

// freshSeed makes the observations. No fit has it.
const freshSeed = 0

func score(ctx context.Context, j job, o options) (r row, err error) {
	p := suite.Named(j.problem)
	runs, fresh := p.Simulate(j.pairs, uint64(j.seed)), p.Simulate(o.observations, freshSeed)
	exact, err := exactMoments(ctx, p, fresh.B, o.exact)
	if err != nil {
		return r, err
	}
	start := seconds()
	m, err := fit(ctx, p, runs, uint64(j.seed), o)
	if err != nil {
		return r, err
	}
	r = row{job: j, way: m.way, verdict: m.verdict, fitSeconds: seconds() - start}
	if r.scores, err = m.score(ctx, fresh, exact); err != nil {
		return r, err
	}
	r.answerSeconds = (seconds() - start - r.fitSeconds) / float64(o.observations)
	r.dsi = scores{median: math.NaN(), coverage: math.NaN(), meanError: math.NaN()}
	if p.NoiseSD > 0 {
		r.dsi, err = dsi(runs, p.NoiseSD).score(ctx, fresh, exact)
	}
	return r, err
}

// score answers every observation. The exact moments may be nil.
func (m *model) score(ctx context.Context, fresh suite.Runs, exact []moments) (s scores, err error) {
	n, qoi := fresh.X.Dims()
	logs, covered, means, widths, warned := make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n), make([]bool, n)
	err = parallel.Each(ctx, parallel.Workers(n), n, func(_, i int) error {
		p, warns, err := m.answer(fresh.B.RawRowView(i))
		if err != nil {
			return fmt.Errorf("observation %d: %w", i, err)
		}
		x := fresh.X.RawRowView(i)
		logs[i], warned[i] = p.LogProb(x), warns
		lo, hi := p.Interval(0.9)
		for j, truth := range x {
			if lo[j] <= truth && truth <= hi[j] {
				covered[i] += 1 / float64(qoi)
			}
		}
		if exact == nil {
			means[i], widths[i] = math.NaN(), math.NaN()
			return nil
		}
		mean, sd := p.Mean(), p.SD()
		for j := range qoi {
			means[i] += math.Pow((mean[j]-exact[i].Mean[j])/exact[i].SD[j], 2) / float64(qoi)
			widths[i] += math.Pow(math.Log(sd[j]/exact[i].SD[j]), 2) / float64(qoi)
		}
		return nil
	})
	s = scores{
		logDensity: stat.Mean(logs, nil), median: slices.Sorted(slices.Values(logs))[n/2], coverage: stat.Mean(covered, nil),
		meanError: math.Sqrt(stat.Mean(means, nil)), widthError: math.Sqrt(stat.Mean(widths, nil)),
	}
	for i, square := range means {
		switch off := math.Sqrt(square); {
		case off > farError:
			s.far, s.farWarned = s.far+1, s.farWarned+count(warned[i])
		case off <= nearError:
			s.near, s.nearWarned = s.near+1, s.nearWarned+count(warned[i])
		}
	}
	return s, err
}

func count(yes bool) int {
	if yes {
		return 1
	}
	return 0
}
