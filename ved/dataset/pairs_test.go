package dataset

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

// respellings returns a comma-separated table as other programs would save it.
func respellings(text string) map[string]string {
	with := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(text) }
	return map[string]string{
		"as it is": text, "tabs": with(",", "\t"), "bars": with(",", "|"), "spaces": with(" ", "_", ",", "  "),
		"decimal commas": with(",", ";", ".5", ",5", ".25", ",25"), "CRLF": with("\n", "\r\n"),
		"capitals": strings.ToUpper(text), "title": "Theta study, May 2024\n\n" + text, "padded title": "theta runs,,,,,\n,,,,,\n" + text,
		"UTF-16":       must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)),
		"Windows-1252": must(charmap.Windows1252.NewEncoder().String(text)),
	}
}

func TestOpenPairs(t *testing.T) {
	const table = "# model = demo\nlp__,theta.1,note,höhe,theta.2,step__,sigma\n# Adaptation terminated\n" +
		"-7.5,1.5,first try,10.25,2.5,0.5,3.5\n-8.5,4.5,run 2 of 3,20.25,5.5,0.5,6.5\n# Elapsed Time: 0.5 seconds\n"
	for name, text := range respellings(table) {
		for _, ignore := range []string{"*__,note", "note"} {
			set, err := OpenPairs(tempFileWith(t, "f.csv", text), "sigma, theta.*", ReadSettings{Ignore: ignore})
			if err != nil {
				t.Errorf("%s: %v", name, err)
				continue
			}
			b, x := set.Names()
			names := strings.ToLower(strings.Join(append(b, x...), " "))
			if got := contents(set, nil); names != "höhe sigma theta.1 theta.2" || !samePairs(got, [][]float64{{10.25, 3.5, 1.5, 2.5}, {20.25, 6.5, 4.5, 5.5}}) {
				t.Errorf("%s: %s are %v", name, names, got)
			}
		}
	}
}

func TestOpenPairsChoosesColumns(t *testing.T) {
	counted := "run,k,y\n"
	for _, i := range allRuns {
		counted += numbered(100+i) + ",0.5,1.5\n"
	}
	for _, c := range []struct{ text, qoi, want string }{
		{"real_name,rate,y\n0,1.5,2\nbase,2.5,3\n", "r*", "y | rate"},
		{counted, "k", "y | k"},
		{counted, "run", "k y | run"},
		{"\"a[1,2]\",\"a[2,2]\",y\n1.5,2,3\n", "a[1,2]", "a[2,2] y | a[1,2]"},
		{"T1,t1,y\n1.5,2,3\n", "t*", "T1 y | t1"},
		{"400,410,temp\n1.5,2,3\n", "temp", "400 410 | temp"},
		{"# k y\n1.5 2\n", "k", "y | k"},
		{"\"k\" \"y\"\n\"1\" 1.5 2\n\"2\" 2.5 3\n", "k", "y | k"},
	} {
		set, err := OpenPairs(tempFileWith(t, "f", c.text), c.qoi, ReadSettings{})
		if err != nil {
			t.Errorf("%q: %v", c.text, err)
			continue
		}
		if b, x := set.Names(); strings.Join(slices.Concat(b, []string{"|"}, x), " ") != c.want {
			t.Errorf("%q: b is %q and x is %q", c.text, b, x)
		}
	}
}

func TestOpenPairsErrors(t *testing.T) {
	const table = "id,k,note,y\na,1.5,ok,2\nb,2.5,ok,3\n"
	open := func(text, qoi, ignore string) error {
		_, err := OpenPairs(tempFileWith(t, "f", text), qoi, ReadSettings{Ignore: ignore})
		return err
	}
	wantError(t, open(table, "q*", "note"), `no column "q*"`)
	wantError(t, open(table, "k", "note,typo"), `no column "typo" to ignore`)
	wantError(t, open(table, "id", "note"), "labels the rows")
	wantError(t, open(table, "*", "note"), "0 observed")
	wantError(t, open(table+"Total,4,,5\n", "k", "note"), `line 4: a row called "Total"`)
	wantError(t, open("1.5,2\n", "k", ""), "no names")
	if err := open(table+"c,3.5,ok,oops\n", "k", ""); !errors.Is(err, ErrNotNumber) || !strings.Contains(err.Error(), "line 4, column 4") {
		t.Errorf("text among numbers: %v", err)
	}
}
