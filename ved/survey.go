package ved

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/go-uq/gouq/internal/parallel"
	"github.com/go-uq/gouq/internal/rng"
)

const (
	// sampleValues bounds the sample from which centres and scales are taken.
	sampleValues = 1 << 19
	// A pair is an outlier if a value lies outlierReach times as far from its
	// column's median as the middle 98% of the column reach.
	outlierReach = 300
)

// A survey's columns are the groups of b, and then the QoI.
func (c *corpus) eachColumn(b, x []float64, visit func(column int, values []float64)) {
	groups, span := c.groups()
	for g := range groups {
		visit(g, b[g*span:][:span])
	}
	for j := range x {
		visit(groups+j, x[j:j+1])
	}
}

// survey reads all pairs, refuses or skips the bad ones, and scales the rest.
func (c *corpus) survey(ctx context.Context) (*frame, error) {
	sample, err := c.sample(ctx)
	if err != nil {
		return nil, err
	}
	fences := slices.Repeat([]Bound{unbounded}, len(sample.columns))
	open := slices.Clone(fences)
	for j, values := range sample.columns {
		if median, _, reach := spreadOf(values); reach > 0 {
			fences[j] = Bound{median - outlierReach*reach, median + outlierReach*reach}
		}
	}
	found, err := c.scan(ctx, fences)
	if err == nil && len(found.outliers) > max(1, c.data.Len()/100) {
		found, err = c.scan(ctx, open) // so many are a heavy tail, not mistakes
	}
	if err != nil {
		return nil, err
	}
	if len(found.notFinite) > 0 && !c.settings.DropNaN {
		return nil, fmt.Errorf("%s; %d of the %d pairs hold NaN or an infinity: mend them, or set DropNaN to leave them out",
			found.firstNotFinite, len(found.notFinite), c.data.Len())
	}
	if found.outside > 0 {
		return nil, fmt.Errorf("%s; %d of the %d pairs leave their bounds: mend them or widen the Bounds", found.firstOutside, found.outside, c.data.Len())
	}
	c.skipped = slices.Sorted(slices.Values(slices.Concat(found.notFinite, found.outliers)))
	c.notFinite, c.outliers, c.digest = len(found.notFinite), len(found.outliers), found.digest
	if left := c.data.Len() - len(c.skipped); left < minPairs {
		return nil, fmt.Errorf("%d usable pairs of %d are too few; at least %d are needed", left, c.data.Len(), minPairs)
	}
	if len(c.skipped) > 0 {
		if sample, err = c.sample(ctx); err != nil {
			return nil, err
		}
	}
	if c.mayCut() {
		if c.cutFrame, err = newFrame(c.layout, c.bounds, true, sample, found.extents); err != nil {
			return nil, err
		}
	}
	return newFrame(c.layout, c.bounds, false, sample, found.extents)
}

// pairSample holds the sorted values of each column in randomly chosen pairs.
type pairSample struct {
	columns [][]float64
	// grain holds sorted sizes of each channel's grain, for images.
	grain [][]float64
}

func (c *corpus) sample(ctx context.Context) (pairSample, error) {
	groups, span := c.groups()
	n := c.data.Len() - len(c.skipped)
	c.order = newShuffle(n, rng.Derive(c.settings.Seed, streamSample))
	wanted := min(n, 8192, max(300, sampleValues/(c.B+c.X)))
	stride := max(1, wanted*span/(sampleValues/8)) | 1
	s := pairSample{columns: make([][]float64, groups+c.X)}
	b, x, src := make([]float64, c.B), make([]float64, c.X), new(rng.Source)
	var grain, work []float64
	if c.Shape != nil {
		s.grain, grain, work = make([][]float64, groups), make([]float64, span), make([]float64, span)
	}
	for place, taken := 0, 0; place < n && taken < wanted; place++ {
		if err := ctx.Err(); err != nil {
			return s, err
		}
		if err := c.read(b, x, c.index(place), 0, src); err != nil {
			return s, err
		}
		if firstNotFinite(b) >= 0 || firstNotFinite(x) >= 0 {
			continue
		}
		taken++
		c.eachColumn(b, x, func(j int, values []float64) {
			hasGrain := j < len(s.grain)
			if hasGrain {
				grainOf(grain, work, values, c.Shape[2])
			}
			for at := taken % min(stride, len(values)); at < len(values); at += stride {
				s.columns[j] = append(s.columns[j], values[at])
				if hasGrain && grain[at] != 0 {
					s.grain[j] = append(s.grain[j], math.Abs(grain[at]))
				}
			}
		})
	}
	for _, values := range slices.Concat(s.columns, s.grain) {
		if err := ctx.Err(); err != nil {
			return s, err
		}
		slices.Sort(values)
	}
	return s, nil
}

