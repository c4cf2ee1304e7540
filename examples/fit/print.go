package main

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

// handOver writes report.html and the summary, and prints what the page says.
func (a *analysis) handOver() error {
	a.page.Model, a.page.Warnings, a.page.Reword = a.model, a.warnings, printed
	a.warnings = a.page.AllWarnings()
	if err := a.saveSummary(); err != nil {
		return err
	}
	if err := a.page.Save(a.path(reportFile)); err != nil {
		return err
	}
	fmt.Fprintf(a.stdout, "\nThe results are in %s, and %s there is the page to hand over.\n\n%v\n", a.out, reportFile, a.page)
	return nil
}

var plainWord = regexp.MustCompile(`^[\pL\d_./:=,+%@-]+$`)

// commandLine writes the arguments as a POSIX shell takes them.
func commandLine(args []string) string {
	words := []string{"fit"}
	for _, arg := range args {
		if !plainWord.MatchString(arg) {
			arg = "'" + strings.ReplaceAll(arg, "'", `'\''`) + "'"
		}
		words = append(words, arg)
	}
	return strings.Join(words, " ")
}

// libraryName matches a column as the library names it: x[0], or x[0] ("depth").
var libraryName = regexp.MustCompile(`\b([bx])\[(\d+)\](?: \(("(?:[^"\\]|\\.)*")\))?`)

var flagNames = strings.NewReplacer("Settings.KnownNoise", "-noise", "Settings.Inputs", "-inputs", "Settings.KeepAll", "-keep-all", "Posterior.WithoutConflicts", "-conflicts drop")

// printed puts a sentence of the library into this program's terms, in which columns count from 1.
func printed(text string) string {
	return libraryName.ReplaceAllStringFunc(flagNames.Replace(text), func(name string) string {
		parts := libraryName.FindStringSubmatch(name)
		if parts[3] != "" {
			return parts[3]
		}
		index, _ := strconv.Atoi(parts[2])
		return fmt.Sprint(parts[1], index+1)
	})
}
