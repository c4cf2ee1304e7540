package main

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/calib"
	"github.com/go-uq/gouq/ved/tabular"
	"gonum.org/v1/gonum/stat"
)

// unusual is the p-value below which an observation is flagged.
const unusual = 0.01

func (e *experiment) printf(format string, args ...any) { fmt.Fprintf(e.stdout, format, args...) }

func (e *experiment) describe() {
	g := e.scanner.Geometry
	e.printf("CT: %d×%d pixels, %d angles of %d rays, %d %s, %s objective, seed %d\n%s",
		g.Size, g.Size, len(g.Degrees), g.Rays, e.Pairs, e.objects.noun, e.Objective, e.Seed, e.objects.note)
	e.Describe()
	e.Summary.SetAll("", "objects", e.objectsName, "geometry.size", g.Size, "geometry.angles", len(g.Degrees), "geometry.rays", g.Rays)
	s, origin := e.measured, "given"
	if s == nil {
		return
	}
	if e.scanSettings.Shift == nil {
		origin = "estimated"
	}
	e.printf("The scan: pixels of %s mm, %s shift %s mm, air level %s, noise in air %s of the signal\n",
		tabular.Number(s.Pixel), origin, tabular.Number(s.Shift), tabular.Number(s.Air), percent(noiseLevel(s)))
	for _, note := range s.Notes {
		e.printf("%s\n", note)
	}
	e.Summary.SetAll("scan.", "shift", s.Shift, "arc", s.Arc, "pixel", s.Pixel, "air", s.Air,
		"noise_level", noiseLevel(s), "attenuation", s.Attenuation, "notes", s.Notes)
}

func (e *experiment) reportScores(s *scores, check *calib.Report) {
	table := tabular.New("weight chosen by", "median excess error", "95th percentile")
	table.Row(e.reportRule("test.", "VED (posterior median)", s.predicted))
	table.Row(e.reportRule("test.constant.", "best constant, "+tabular.Number(s.constant.weights[0]), s.constant))
	table.Row(e.reportRule("test.discrepancy.", "discrepancy principle", s.discrepancy))
	r2 := stat.RSquaredFrom(logs(s.predicted.weights), logs(s.best), nil)
	e.Summary.SetAll("test.", "phantoms", e.tests, "constant.weight", s.constant.weights[0], "coverage90", check.Coverage(0.9), "coverage99", check.Coverage(0.99),
		"r2_log_weight", r2, "median_best_error", quantile(s.bestErrors, 0.5), "share_unusual", float64(s.flagged)/float64(e.tests),
		"unconverged_solves", s.unconverged, "verdict", check.Verdict.String(), "findings", check.Findings)
	e.printf("\nOn %d fresh %s:\n%v", e.tests, e.objects.noun, table)
	e.printf("R² of the log weight is %.3f.\nVerdict: %v. %s\n", r2, check.Verdict, strings.Join(check.Findings, " "))
	e.printf("%s", lineIf(s.unconverged > 0, "Warning: %d reconstructions did not meet their tolerance.", s.unconverged))
}

// reportRule puts a rule's excess in the summary, and returns its row of a table.
func (e *experiment) reportRule(prefix, name string, r rule) (_, median, high string) {
	middle, top := quantile(r.excess, 0.5), quantile(r.excess, 0.95)
	e.Summary.SetAll(prefix, "median_excess", middle, "p95_excess", top)
	return name, percent(middle), percent(top)
}

// reportWeight puts a posterior of the weight in the summary, and returns its 99% interval.
func (e *experiment) reportWeight(prefix string, p *ved.Posterior) (lo, hi float64) {
	los, his := p.Interval(0.99)
	e.Summary.SetAll(prefix, "median_weight", median(p), "interval99", append(los, his...), "p_value", p.PValue(), "unusual", p.PValue() < unusual)
	return los[0], his[0]
}

// lineIf returns a line of text if it applies, and else nothing.
func lineIf(applies bool, format string, args ...any) string {
	if !applies {
		return ""
	}
	return fmt.Sprintf(format+"\n", args...)
}

func count(holds bool) int {
	if holds {
		return 1
	}
	return 0
}

func median(p *ved.Posterior) float64 { return p.Quantile(0.5)[0] }

func quantile(x []float64, p float64) float64 {
	return stat.Quantile(p, stat.Empirical, slices.Sorted(slices.Values(x)), nil)
}

func logs(x []float64) (y []float64) {
	for _, v := range x {
		y = append(y, math.Log(v))
	}
	return y
}

func percent(fraction float64) string { return fmt.Sprintf("%.2f%%", 100*fraction) }
