package main

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"strings"
)

// row is the line of one fit.
type row struct {
	job
	way, verdict string
	scores
	fitSeconds, answerSeconds float64
	dsi                       scores
}

const (
	header = "problem                  pairs seed way      verdict           logp   median cover   fit_s answer_s  means widths  far warned near warned dsi_median dsi_cover dsi_means"
	layout = "%-23s %6d %4d %-8s %-13s %8.3f %8.3f %5.3f %7.1f %8.3f %6.2f %6.2f %4d %6d %4d %6d %10.3f %9.3f %9.2f"
)

func (r row) String() string {
	return fmt.Sprintf(layout, r.problem, r.pairs, r.seed, r.way, r.verdict, r.logDensity, r.median, r.coverage, r.fitSeconds, r.answerSeconds,
		r.meanError, r.widthError, r.far, r.farWarned, r.near, r.nearWarned, r.dsi.median, r.dsi.coverage, r.dsi.meanError)
}

func parseRow(line string) (r row, err error) {
	_, err = fmt.Sscan(line, &r.problem, &r.pairs, &r.seed, &r.way, &r.verdict, &r.logDensity, &r.median, &r.coverage, &r.fitSeconds, &r.answerSeconds,
		&r.meanError, &r.widthError, &r.far, &r.farWarned, &r.near, &r.nearWarned, &r.dsi.median, &r.dsi.coverage, &r.dsi.meanError)
	return r, err
}

// readRows returns the rows of a file, which need not exist.
func readRows(path string) (map[job]row, error) {
	rows := map[job]row{}
	text, err := os.ReadFile(path)
	if path == "" || errors.Is(err, fs.ErrNotExist) {
		return rows, nil
	}
	for line := range strings.Lines(strings.TrimPrefix(string(text), header+"\n")) {
		r, err := parseRow(line)
		if err != nil {
			return nil, fmt.Errorf("%s has a line that is no score: %q; remove it, or give another -out", path, line)
		}
		rows[r.job] = r
	}
	return rows, err
}

// appendTo adds the row to a file, if one is named.
func (r row) appendTo(path string) error {
	if path == "" {
		return nil
	}
	file, err := os.OpenFile(path, os.O_APPEND|os.O_CREATE|os.O_WRONLY, 0o666)
	if err != nil {
		return err
	}
	line := r.String()
	if info, err := file.Stat(); err == nil && info.Size() == 0 {
		line = header + "\n" + line
	}
	_, err = fmt.Fprintln(file, line)
	return errors.Join(err, file.Close())
}

// printTotals says, for each number of pairs, how far the verdict and the warning of own error can be trusted.
func printTotals(w io.Writer, rows []row) {
	for len(rows) > 0 {
		var total row
		var fits, passed, rightly int
		pairs := rows[0].pairs
		rows = slices.DeleteFunc(rows, func(r row) bool {
			if r.pairs != pairs {
				return false
			}
			pass := r.verdict == "calibrated"
			fits, passed, rightly = fits+1, passed+count(pass), rightly+count(pass && 0.86 <= r.coverage && r.coverage <= 0.95)
			total.far, total.farWarned, total.near, total.nearWarned = total.far+r.far, total.farWarned+r.farWarned, total.near+r.near, total.nearWarned+r.nearWarned
			total.fitSeconds += r.fitSeconds
			return true
		})
		fmt.Fprintf(w, "\n%d pairs: %d fits in %.0f s. %d were called calibrated, and %d of those cover 0.86 to 0.95.\n", pairs, fits, total.fitSeconds, passed, rightly)
		if total.far+total.near > 0 {
			fmt.Fprintf(w, "The warning of own error marks %d of %d answers that are over %g sd off, and %d of %d within %g sd.\n",
				total.farWarned, total.far, farError, total.nearWarned, total.near, nearError)
		}
	}
}
