package external_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/go-uq/gouq/ved/external"
	"github.com/go-uq/gouq/ved/external/internal/pest"
	"github.com/go-uq/gouq/ved/runs"
)

func write(t *testing.T, dir string, files map[string]string) {
	t.Helper()
	for name, text := range files {
		path := filepath.Join(dir, name)
		os.MkdirAll(filepath.Dir(path), 0o777)
		if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
}

func near(a, b, relative float64) bool { return math.Abs(a-b) <= relative*math.Abs(b) }

// classicCase has a model that copies its input to its output.
var classicCase = map[string]string{
	"case.pst": `pcf
* control data
restart estimation
4 4 1 1 2
1 1 single point 1 0 0
10.0 -3.0 0.3 0.03 10
* parameter groups
all relative 0.01 0.0 switch 2.0 parabolic
* parameter data
K log factor 5.0 0.5 5.0D1 all 1.0 0.0 1
kv tied factor 0.5 .1 10 all 1.0 0.0 1
q none relative 2.0 1 9 all -2.0 10.0 1
n fixed factor 7 0 0 all 1.0 0.0 1
kv k
* observation groups
heads
regul_k
* observation data
h1 4.0 2.0 heads
H2 0.4 10.0 heads  # a comment
h3 5.0 0.5 Flows
later 0.0 0.0 heads
* model command line
cp "model in.dat" out/model.out
* model input/output
model.tpl "model in.dat"
model.ins .\out\model.out
* prior information
pi1 1.0 * log(k)
& = 0.7 1.0 regul_k
++forecasts(later) ies_num_reals(50)
`,
	"model.tpl":     "ptf $\r\n$k     $,$    kv      $\r\nrate=$q           $ $ n $\r\nagain $ K                  $\r\n",
	"model.ins":     "pif @\nl1 [h1]1:8 !h2!\n@rate=@ !h3! w !Later!\n",
	"out/model.out": "stale",
}

var externalCase = map[string]string{
	"case.pst": `pcf version=2
* control data keyword
noptmax 0
par_sigma_range 4 # the default
Forecasts later
* parameter data external
pars.csv
* observation data external
one.dat sep w missing_values none
two.csv
* model command line
cp "model in.dat" out/model.out
* model input external
in.csv
* model output external
out.csv
`,
	"pars.csv": "parnme,partrans,parval1,parlbnd,parubnd,pargp,scale,offset,partied\nK,log,5,0.5,50,all,,,\nkv,tied,0.5,.1,10,all,1,0,k\nq,none,2,1,9,all,-2,10,\nn,fixed,7,0,0,all,1,0,\n",
	"one.dat":  "name value weight group standard_deviation\nh1 4 2 heads none\nh2 0.4 1 heads 0.1\n",
	"two.csv":  "OBSNME,obsval,weight,obgnme\nh3,5,0.5,flows\nlater,,0,heads\n",
	"in.csv":   "pest_file,model_file\nmodel.tpl,model in.dat\n",
	"out.csv":  "model_file,pest_file\nout/model.out,model.ins\n",
}

func readCase(t *testing.T, layers ...map[string]string) (*external.Case, error) {
	dir := t.TempDir()
	for _, files := range layers {
		write(t, dir, files)
	}
	return external.PEST(filepath.Join(dir, "case.pst"), nil)
}

func TestBothFormsOfControlFile(t *testing.T) {
	var fingerprints []string
	for _, form := range []map[string]string{classicCase, externalCase} {
		c, err := readCase(t, classicCase, form)
		if err != nil {
			t.Fatal(err)
		}
		s := c.Study
		if got := fmt.Sprintln(s.Prior.Names(), s.Measured, s.QoI, c.Observed, c.Noise.SD, c.Sensors); got != "[k q] [h1 h2 h3] later [4 0.4 5] [0.5 0.1 2] [heads heads flows]\n" {
			t.Errorf("it was read as %s", got)
		}
		for _, test := range []struct{ z, k, q float64 }{{0, 5, 2}, {1, 5 * math.Sqrt(10), 4}, {-1, 5 / math.Sqrt(10), 1}, {4, 50, 9}} {
			p := distuv.UnitNormal.CDF(test.z)
			if k, q := s.Prior[0].Quantile(p), s.Prior[1].Quantile(p); !near(k, test.k, 1e-9) || !near(q, test.q, 1e-9) {
				t.Errorf("%v sds from the first values are %v and %v", test.z, k, q)
			}
		}
		fingerprints = append(fingerprints, s.Simulator.Fingerprint)
	}
	if fingerprints[0] != fingerprints[1] {
		t.Errorf("the simulators differ: %q", fingerprints)
	}
}

func TestFaultyCasesAreRefusedByName(t *testing.T) {
	for _, test := range []struct{ file, old, new, phrase string }{
		{"case.pst", "pcf", "ptf", "no PEST control file"},
		{"case.pst", "4 4 1", "5 4 1", "NPAR is 5"},
		{"case.pst", "1 1 single", "2 1 single", "NTPLFLE"},
		{"case.pst", "0.5 5.0D1", "0 5.0D1", "must be positive"},
		{"case.pst", "2.0 1 9", "2.0 3 9", "outside its bounds"},
		{"case.pst", "q none", "q sqrt", `"sqrt"`},
		{"case.pst", "kv k\n", "kv n\n", `tied to "n"`},
		{"case.pst", "h1 4.0 2.0", "h1 4.0 -2", "negative"},
		{"case.pst", "h1 4.0", "h1 4,0", "OBSVAL"},
		{"case.pst", "2.0 heads", "2.0 less_than_heads", "inequality"},
		{"case.pst", "heads\nregul", "heads heads.cov\nregul", "heads.cov"},
		{"case.pst", "1.0 regul_k", "1.0 heads", "prior information"},
		{"case.pst", "ies_num_reals(50)", "parcov(prior.unc)", "parcov"},
		{"case.pst", "ies_num_reals(50)", "obscov(noise.unc)", "obscov"},
		{"case.pst", "ies_num_reals(50)", "tie_by_group(true)", "tie_by_group"},
		{"case.pst", "* prior information", "* secondary parameters", "secondary parameters"},
		{"case.pst", `.\out`, `..\out`, "outside the folder"},
		{"case.pst", "n fixed factor 7", "n fixed factor -7e12", "does not fit"},
		{"model.tpl", "$ n $", "7", `"n" is in no template`},
		{"model.tpl", "$ n $", "$ m $", `line 3 has the parameter "m"`},
		{"model.tpl", "$ n $", "$ n", "unpaired"},
		{"model.ins", "!h2!", "!h1!", `"h1" 2 times`},
		{"model.ins", "!h2!", "!h9!", `lacks the observation "h9"`},
		{"model.ins", " w ", " x3 ", `"x3" is no instruction`},
	} {
		_, err := readCase(t, classicCase, map[string]string{test.file: strings.Replace(classicCase[test.file], test.old, test.new, 1)})
		if err == nil || !strings.Contains(err.Error(), test.phrase) {
			t.Errorf("%q gave %v; want %q", test.new, err, test.phrase)
		}
	}
}

func TestNoCutOfACasePanics(t *testing.T) {
	dir := t.TempDir()

	for _, form := range []map[string]string{classicCase, externalCase} {
		write(t, dir, form)
		for name, text := range form {
			for cut := 0; cut < len(text); cut += 3 {
				write(t, dir, map[string]string{name: text[:cut]})
				if c, err := pest.Read(filepath.Join(dir, "case.pst")); err == nil && len(c.Outputs) != 4 {
					t.Errorf("%s cut at %d has the outputs %v", name, cut, c.Outputs)
				}
			}
			write(t, dir, map[string]string{name: text})
		}
	}
}

func TestEnsemblesOfACase(t *testing.T) {
	matrix := func(names string, fields ...any) string {
		var data bytes.Buffer
		for _, field := range fields {
			binary.Write(&data, binary.LittleEndian, field)
		}
		return data.String() + names
	}
	type i = []int32
	for name, content := range map[string]string{
		"prior.csv": "real_name,q,k\n0,3,6\nbase,0,8\n",
		"short.jcb": matrix(fmt.Sprintf("%-12s%-12s%-20s%-20s", "Q", "K", "0", "base"), i{-2, -2, 3, 1}, 3.0, i{3}, 6.0, i{4}, 8.0),
		"long.jcb":  matrix(fmt.Sprintf("%-200s%-200s%-200s%-200s", "Q", "K", "0", "base"), i{2, 2, 3, 0, 0}, 3.0, i{0, 1}, 6.0, i{1, 1}, 8.0),
	} {
		control := classicCase["case.pst"] + "++ies_par_en(" + name + ") parcov(prior.unc)\n"
		c, err := readCase(t, classicCase, map[string]string{"case.pst": control, name: content})
		if err != nil {
			t.Fatal(name, err)
		}
		if e := c.Study.Ensemble; !strings.EqualFold(fmt.Sprint(e.Names), "[q k]") || !mat.Equal(e.Values, mat.NewDense(2, 2, []float64{3, 6, 0, 8})) {
			t.Errorf("%s was read as %v %v", name, e.Names, e.Values)
		}
		if err := c.Study.Simulator.CheckInputs([]string{"q", "n"}); err == nil {
			t.Error("inputs without k were accepted")
		}
	}
}

const freybergCase = "freyberg6_run_ies.pst"

// freyberg returns the folder of the case, and the outputs that PEST++ read for its first values.
func freyberg(t *testing.T) (dir string, want map[string]float64) {
	dir = filepath.Join(os.Getenv("GOUQ_DATA"), "freyberg")
	text, err := os.ReadFile(filepath.Join(dir, "base-run", "freyberg6_run_ies.base.rei"))
	if err != nil {
		t.Skip("GOUQ_DATA has no Freyberg case")
	}
	want = map[string]float64{}
	for line := range strings.Lines(string(text)) {
		if words := strings.Fields(line); len(words) == 6 {
			if value, err := strconv.ParseFloat(words[3], 64); err == nil {
				want[words[0]] = value
			}
		}
	}
	return dir, want
}

func TestFreybergIsReadAsPESTReadsIt(t *testing.T) {
	dir, want := freyberg(t)
	c, err := pest.Read(filepath.Join(dir, "model", freybergCase))
	if err != nil {
		t.Fatal(err)
	}
	values, err := c.ReadOutputs(filepath.Join(dir, "base-run"))
	if err != nil || len(values) != 1025 || len(want) != 1025 || len(c.Prior) != 8175 {
		t.Fatalf("%d values, %d wanted, %d parameters; error: %v", len(values), len(want), len(c.Prior), err)
	}
	for j, name := range c.Outputs {
		if !near(values[j], want[name], 1e-11) { // the file has twelve digits
			t.Errorf("%s is %v, want %v", name, values[j], want[name])
		}
	}
}

// The case comes with input files that hold its first values, to a few digits.
func TestFreybergRunsInMODFLOW(t *testing.T) {
	dir, _ := freyberg(t)
	if _, err := exec.LookPath("mf6"); err != nil {
		t.Skip(err)
	}
	c, err := external.PEST(filepath.Join(dir, "model", freybergCase), nil)
	if err != nil {
		t.Fatal(err)
	}
	first := runs.Row{Names: c.Study.Prior.Names()}
	for _, input := range c.Study.Prior {
		first.Values = append(first.Values, input.Quantile(0.5))
	}
	outputs, err := c.Study.Simulator.Run(t.Context(), runs.Request{Inputs: first, Dir: t.TempDir()})
	if err != nil {
		t.Fatal(err)
	}
	byHand := exec.Command("mf6")
	byHand.Dir = t.TempDir()
	if err := errors.Join(os.CopyFS(byHand.Dir, os.DirFS(filepath.Join(dir, "model"))), byHand.Run()); err != nil {
		t.Fatal(err)
	}
	reader, _ := pest.Read(filepath.Join(byHand.Dir, freybergCase))
	want, err := reader.ReadOutputs(byHand.Dir)
	if err != nil {
		t.Fatal(err)
	}
	for k, name := range c.Study.Measured {
		if j := slices.Index(outputs.Names, name); math.Abs(outputs.Values[j]-want[j]) > 0.01*c.Noise.SD[k] {
			t.Errorf("%s is %v, want %v", name, outputs.Values[j], want[j])
		}
	}
}
