package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/go-uq/gouq"
	"github.com/go-uq/gouq/ved/dataset"
)

func write(t *testing.T, path, text string) { check(t, os.WriteFile(path, []byte(text), 0o666)) }

// writeBook saves each sheet's rows from cell B2 on, shown to two decimals.
func writeBook(t *testing.T, path string, sheets map[string][][]any) {
	book := excelize.NewFile() // whose first sheet stays empty
	rounded, err := book.NewStyle(&excelize.Style{NumFmt: 2})
	check(t, err)
	for name, rows := range sheets {
		_, err := book.NewSheet(name)
		check(t, err)
		check(t, book.SetColStyle(name, "A:H", rounded))
		for i, row := range rows {
			check(t, book.SetSheetRow(name, fmt.Sprint("B", i+2), &row))
		}
	}
	check(t, book.SaveAs(path))
}

func TestEveryFormOfThePairsGivesOneModel(t *testing.T) {
	t.Chdir(t.TempDir())
	r := rand.New(gouq.Stream(1))
	normal := func() float64 { return math.Round(1024*r.NormFloat64()) / 1024 } // a workbook is written with 15 digits
	var b, x []string
	table := "# a comment\nlp__,k,status,head\n"
	sheet := [][]any{{"Runs of May"}, {}, {"real_name", "K", "status", "head"}}
	for i := range 62 {
		label, k := fmt.Sprint(i), normal()
		if i == 61 {
			label = "base"
		}
		x = append(x, fmt.Sprintf("%s,%g\n", label, k))
		if i == 5 || i == 17 {
			continue // failed runs
		}
		head := k + normal()
		b = append(b, fmt.Sprintf("%s,%g\n", label, head))
		table += fmt.Sprintf("-1.5,%g,went well,%g\n", k, head)
		sheet = append(sheet, []any{label, k, "went well", head})
	}
	slices.Reverse(b)
	write(t, "obs.csv", "real_name,head\n"+strings.Join(b, ""))
	write(t, "par.csv", "real_name,k\n"+strings.Join(x, ""))
	write(t, "table.csv", table)
	write(t, "observe.csv", "real_name,head\n7,0.5\nbase,1.5\n")
	writeBook(t, "book.xlsx", map[string][][]any{"Runs": sheet, "observe": {{"real_name", "head"}, {7, 0.5}, {"base", 1.5}}})

	const common = " -epochs 1 -draws 5 -out "
	output := mustFit(t, "-b obs.csv -x par.csv -observe observe.csv"+common+"ensemble")
	summary := readSummary("ensemble/" + summaryFile)
	if string(summary["dropped_runs"]) != "2" || string(summary["pairs"]) != "60" || !strings.Contains(output, "2 runs were dropped") {
		t.Errorf("the failed runs were not counted:\n%s", output)
	}
	for where, text := range map[string]string{"output": output, "summary": string(summary["observations"]), "table": read(t, "ensemble/"+tableFile)} {
		if !strings.Contains(text, `"base"`) || !strings.Contains(text, `"7"`) {
			t.Errorf("the %s lacks the labels:\n%s", where, text)
		}
	}
	mustFit(t, "-pairs table.csv -qoi k -ignore *__,status -observe observe.csv"+common+"table")
	mustFit(t, "-pairs book.xlsx:runs -qoi k -ignore status -observe book.xlsx"+common+"book")
	for _, out := range []string{"table", "book"} {
		if read(t, out+"/"+samplesFile) != read(t, "ensemble/"+samplesFile) {
			t.Errorf("the %s gave other draws than the ensemble", out)
		}
	}
}

func TestRefusalsComeBeforeTraining(t *testing.T) {
	writeProblem(t, 30)
	for name, shape := range map[string][]int{"seven": {30, 7}, "images": {30, 8, 12}, "turned": {12, 8}} {
		check(t, dataset.WriteNPY(name+".npy", shape, func([]float64, int) error { return nil }))
	}
	write(t, "commas.csv", "1,5\n2,25\n")
	write(t, "pandas.csv", "0,1\n0.5,2.5\n")
	defer func() { checkMemory = gouq.CheckMemory }()
	checkMemory = func(bytes float64, what, remedy string) error { return gouq.CheckMemory(bytes*bytes, what, remedy) }
	if gouq.CheckMemory(1e16, "", "") == nil {
		t.Skip("the memory is not known on this system")
	}
	for command, phrase := range map[string]string{
		"-b b.csv -x seven.npy -observe observe.csv -draws 10000000": "at most 9586980",
		"-b b.csv -x seven.npy -observe observe.csv -draws 1000000":  "lower -draws",
		"-b images.npy -x x.csv -observe turned.npy":                 "12×8, but the model takes images of 8×12",
		"-b b.csv -x x.csv -out b.csv/out":                           "-out folder",
		"-b b.csv -x b.csv":                                          "-pairs FILE",
		"-b commas.csv -x x.csv":                                     "-decimal b=point",
		"-b b.csv -x pandas.csv":                                     "-header x=yes",
		"-pairs b.csv":                                               "go together",
		"-pairs b.csv -qoi signal -x x.csv":                          "takes the place",
		"-pairs b.csv -qoi depth":                                    `no column "depth"`,
	} {
		output, err := fit(t.Context(), command)
		if err == nil || !strings.Contains(err.Error(), phrase) || strings.Contains(output, "training") {
			t.Errorf("%s: error %v, want one with %q, after %q", command, err, phrase, output)
		}
	}
}
