package dataset

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/dataset/internal/shard"
	"github.com/go-uq/gouq/ved/prior"
)

var threeValues = &Set{layout: shard.Layout{B: 3, BNames: []string{"h1", "h2", "h3"}}}

func readNoise(t *testing.T, model Described, text string) (*ved.KnownNoise, []int, error) {
	return ReadNoise(model, tempFileWith(t, "noise.csv", text), ReadSettings{})
}

func TestEveryFormOfNoise(t *testing.T) {
	unnamed := &Set{layout: shard.Layout{B: 3}}
	for text, inOrder := range map[string]bool{
		"h1,h2,h3\n0.5,0.25,2\n":                                 true,
		",h3,other,H1,h2\nsd,2,9,0.5,0.25\n":                     false,
		"# h1 h2 h3\n0.5 0.25 2\n":                               true,
		"0.5,0.25,2\n":                                           true,
		"sd\n0.5\n0.25\n2\n":                                     true,
		"h1,0.5\nh2,0.25\nh3,2\n":                                true,
		"name,sd,unit\nh3,2,m\nh9,1,m\nh1,0.5,m\nh2,0.25,m\n":    false,
		",name,value,sigma\n0,h1,7,0.5\n1,h2,8,0.25\n2,h3,9,2\n": false,
		"sd,name\n2,h3\n0.5,h1\n0.25,h2\n":                       false,
		"name,variance\nh1,0.25\nh2,0.0625\nh3,4\n":              true,
		"obsnme,obsval,weight,obgnme,extra\nh1,7,2,head,\nh2,8,4,head,\nh3,9,0.5,flow,\n":                  true,
		"obsnme,obsval,weight,obgnme,standard_deviation\nh1,7,2,head,\nh2,8,1,head,0.25\nh3,9,0.5,flow,\n": true,
		"* observation data\nh1 7 2 head\nh2 8 4 head\nh3 9 0.5 flow\n":                                    true,
	} {
		forms := map[string]string{"as it is": text}
		if strings.Contains(text, ",") {
			forms = respellings(text)
			if strings.Contains(text, ".0625") || strings.Contains(text, ",\n") { // that these would spoil
				delete(forms, "decimal commas")
				delete(forms, "spaces")
			}
		}
		for form, text := range forms {
			for _, model := range []*Set{threeValues, unnamed} {
				if model == unnamed && (!inOrder || form != "as it is") {
					continue
				}
				noise, unmeasured, err := readNoise(t, model, text)
				if err != nil || unmeasured != nil || !same(noise.SD, []float64{0.5, 0.25, 2}) || noise.Share != nil || noise.Cov != nil {
					t.Errorf("%s, %q: %v, %v", form, text, noise, err)
				}
			}
		}
	}
	want := mat.NewSymDense(3, []float64{1, 0.5, 0, 0.5, 2, -0.25, 0, -0.25, 3})
	path := filepath.Join(t.TempDir(), "cov.npy")
	must(0, WriteNPY(path, []int{3, 3}, func(row []float64, i int) error { mat.Row(row, i, want); return nil }))
	for _, text := range []string{
		string(must(os.ReadFile(path))), "1 0.5 0\n0.5 2 -0.25\n0 -0.25 3\n", "h2,h1,h3\n2,0.5,-0.25\n0.5,1,0\n-0.25,0,3\n",
		",h3,h1,h2,z\nh2,-0.25,0.5,2,0\nz,0,0,0,1\nh1,0,1,0.5,0\nh3,3,0,-0.25,0\n",
	} {
		if noise, _, err := readNoise(t, threeValues, text); err != nil || noise.SD != nil || !mat.Equal(noise.Cov, want) {
			t.Errorf("%q: %v, %v", text, noise, err)
		}
	}
	if noise, _, err := readNoise(t, threeValues, "h1,h2,h3\n2%,0.5,10 %\n"); err != nil || !same(noise.Share, []float64{0.02, 0, 0.1}) || !same(noise.SD, []float64{0, 0.5, 0}) {
		t.Errorf("shares: %v, %v", noise, err)
	}
}

func TestZeroWeightIsNotMeasured(t *testing.T) {
	set := must(joinTexts(t, "h1,h2,h3\n1.5,2.5,<3\n", "k\n4\n", ReadSettings{}))
	noise, unmeasured, err := readNoise(t, set, "obsnme,obsval,weight\nh3,9,0.5\nh2,8,0\nh1,7,2\n")
	must(0, err)
	set = set.Without(unmeasured)
	names, _ := set.Names()
	if !same(noise.SD, []float64{0.5, 2}) || !slices.Equal(names, []string{"h1", "h3"}) || !slices.Equal(set.Limits(), Limits{{1, 3, false}}) || !samePairs(contents(set, nil), [][]float64{{1.5, 3, 4}}) {
		t.Errorf("sds %v of %q, with limits %v", noise.SD, names, set.Limits())
	}
}