// spreadOf returns the median of sorted values, their interquartile range, and
// half the range of their middle 98%.
func spreadOf(sorted []float64) (median, quartiles, reach float64) {
	last := len(sorted) - 1
	if last < 2 {
		return 0, 0, 0
	}
	tail := max(1, last/100)
	return sorted[last/2], sorted[last-last/4] - sorted[last/4], sorted[last-tail]/2 - sorted[tail]/2
}

// findings is what a scan learns from a run of pairs.
type findings struct {
	notFinite, outliers          []int
	outside                      int
	firstNotFinite, firstOutside string
	extents                      []Bound // of each column, over the pairs kept
	digest                       uint64
}

func newFindings(columns int) findings {
	return findings{extents: slices.Repeat([]Bound{{math.Inf(1), math.Inf(-1)}}, columns)}
}

func (b *Bound) include(other Bound) { b.Lo, b.Hi = min(b.Lo, other.Lo), max(b.Hi, other.Hi) }

func (c *corpus) scan(ctx context.Context, fences []Bound) (findings, error) {
	n := c.data.Len()
	parts := make([]findings, min(16, 1+n/64))
	length := (n + len(parts) - 1) / len(parts)
	err := parallel.Each(ctx, parallel.Workers(len(parts)), len(parts), func(_, part int) error {
		parts[part] = newFindings(len(fences))
		return c.scanPart(ctx, &parts[part], fences, part*length, min(n, (part+1)*length))
	})
	if err != nil {
		return findings{}, err
	}
	all := newFindings(len(fences))
	for _, part := range parts {
		if len(all.notFinite) == 0 {
			all.firstNotFinite = part.firstNotFinite
		}
		if all.outside == 0 {
			all.firstOutside = part.firstOutside
		}
		all.notFinite, all.outliers = append(all.notFinite, part.notFinite...), append(all.outliers, part.outliers...)
		all.outside, all.digest = all.outside+part.outside, rng.Derive(all.digest, part.digest)
		for j, extent := range part.extents {
			all.extents[j].include(extent)
		}
	}
	return all, nil
}

func (c *corpus) scanPart(ctx context.Context, f *findings, fences []Bound, from, to int) error {
	b, x, src, row := make([]float64, c.B), make([]float64, c.X), new(rng.Source), make([]Bound, len(fences))
	for i := from; i < to; i++ {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := c.read(b, x, i, 0, src); err != nil {
			return err
		}
		if inB, inX := firstNotFinite(b), firstNotFinite(x); inB >= 0 || inX >= 0 {
			if f.notFinite = append(f.notFinite, i); len(f.notFinite) > 1 {
				continue
			}
			if inB >= 0 {
				f.firstNotFinite = fmt.Sprintf("pair %d (counted from 0) has %g in %s", i, b[inB], column("b", c.BNames, inB))
			} else {
				f.firstNotFinite = fmt.Sprintf("pair %d (counted from 0) has %g in %s", i, x[inX], column("x", c.XNames, inX))
			}
			continue
		}
		outlier := false
		c.eachColumn(b, x, func(j int, values []float64) {
			row[j] = Bound{slices.Min(values), slices.Max(values)}
			outlier = outlier || row[j].Lo < fences[j].Lo || row[j].Hi > fences[j].Hi
			for _, v := range values {
				f.digest = rng.Derive(f.digest ^ math.Float64bits(v))
			}
		})
		if outlier {
			f.outliers = append(f.outliers, i)
			continue
		}
		for j, bound := range c.bounds {
			if x[j] < bound.Lo || x[j] > bound.Hi {
				if f.outside++; f.outside == 1 {
					f.firstOutside = fmt.Sprintf("pair %d (counted from 0) has %g in %s, outside its bounds %g to %g", i, x[j], column("x", c.XNames, j), bound.Lo, bound.Hi)
				}
				break
			}
		}
		for j := range row {
			f.extents[j].include(row[j])
		}
	}
	return nil
}
