package main

import (
	"encoding/csv"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/go-uq/gouq"
	"github.com/go-uq/gouq/ved/dataset"
	"github.com/go-uq/gouq/ved/infer"
)

// columnMeans reads a table of numbers.
func columnMeans(t *testing.T, path string) map[string]float64 {
	rows, err := csv.NewReader(strings.NewReader(read(t, path))).ReadAll()
	check(t, err)
	means := map[string]float64{}
	for _, row := range rows[1:] {
		for j, cell := range row {
			v, _ := strconv.ParseFloat(cell, 64)
			means[rows[0][j]] += v / float64(len(rows)-1)
		}
	}
	return means
}

// The signal is N(0, 1) over basalt and N(2, 1) over granite, so at 2 granite has the probability 1/(1 + e⁻²).
func TestClassesKeepTheirNames(t *testing.T) {
	t.Chdir(t.TempDir())
	r, table := rand.New(gouq.Stream(1)), "signal,rock\n"
	for i := range 600 {
		table += fmt.Sprintf("%g,%s\n", float64(2*(i%2))+r.NormFloat64(), []string{"basalt", "granite"}[i%2])
	}
	check(t, os.WriteFile("pairs.csv", []byte(table), 0o666))
	check(t, os.WriteFile("observe.csv", []byte("signal\n2\n"), 0o666))
	output, err := fit(t.Context(), "-pairs pairs.csv -qoi rock -observe observe.csv -epochs 10 -refine no -out out")
	check(t, err)
	for _, text := range []string{output, read(t, "out/"+reportFile)} {
		if !strings.Contains(text, "rock is most likely granite") || !strings.Contains(text, "the classes basalt, granite") || !strings.Contains(text, "50%") {
			t.Errorf("the class or its prior is missing from\n%.5000s", text)
		}
	}
	for _, name := range []string{tableFile, drawsFile} {
		means := columnMeans(t, "out/"+name)
		if _, has := means["rock mean"]; has || !(math.Abs(means["rock=granite"]-0.881) < 0.09 && math.Abs(means["rock=granite"]+means["rock=basalt"]-1) < 1e-9) {
			t.Errorf("%s has %v", name, means)
		}
	}
}

func TestDrawsOfManyObservationsAreBounded(t *testing.T) {
	writeProblem(t, 1000)
	check(t, os.WriteFile("many.csv", []byte("signal,noise\n2,0\n-2,0\n0,0\n"), 0o666))
	output, err := fit(t.Context(), "-b b.csv -x x.csv -observe many.csv -drop-nan -way ridge -draws 170000 -out out")
	check(t, err)
	// x | b ~ N(b₁/2, 1/2), which 1,000 pairs give to within 0.04.
	means := columnMeans(t, "out/"+drawsFile)
	if len(means) != 2 || !(math.Abs(means["depth[1]"]-1) < 0.16 && math.Abs(means["depth[2]"]+1) < 0.16) || !strings.Contains(output, "stops at draw 170000 of observation 2") {
		t.Errorf("the means are %v, after\n%s", means, output)
	}
	if !exists("out/"+residualsFile) || exists("out/"+predictiveFile) || !slices.Contains(resultFiles, reportFile) {
		t.Error("the figures are not those of the ridge way, or the page would not be set aside")
	}
}

func TestTheCommandCanBePasted(t *testing.T) {
	if got, want := commandLine([]string{"-qoi", "k*", "-b", "it's here.csv", "-bounds", "0:", ""}), `fit -qoi 'k*' -b 'it'\''s here.csv' -bounds 0: ''`; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

// The fixture has a forward density, and no test for conflicts.
func TestAReleasedModelKeepsItsFigureAndGetsAPage(t *testing.T) {
	model, err := filepath.Abs("../../ved/forward/testdata/format1/model.safetensors")
	check(t, err)
	loaded, err := infer.Load(model)
	check(t, err)
	length, _ := loaded.Dims()
	t.Chdir(t.TempDir())
	check(t, copyFile(model, "m.safetensors"))
	names, _ := loaded.Names()
	check(t, dataset.WriteTable("observe.csv", mat.NewDense(1, length, slices.Repeat([]float64{0.5}, length)), numbered(names, "b", length), nil))
	mustFit(t, "-model m.safetensors -observe observe.csv -out out")
	if !exists("out/"+predictiveFile) || exists("out/"+residualsFile) || !strings.Contains(read(t, "out/"+reportFile), "not tested against each other") {
		t.Error("want predictive.png, no residuals, and a page that says why")
	}
}