func TestBadNoiseNamesItsCell(t *testing.T) {
	for text, phrase := range map[string]string{
		"h1,h2,h3\n0.5,-1,2\n":                `line 2, column 2: the sd of "h2" is -1`,
		"h1,h2,h3\n0.5,,2\n":                  `line 2, column 2: the sd of "h2" is missing`,
		"h1,0.5\nh2,big\nh3,2\n":              `line 2, column 2: the sd of "h2" is "big"`,
		"h1,h2,h4\n0.5,1,2\n":                 `line 1: it has no column "h3"`,
		"a,b,c\n0.5,1,2\n":                    `line 1, column 1: none of "a"`,
		"a,0.5\nb,1\nc,2\n":                   `line 1, column 1: "a" is neither`,
		"h1,0.5\nh2,1\nh4,2\n":                `column 1 has no "h3"`,
		"h1,0.5\nh2,1\nh3,2\nh1,3\n":          `line 4, column 1: "h1" is also on line 1`,
		"h1,0.5,1\nh2,1,1\nh3,2,1\n":          "head their column",
		"obsnme,obsval\nh1,0.5\nh2,1\nh3,2\n": "head their column",
		"name,weight\nh1,0.5\nh2,-1\nh3,2\n":  `line 3, column 2: the weight of "h2" is -1`,
		"name,weight\nh1,0\nh2,0\nh3,0\n":     "nothing is measured",
		"0.5 1\n":                             "for 3 observed values",
		"h1,h2,h3\n0.5,1,2\n0.5,1,2\n":        "2 rows under 3 names",
		"1 0.5 0\n0.4 1 0\n0 0 1\n":           "line 2, column 1: the covariance",
		"1 0 0\n0 -1 0\n0 0 1\n":              `line 2, column 2: the variance of "h2"`,
		"1 0 1.5\n0 1 0\n1.5 0 1\n":           "line 3, column 1: \"h3\" and \"h1\" have a correlation of 1.5",
		"1 0.9 0.9\n0.9 1 -0.9\n0.9 -0.9 1\n": "line 3, column 3: the covariance is not positive definite",
	} {
		_, _, err := readNoise(t, threeValues, text)
		wantError(t, err, "noise.csv", phrase)
	}
}

func TestPrior(t *testing.T) {
	const rows = "k,lognormal,-1.5,0.5\nd,Uniform,2,3\nS,log-uniform,1,100\nq,normal,4,0.25\n"
	want := prior.Independent{
		{Name: "k", Marginal: distuv.LogNormal{Mu: -1.5, Sigma: 0.5}}, {Name: "d", Marginal: distuv.Uniform{Min: 2, Max: 3}},
		{Name: "S", Marginal: prior.LogUniform{Min: 1, Max: 100}}, {Name: "q", Marginal: distuv.Normal{Mu: 4, Sigma: 0.25}},
	}
	read := func(text string) (prior.Independent, error) {
		return ReadPrior(tempFileWith(t, "f", text), ReadSettings{})
	}
	forms := respellings("name,distribution,a,b\n" + rows)
	forms["no header"] = rows
	for form, text := range forms {
		got, err := read(text)
		if err != nil || !slices.EqualFunc(got, want, func(a, b prior.Input) bool { return strings.EqualFold(a.Name, b.Name) && a.Marginal == b.Marginal }) {
			t.Errorf("%s: %v, %v", form, got, err)
		}
	}
	for row, phrase := range map[string]string{
		"z,gamma,1,2": "line 5, column 2", "z,normal,1,0": "line 5, column 4: the sd", "z,normal,,1": `line 5, column 3: a of "z" is missing`,
		"z,uniform,2,2": "the upper end", "z,loguniform,-3,2": "not their logarithms", "k,normal,0,1": "on line 1", "z,uniform,0,inf": "finite",
	} {
		_, err := read(rows + row)
		wantError(t, err, phrase)
	}
}

func TestInputsFollowTheLabels(t *testing.T) {
	withInputs := func(b, x, inputs string) (*Set, error) {
		return must(joinTexts(t, b, x, ReadSettings{})).WithInputs(must(OpenArray(tempFileWith(t, "in.csv", inputs), ReadSettings{})))
	}
	bare := func(text string) string { return regexp.MustCompile(`(?m)^\w+,`).ReplaceAllString(text, "") }
	b, x, y := runs("id,u", 0.5, numbered, shuffled...), runs("id,k", 0.25, numbered, allRuns...), runs("id,y", 0.75, numbered, shuffled[:11]...)
	for name, c := range map[string]struct {
		b, x, y string
		pairs   int
	}{
		"all labelled": {b, x, y, 11},
		"only b":       {b, bare(runs("id,k", 0.25, numbered, shuffled...)), y, 11},
		"none":         {bare(b), bare(runs("id,k", 0.25, numbered, shuffled...)), bare(runs("id,y", 0.75, numbered, shuffled...)), 12},
		"b lacks runs": {runs("id,u", 0.5, numbered, shuffled[2:]...), x, bare(runs("id,y", 0.75, numbered, allRuns...)), 10},
	} {
		set := must(withInputs(c.b, c.x, c.y))
		values, names := set.Inputs()
		if set.Len() != c.pairs || set.Unpaired() != 12-c.pairs || !slices.Equal(names, []string{"y"}) {
			t.Errorf("%s: %d pairs and %d left out, with inputs %q", name, set.Len(), set.Unpaired(), names)
		}
		for i, pair := range contents(set, nil) {
			if run := values.At(i, 0) - 0.75; !same(pair, []float64{run + 0.5, run + 0.25}) {
				t.Errorf("%s: run %v has the pair %v", name, run, pair)
			}
		}
	}
	_, err := withInputs(b, x, bare(runs("id,y", 0.75, numbered, allRuns...)))
	wantError(t, err, "could follow either")
	_, err = withInputs(b, x, "y\n1.5\n")
	wantError(t, err, "12 rows but")
}
