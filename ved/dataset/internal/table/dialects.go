package table

import (
	"math"
	"regexp"
	"slices"
	"sort"
	"strings"

	"github.com/go-uq/gouq/ved/internal/naming"
)

// dialect is what the comments and names of a table say about the program that wrote it.
type dialect struct {
	variables   []string // of an Octave file
	chainStart  int      // the line after which Stan's current chain began
	warmUps     [][2]int // ranges of lines
	savedWarmUp bool
	failed      int    // the column of failed_flag in a PEST++ sweep, or 0
	skipped     string // what the unwanted rows are
}

var (
	octaveField = regexp.MustCompile(`^# (name|type|ndims): (.+)$`)
	octaveReal  = regexp.MustCompile(`^(global )?(float )?(matrix|scalar)$`)
	stanWarmUp  = regexp.MustCompile(`^#\s*save_warmup ?= ?(1|true)`)
)

// see reads a comment, which follows the given line.
func (d *dialect) see(l, above line) error {
	field := octaveField.FindStringSubmatch(l.text)
	switch {
	case strings.HasPrefix(l.text, "# Adaptation terminated"):
		d.warmUps, d.skipped = append(d.warmUps, [2]int{d.chainStart, l.number}), "Stan's warm-up draws"
	case strings.HasPrefix(l.text, "#  Elapsed Time:"):
		d.chainStart = l.number
	case stanWarmUp.MatchString(l.text):
		d.savedWarmUp = true
	case field == nil:
	case field[1] == "type" && strings.HasPrefix(above.text, "# name: "):
		d.variables = append(d.variables, strings.TrimPrefix(above.text, "# name: "))
		if len(d.variables) > 1 {
			return lineErrorf(above.number, "it holds several Octave variables, %s; save each in its own file, as with save -ascii b.txt b", naming.List(d.variables))
		}
		if strings.ContainsAny(field[2], " ") && !octaveReal.MatchString(field[2]) && !strings.HasPrefix(field[2], "bool") || strings.HasSuffix(field[2], "range") {
			return lineErrorf(l.number, "it holds an Octave %.40s; save a plain matrix, as with m = full(double(v)); save -ascii m.txt m", field[2])
		}
	case field[1] == "ndims" && d.variables != nil:
		return lineErrorf(l.number, "it holds an Octave array as a list; reshape it to one pair in each row, and save it with save -ascii")
	}
	return nil
}

// isUnwanted reports whether a row is a warm-up draw or a failed run.
func (t *table) isUnwanted(l line) bool {
	d := &t.dialect
	k := sort.Search(len(d.warmUps), func(k int) bool { return d.warmUps[k][1] > l.number })
	return k < len(d.warmUps) && d.warmUps[k][0] < l.number || d.failed > 0 && cellAt(t.cells(l), d.failed).text == "1"
}

// findFailedRuns looks for the flag with which PEST++'s sweep marks them.
func (t *table) findFailedRuns(names []string) {
	if j := slices.Index(names, "failed_flag"); j > 0 && names[j-1] == "input_run_id" {
		t.dialect.failed, t.dialect.skipped, t.hasSkipped = j, "failed runs", true
	}
}

// dropDiagnostics marks the columns in which a sampler or a sweep describes its own
// work. They can depend on the QoI, and are never observed.
func (t *table) dropDiagnostics(dropped []bool) {
	has := func(name string) bool {
		return slices.ContainsFunc(t.Names, func(n string) bool { return strings.EqualFold(n, name) })
	}
	stan, draws, sweep := has("lp__"), has("chain") && has("draw"), t.sweepColumns()
	var diagnostics []string
	for k, name := range t.Names {
		own := stan && strings.HasSuffix(name, "__") || draws && (name == "chain" || name == "draw") ||
			name == ".chain" || name == ".iteration" || name == ".draw" || k < sweep && name != "input_run_id"
		if own && !dropped[k] && !slices.Contains(t.settings.QoI, name) {
			dropped[k], diagnostics = true, append(diagnostics, name)
		}
	}
	if diagnostics != nil {
		t.Notef("the columns that only describe the run were left out: %s", naming.List(diagnostics))
	}
	if t.dialect.savedWarmUp && t.dialect.warmUps == nil {
		t.Notef("Stan saved its warm-up draws and did not mark their end, so any were read as data")
	}
}

// sweepColumns returns the number of columns before the observations of a PEST++
// sweep. The last of them hold each group's part of phi, and are known by their sum.
func (t *table) sweepColumns() int {
	fixed := []string{"run_id", "input_run_id", "failed_flag", "phi", "meas_phi", "regul_phi"}
	n := 0
	for n < min(len(fixed), len(t.Names)) && t.Names[n] == fixed[n] {
		n++
	}
	if n < 2 {
		return 0
	}
	end := n
	for _, l := range t.body {
		if n < len(fixed) || t.isUnwanted(l) {
			continue
		}
		cells := t.cells(l)
		value := func(k int) float64 {
			v, _ := parseCell(cellAt(cells, t.columns[k]).text, '.')
			return v
		}
		phi, sum, k := value(3), 0.0, n
		for ; k < len(t.columns) && sum < phi*(1-1e-9); k++ {
			sum += value(k)
		}
		if !(math.Abs(sum-phi) <= 1e-9*phi) {
			return n
		}
		end = max(end, k)
	}
	return end
}
