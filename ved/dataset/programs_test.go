package dataset

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
)

func openCase(name string, settings ReadSettings) (*Array, error) {
	return OpenArray("testdata/cases/"+name, settings)
}

func TestSweepPairsByRealisation(t *testing.T) {
	// The files' own columns, joined by hand.
	records := func(name string) [][]string {
		return must(csv.NewReader(bytes.NewReader(must(os.ReadFile("testdata/cases/" + name)))).ReadAll())[1:]
	}
	number := func(text string) float64 { return must(strconv.ParseFloat(text, 64)) }
	k, want := map[string]float64{}, map[float64]float64{}
	for _, r := range records("sweep_in.csv") {
		k[r[0]] = number(r[1])
	}
	for _, r := range records("sweep_out.csv") {
		want[number(r[2])] = k[r[1]]
	}
	for _, ignore := range []string{"", "input_run_id", "run_id"} {
		s := ReadSettings{Ignore: ignore}
		pairs := contents(Join(must(openCase("sweep_out.csv", s)), must(openCase("sweep_in.csv", s))))
		if len(pairs) != len(want) || slices.ContainsFunc(pairs, func(pair []float64) bool { return len(pair) != 5 || want[pair[0]] != pair[3] }) {
			t.Errorf("ignoring %q: %d pairs of %d, such as %v", ignore, len(pairs), len(want), pairs[0])
		}
	}
	const sweep = "run_id,input_run_id,failed_flag,phi,meas_phi,regul_phi,head,flux,u\n0,7,0,3.5,3.5,0,3.5,0,7.5\n1,3,1,,,,,,-1e+100\n2,base,0,3,3,0,1,2,0.5\n"
	if got := contents(joinTexts(t, sweep, "real_name,k\nbase,0.25\n3,3.25\n7,7.25\n", ReadSettings{})); !samePairs(got, [][]float64{{7.5, 7.25}, {0.5, 0.25}}) {
		t.Errorf("a sweep with its phi and a failed run: %v", got)
	}
}

func TestLabelsInAnyFormAndPlace(t *testing.T) {
	table := func(header, format string, offset float64, order []int) string {
		for row, i := range order {
			header += "\n" + strings.NewReplacer("ROW", fmt.Sprint(row), "N", fmt.Sprint(i), "E", fmt.Sprintf("%.18e", float64(i)), "V", fmt.Sprint(float64(i)+offset)).Replace(format)
		}
		return header
	}
	for _, c := range [][4]string{
		{"id,u", "N.0,V", "id,k", "N,V"}, {"id,u", "E,V", "id,k", "N.0,V"}, {"u,well", "V,wN", "well,k", "wN,V"}, {"u,well", "V,N", "k,well", "V,N.0"},
		{"run,u,sample", "ROW,V,sN", "run,k,sample", "ROW,V,sN"}, {"#,u,site", "ROW,V,sN", "#,well,k", "ROW,sN,V"}, {"well,u", "#N,V", "well,k", "#N,V"},
		{"% eval_id interface u", "N NO_ID V", "%eval_id interface k", "N NO_ID V"},
	} {
		set, err := joinTexts(t, table(c[0], c[1], 0.5, shuffled), table(c[2], c[3], 0.25, allRuns), ReadSettings{})
		if err != nil {
			t.Errorf("%q: %v", c, err)
			continue
		}
		if got := contents(set, nil); len(got) != 12 || slices.ContainsFunc(got, func(pair []float64) bool { return !same(pair, []float64{pair[0], pair[0] - 0.25}) }) {
			t.Errorf("%q: %v", c, got)
		}
	}
}

