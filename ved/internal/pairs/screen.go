package pairs

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/go-uq/gouq/internal/parallel"
	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/ved/internal/numeric"
)

// ErrNotFinite is ved.ErrNotFinite.
var ErrNotFinite = errors.New("NaN or an infinity")

// A pair is an outlier if a value lies outlierReach times as far from its
// column's median as the middle 98% of the column reach.
const outlierReach = 300

// screen reads all pairs, and refuses or skips the bad ones.
func (s *Set) screen(ctx context.Context) error {
	total := s.Data.Len()
	found, err := s.scanWithCodes(ctx)
	if err != nil {
		return err
	}
	if len(found.notFinite) > 0 && !s.DropNaN {
		return fmt.Errorf("%s; %d of the %d pairs hold %w: mend them, or set DropNaN to leave them out",
			found.firstNotFinite, len(found.notFinite), total, ErrNotFinite)
	}
	if found.outside > 0 {
		return fmt.Errorf("%s; %d of the %d pairs leave their bounds: mend them or widen the Bounds", found.firstOutside, found.outside, total)
	}
	s.skipped = slices.Sorted(slices.Values(slices.Concat(found.notFinite, found.outliers, found.failed)))
	s.failed, s.outliers = found.failed, found.outliers
	s.NotFinite, s.Outliers = len(found.notFinite), len(found.outliers)+len(found.failed)
	s.Extents, s.Digest = found.extents, found.digest
	if s.usable() < Fewest {
		return fmt.Errorf("%d usable pairs of %d are too few; at least %d are needed", s.usable(), total, Fewest)
	}
	return nil
}

// scanWithCodes looks for failure codes first. Values that nearly all pairs hold are data.
func (s *Set) scanWithCodes(ctx context.Context) (findings, error) {
	if !s.KeepAll && !s.KeepCodes {
		exact := *s // noise would blur a code
		exact.Noise = nil
		columns, err := exact.SortedColumns(ctx)
		if err != nil {
			return findings{}, err
		}
		s.findCodes(columns)
	}
	if len(s.Codes()) > 0 {
		found, err := s.scanWithOutliers(ctx)
		if err != nil || len(found.failed) < s.Data.Len()-s.Data.Len()/10 {
			return found, err
		}
	}
	s.codes = nil
	return s.scanWithOutliers(ctx)
}

// scanWithOutliers looks for outliers, unless so many pairs are that they are a heavy tail.
func (s *Set) scanWithOutliers(ctx context.Context) (findings, error) {
	columns, err := s.SortedColumns(ctx)
	if err != nil {
		return findings{}, err
	}
	open := slices.Repeat([]numeric.Interval{numeric.Everything}, len(columns))
	inliers := slices.Clone(open)
	for j, values := range columns {
		if spread := numeric.SpreadOf(values); spread.Reach > 0 && !s.KeepAll {
			inliers[j] = numeric.Interval{Lo: spread.Median - outlierReach*spread.Reach, Hi: spread.Median + outlierReach*spread.Reach}
		}
	}
	found, err := s.scan(ctx, inliers)
	if err == nil && len(found.outliers) > max(1, s.Data.Len()/100) {
		return s.scan(ctx, open)
	}
	return found, err
}

// findings is what a scan learns from a run of pairs.
type findings struct {
	notFinite, outliers, failed  []int
	outside                      int
	firstNotFinite, firstOutside string
	extents                      []numeric.Interval // of each column, over the pairs kept
	digest                       uint64
}

func newFindings(columns int) findings {
	return findings{extents: slices.Repeat([]numeric.Interval{numeric.Nothing}, columns)}
}

// merge adds the findings of the pairs that follow.
func (f *findings) merge(next findings) {
	f.firstNotFinite = cmp.Or(f.firstNotFinite, next.firstNotFinite)
	f.firstOutside = cmp.Or(f.firstOutside, next.firstOutside)
	f.notFinite = append(f.notFinite, next.notFinite...)
	f.outliers = append(f.outliers, next.outliers...)
	f.failed = append(f.failed, next.failed...)
	f.outside += next.outside
	f.digest = rng.Derive(f.digest, next.digest)
	f.include(next.extents)
}

func (f *findings) include(extents []numeric.Interval) {
	for j, extent := range extents {
		f.extents[j] = f.extents[j].Union(extent)
	}
}

func (s *Set) scan(ctx context.Context, inliers []numeric.Interval) (findings, error) {
	n := s.Data.Len()
	parts := make([]findings, min(16, 1+n/64))
	length := numeric.CeilDiv(n, len(parts))
	err := parallel.Each(ctx, parallel.Workers(len(parts)), len(parts), func(_, part int) error {
		parts[part] = newFindings(len(inliers))
		return s.scanPart(ctx, &parts[part], inliers, part*length, min(n, (part+1)*length))
	})
	if err != nil {
		return findings{}, err
	}
	all := newFindings(len(inliers))
	for _, part := range parts {
		all.merge(part)
	}
	return all, nil
}

func (s *Set) scanPart(ctx context.Context, f *findings, inliers []numeric.Interval, from, to int) error {
	b, x, src := make([]float64, s.B), make([]float64, s.X), new(rng.Source)
	extents := make([]numeric.Interval, len(inliers))
	for i := from; i < to; i++ {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := s.Read(b, x, i, 0, src); err != nil {
			return err
		}
		if fault := s.describeNotFinite(b, x, i); fault != "" {
			f.notFinite, f.firstNotFinite = append(f.notFinite, i), cmp.Or(f.firstNotFinite, fault)
			continue
		}
		if s.holdsCode(b, x) {
			f.failed = append(f.failed, i)
			continue
		}
		outlier := false
		s.eachColumn(b, x, func(j int, values []float64) {
			extents[j] = extentOf(values)
			outlier = outlier || extents[j].Lo < inliers[j].Lo || extents[j].Hi > inliers[j].Hi
			for _, v := range values {
				f.digest = rng.Derive(f.digest ^ math.Float64bits(v))
			}
		})
		if outlier {
			f.outliers = append(f.outliers, i)
			continue
		}
		if fault := s.describeOutside(x, i); fault != "" {
			f.outside, f.firstOutside = f.outside+1, cmp.Or(f.firstOutside, fault)
		}
		f.include(extents)
	}
	return nil
}

// describeNotFinite names the first NaN or infinity of pair i, if it has one.
func (s *Set) describeNotFinite(b, x []float64, i int) string {
	if j := FirstFault(b, s.GapsInPairs); j >= 0 {
		return fmt.Sprintf("pair %d (counted from 0) has %g in %s", i, b[j], s.BName(j))
	}
	if j := numeric.FirstNotFinite(x); j >= 0 {
		return fmt.Sprintf("pair %d (counted from 0) has %g in %s", i, x[j], s.XName(j))
	}
	return ""
}

// describeOutside names the first QoI of pair i that leaves its bounds, if one does.
func (s *Set) describeOutside(x []float64, i int) string {
	for j, bound := range s.Bounds {
		if !bound.Holds(x[j]) {
			return fmt.Sprintf("pair %d (counted from 0) has %g in %s, outside its bounds %g to %g", i, x[j], s.XName(j), bound.Lo, bound.Hi)
		}
	}
	return ""
}