func TestTablesOfOtherPrograms(t *testing.T) {
	for _, c := range []struct{ text, want string }{
		{"well,a,b\nA,1.5,2\n#2,3,4\n# B,5,6\n", "[a b] [A #2] [1.5 2 3 4]"},
		{"a,b\n1.5,2\n#2.5,3\n########\n#note\n3.5,4\n", "[a b] [] [1.5 2 3.5 4]"},
		{"day\ta\twell\tnote\n2024-03-14\t1.5\tÖl\u00a03\t\n2024-03-15\t2\tW 4\t\n", "[a] [Öl 3 W 4] [1.5 2]"},
		{"model,a,b\nv2,1.5,2\nv2,3,4\n", "[a b] [] [1.5 2 3 4]"},
		{"#n 2\n1.5 2\n", "[] [] [1.5 2]"},
		{"#,a,b\n1,1.5,2\n2,3,4\n", "[a b] [1 2] [1.5 2 3 4]"},
		{"#id,a\nr1,1.5\nr2,2\n", "[a] [r1 r2] [1.5 2]"},
		{"% made today\n% a b\n1.5 2\n", "[a b] [] [1.5 2]"},
		{"% clay,% sand\n1.5,2\n", "[% clay % sand] [] [1.5 2]"},
		{"a b c\n-nan(ind) 1.#QNAN 2\n", "[a b c] [] [NaN NaN 2]"},
		{"lp__,a,divergent__\n-1.5,2,0\n", "[a] [] [2]"},
		{"a,.chain,.iteration,.draw\n1.5,1,1,1\n", "[a] [] [1.5]"},
		{"age,<5,>65\n1.5,2,3\n", "[age <5 >65] [] [1.5 2 3]"},
		{"# name: A\n# type: matrix\n# rows: 1\n# columns: 2\n 1.5 2\n", "[] [] [1.5 2]"},
		{string(must(os.ReadFile("testdata/cases/r-escaped-quote.txt"))), `[pipe 2" dia d] [] [1.5 2 2.5 3]`},
		{`"2\"" "C:\d"` + "\n1.5 2\n", `[2" C:\d] [] [1.5 2]`},
		{`"C:\","b"` + "\n1.5,2\n", `[C:\ b] [] [1.5 2]`},
	} {
		a, err := parseTable(c.text, ReadSettings{})
		if err != nil {
			t.Errorf("%q: %v", c.text, err)
		} else if got := fmt.Sprint(a.Names(), a.Labels(), values(a)); got != c.want {
			t.Errorf("%q: %s", c.text, got)
		}
	}
	if a := must(parseTable("% a b\n1.5 2\n3 4\n", ReadSettings{Header: WithHeader})); fmt.Sprint(a.Names(), values(a)) != "[a b] [1.5 2 3 4]" {
		t.Errorf("with a header in a comment: %q, %v", a.Names(), values(a))
	}
	for text, phrase := range map[string]string{
		string(must(os.ReadFile("testdata/cases/german-error.csv"))): `line 3, column 1: "#WERT!"`,
		"a,b\n1.5,2\n########,3\n2.5,4\n":                            "line 3, column 1", "a\n1.5\n########\n2.5\n": "line 3, column 1", "a\n1.5\n#¡VALOR!\n2.5\n": "line 3, column 1",
		"id,a,b\nr1,1.5,(2)\nr2,1,2\nr3,1,2\n": `line 2, column 3: "(2)"`,
		"a,b\n1.5,2\n#YOK,3\n":                 "line 3, column 1", "a,b\n1.5,2\n####,####\n": "line 3, column 1",
		"# name: A\n# type: matrix\n 1 2\n\n# name: B\n# type: matrix\n 3 4\n": `variables, "A", "B"`,
	} {
		_, err := parseTable(text, ReadSettings{})
		wantError(t, err, phrase)
	}
}

func TestStanWarmUpIsLeftOut(t *testing.T) {
	pairs := contents(OpenPairs("testdata/cases/stan-warmup.csv", "theta.*", ReadSettings{}))
	if len(pairs) != 80 || !same(pairs[0], []float64{6.21172, 1.02389, 7.21152, 3.56531, 2.5603}) {
		t.Errorf("%d pairs, from %v", len(pairs), pairs[0])
	}
	if rows, cols := must(openCase("stan-warmup.csv", ReadSettings{})).Dims(); rows != 80 || cols != 5 {
		t.Errorf("as an array it is %d×%d", rows, cols)
	}
}

func TestEnsemblesInEveryFormat(t *testing.T) {
	byVariable := tempFileWith(t, "f.csv", "var_name,7,base\nk,1.5,3\nstorage,0,4.25\nq,-2,5\n")
	for _, path := range []string{byVariable, "testdata/ensemble.jco", "testdata/ensemble.jcb", "testdata/ensemble.bin"} {
		a := must(OpenArray(path, ReadSettings{}))
		if got := fmt.Sprint(a.Names(), a.Labels(), values(a)); got != "[k storage q] [7 base] [1.5 0 -2 3 4.25 5]" {
			t.Errorf("%s: %s", path, got)
		}
		pairs := contents(Join(must(OpenArray(tempFileWith(t, "b", "real_name,u\nbase,0.5\n7,7.5\n"), ReadSettings{})), must(OpenArray(path, ReadSettings{Ignore: "s*"}))))
		if !samePairs(pairs, [][]float64{{7.5, 1.5, -2}, {0.5, 3, 5}}) {
			t.Errorf("%s: pairs %v", path, pairs)
		}
		if a := must(ReadObservations(path, 2, []string{"q", "k"}, ReadSettings{})); !same(values(a), []float64{-2, 1.5, 5, 3}) {
			t.Errorf("%s: observed %v", path, values(a))
		}
		if path != byVariable {
			whole := string(must(os.ReadFile(path)))
			_, err := OpenArray(tempFileWith(t, filepath.Base(path), whole[:len(whole)-1]), ReadSettings{})
			wantError(t, err, "not a whole")
		}
	}
}

func TestOtherFormatsAreRefusedByName(t *testing.T) {
	for phrase, file := range map[string][2]string{
		"a MATLAB file": {"f.mat", "MATLAB 5.0 MAT-file"}, "MATLAB 7.3": {"f.mat", "MATLAB 7.3 MAT-file"}, "NetCDF": {"f", "CDF\x01\x00"},
		"xarray": {"f.nc", "\x89HDF\r\n"}, "HDF5": {"f.h5", "\x89HDF\r\n"}, "Parquet": {"f", "PAR1\x15\x04"},
	} {
		_, err := OpenArray(tempFileWith(t, file[0], file[1]), ReadSettings{})
		wantError(t, err, phrase, "python -c")
	}
}
