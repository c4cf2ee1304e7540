package dataset

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
	"gonum.org/v1/gonum/mat"

	"github.com/go-uq/gouq/ved/dataset/internal/block"
	"github.com/go-uq/gouq/ved/dataset/internal/table"
)

const cleanTable = "a,b\n1.5,-20\n0.25,3000\n"

func utf16Of(order unicode.Endianness, bom unicode.BOMPolicy) string {
	return must(unicode.UTF16(order, bom).NewEncoder().String(cleanTable))
}

var namedTables = []string{
	cleanTable,
	"a\tb\n1.5\t-20\n0.25\t3000",
	"  a    b\n 1.5  -20 \n0.25\t3000\n",
	"a;b\n1,5;-20\n0,25;3000\n",
	"a b\n1,5 -20\n0,25 3000\n",
	"a;b\n1,5;−20\n0,25;3.000,0\n",
	"a;b\n1,5;-20\n0,25;3\u00a0000\n",
	"a,b\n\"1,5\",-20\n\"0,25\",3000\n",
	"a,b\n1.5,-20\n0.25,\"3,000.0\"\n",
	"\"a\", \"b\"\n\"1.5\", \"-20\"\n\"0.25\", \"3000\"\n",
	"sep=;\na;b\n1.5;-20\n0.25;3000\n",
	"a,b,\n1.5,-20,\n0.25,3000,\n",
	"\ufeffa,b\r\n1.5,-20\r\n0.25,3000\r\n\x1a",
	"a,b\r1.5,-20\r0.25,3000\r",
	"Run 12, 3 May 2024\n\n# note, \"open\nSite:,7\na,b\n\n1.5,-20\n,\n# more\n0.25,3000\n,\n\n",
	"Results;\na;b\n[m];[kg]\n1,5;-20\n0,25;3000\n",
	"a,b\n-,-\n1.5,-20\n0.25,3000\n",
	"# a b\n1.5D+00 -2.0d1\n.25 3.0E+03\n",
	",a,b\n7,1.5,-20\n3,0.25,3000\n",
	",Unnamed: 0,a,b\n0,0,1.5,-20\n1,1,0.25,3000\n",
	"\"\",\"a\",\"b\"\n\"north\",1.5,-20\n\"south\",0.25,3000\n",
	"\"a\" \"b\"\n\"north\" 1.5 -20\n\"south\" 0.25 3000\n",
	"     a     b\n0  1.5   -20\n1  0.25  3000\n",
	utf16Of(unicode.LittleEndian, unicode.UseBOM),
	utf16Of(unicode.BigEndian, unicode.UseBOM),
	utf16Of(unicode.LittleEndian, unicode.IgnoreBOM),
}

func TestMessyTablesReadAsTheCleanOne(t *testing.T) {
	check := func(text string, names ...string) {
		a, err := parseTable(text, ReadSettings{})
		if err != nil {
			t.Errorf("%q: %v", text, err)
		} else if got := values(a); a.data.Cols != 2 || !same(got, []float64{1.5, -20, 0.25, 3000}) || !slices.Equal(a.data.Names, names) {
			t.Errorf("%q: names %q, values %v", text, a.data.Names, got)
		}
	}
	for _, text := range namedTables {
		check(text, "a", "b")
		a, err := ReadObservations(tempFileWith(t, "f", text), 2, []string{"B", "a"}, ReadSettings{})
		if err != nil || !same(values(a), []float64{-20, 1.5, 3000, 0.25}) {
			t.Errorf("%q by name: %v, %v", text, a, err)
		}
	}
	for _, above := range []string{"", "Results\n", "Results,\n", "# made by hand\n", "Results, as of 2024, site 3\n"} {
		check(above + "1.5,-20\n0.25,3000\n")
	}
	check("Results of run 3\n1.5 -20\n0.25 3000\n")
	check(",0,1\n0,1.5,-20\n1,0.25,3000\n")
	check("h\xf6he,\xb5\n1.5,-20\n0.25,3000\n", "höhe", "µ")
	check("\"flow\nrate\",\"a, \"\"b\"\"\"\n1.5,-20\n0.25,3000\n", "flow rate", `a, "b"`)
	check("flow rate   depth\n1.5 -20\n0.25 3000\n", "flow rate", "depth")
	check("\"400\",\"410\"\n1.5,-20\n0.25,3000\n", "400", "410")
}

func TestTableValues(t *testing.T) {
	nan := math.NaN()
	for _, c := range []struct {
		text     string
		settings ReadSettings
		cols     int
		want     []float64
	}{
		{"a,b,c\n,2,\n#N/A,NA,3\n", ReadSettings{}, 3, []float64{nan, 2, nan, nan, nan, 3}},
		{"1\t\t3\n\t5\t\n", ReadSettings{}, 3, []float64{1, nan, 3, nan, 5, nan}},
		{"a\n1\n\"\"\n3\n", ReadSettings{}, 1, []float64{1, nan, 3}},
		{"a\n1,5\n2,05\n3\n", ReadSettings{}, 1, []float64{1.5, 2.05, 3}},
		{"Title\n\"\"\na\n-\n１．５\n", ReadSettings{}, 1, []float64{1.5}},
		{"Na\n1.5\n", ReadSettings{}, 1, []float64{1.5}},
		{"at 0.5 m,at 1.5 m\n1,2\n", ReadSettings{}, 2, []float64{1, 2}},
		{"# a,b\n1,5\n", ReadSettings{}, 2, []float64{1, 5}},
		{"a,b\n1,5\n2,25\n", ReadSettings{}, 2, []float64{1, 5, 2, 25}},
		{"1,5\n2,25\n", ReadSettings{Decimal: ','}, 1, []float64{1.5, 2.25}},
		{"1,5\n2,25\n", ReadSettings{Decimal: '.'}, 2, []float64{1, 5, 2, 25}},
		{"1,234;5\n", ReadSettings{}, 2, []float64{1.234, 5}},
		{"1,234\t5\n", ReadSettings{Decimal: '.'}, 2, []float64{1234, 5}},
		{"0,1\n0.5,2\n", ReadSettings{Header: WithHeader}, 2, []float64{0.5, 2}},
		{"0,1\n0.5,2\n", ReadSettings{Header: WithoutHeader}, 2, []float64{0, 1, 0.5, 2}},
		{"0.15-100 -inf\n", ReadSettings{}, 2, []float64{0.15e-100, math.Inf(-1)}},
	} {
		a, err := parseTable(c.text, c.settings)
		if err != nil {
			t.Errorf("%q: %v", c.text, err)
		} else if got := values(a); a.data.Cols != c.cols || !same(got, c.want) {
			t.Errorf("%q: %d columns of %v", c.text, a.data.Cols, got)
		}
	}
	if a := must(parseTable("\xe2\xe5\xf1\n1\n", ReadSettings{Encoding: "windows-1251"})); a.data.Names[0] != "вес" {
		t.Errorf("names %q", a.data.Names)
	}
}

var badTables = map[string]string{
	"1,5\n2,25\n":               `line 1: "1,5" is ambiguous`,
	"a\tb\n1,234\t5\n":          `line 2: "1,234" is ambiguous`,
	"a;b\n1.234;5\n":            `line 2: "1.234" is ambiguous`,
	"a;b\n1.234;5,5\n":          `line 2: "1.234" is ambiguous`,
	"a;b\n1.5;2\n2,5;3\n":       `line 3: "2,5" has a decimal comma`,
	"0,1,2\n0.5,1.5,2\n":        "line 1: \"0,1,2\" may be data or column labels",
	"a,b\n1.5,2\n3.5\n":         "line 3: it has 1 cells where 2",
	"a,b\n1.5,2\n3,5,2\n":       "line 3: it has 3 cells where 2",
	"a,b,c\n1.5,2\n":            "line 1: it has 3 names",
	"a,b\n1.5,2\n1.5,0x10\n":    `line 3, column 2: "0x10" is not a number`,
	"a,b\n1.5,2\n1.5,1e999\n":   `line 3, column 2`,
	"a,b\n1.5,2\n#DIV/0!,2\n":   `line 3, column 1`,
	"1.5,2O\n1.5,2\n":           `line 1, column 2`,
	"a,b,c\nx,y,1.5\n1,2,3.5\n": `line 2, column 1`,
	"a,b\n1.5,2\nx,y\n1.5,2\n":  `line 3, column 1`,
	"a\n1.5x\n2.5\n":            `line 2`,
	"a\n#DIV/0!\n2.5\n":         `line 2, column 1: "#DIV/0!"`,
	"a\nabout 1.5\n2.5\n":       `line 2, column 1: "about`,
	"My run\n1 2.5 3\n2 3 4\n":  "may be a title",
	"1.5x\n2.5\n":               `line 1`,
	"a,b\n1.5\n1.5,2\n":         `line 2 has 1 cells`,
	"id,a\ns1,1.5\ns1,2\n":      `line 2, column 1: "s1"`,
	",a\n0.5,1.5\n":             "line 2: the first column has no name",
	"a,a\n1.5,2\n":              "its own name",
	"a,b\n":                     "no rows of numbers",
	"":                          "empty",
	"a\x00\x00\x00\x00\x01":     "binary",
	"PK\x03\x04":                "not a whole .npz",
}

func TestBadTablesNameFileLineAndCause(t *testing.T) {
	for text, phrase := range badTables {
		t.Run(phrase, func(t *testing.T) {
			_, err := OpenArray(tempFileWith(t, "f.csv", text), ReadSettings{})
			wantError(t, err, "f.csv: ", phrase)
		})
	}
}

func TestJoinNeverShiftsRows(t *testing.T) {
	join := func(b, x string) error {
		_, err := Join(must(OpenArray(tempFileWith(t, "b", b), ReadSettings{})), must(OpenArray(tempFileWith(t, "x", x), ReadSettings{})))
		return err
	}
	wantError(t, join("1\n2\n3\n", "1\n\n3\n"), "3 rows", "line 2", "write NaN")
	wantError(t, join("1;1\n;\n3;3\n4;4\n", "1\n2\n\n4\n"), "different places")
	must(0, join("1;1\n;\n3;3\n", "1\n\n3\n"))
}

func TestObservations(t *testing.T) {
	read := func(text string, names ...string) (*Array, error) {
		return ReadObservations(tempFileWith(t, "f", text), 2, names, ReadSettings{})
	}
	for text, names := range map[string][]string{
		"site,HÖHE, Flow  Rate\nnorth,2,1\n": {"flow rate", "ho\u0308he"},
		"410,400\n2,1\n":                     {"400", "410"},
		"B 2,a_1\n2,1\n":                     {"a 1", "b_2"},
		"t,T\n2,1\n":                         {"T", "t"},
		"1.0,2\n":                            {"a", "b"},
		"# my data\n1 2\n":                   {"a", "b"},
		"c,d\n1,2\n":                         nil,
		"1\n2\n":                             nil,
	} {
		if a, err := read(text, names...); err != nil || a.data.Rows != 1 || !same(values(a), []float64{1, 2}) {
			t.Errorf("%q: %v, %v", text, a, err)
		}
	}
	_, err := read("a,c\n1,2\n", "a", "b")
	wantError(t, err, `no column "b"`)
	_, err = read("Ab,aB,c\n1,2,3\n", "ab", "c")
	wantError(t, err, `could be "ab"`)
	_, err = read("1,2,3\n")
	wantError(t, err, "an observation has 2")
}

func TestWrittenTextStaysText(t *testing.T) {
	names := []string{"=1+1", "007", "NA", `a,"b"`, "'c", "-x", "µ"}
	want := []float64{0, 1, 1e21, math.Pi, math.NaN(), 5e-324, math.Inf(-1)}
	path := filepath.Join(t.TempDir(), "f.csv")
	for _, labels := range [][]string{nil, {"@x"}} {
		must(0, WriteTable(path, mat.NewDense(1, 7, want), names, labels))
		if a := must(OpenArray(path, ReadSettings{})); !slices.Equal(a.data.Names, names) || !same(values(a), want) {
			t.Errorf("read back %q and %v", a.data.Names, values(a))
		}
	}
	if text := string(must(os.ReadFile(path))); !strings.Contains(text, `"'=1+1","'007"`) || !strings.Contains(text, `"'@x"`) {
		t.Errorf("a spreadsheet would evaluate %q", text)
	}
}

func TestTwoIntegerColumns(t *testing.T) {
	for text, want := range map[string][]float64{
		"a,b\n1,5\n-0,3\n":           {1, 5, 0, 3},
		"a,b\n0,0\n0,0\n":            {0, 0, 0, 0},
		"a,b\n0,00\n1,00\n":          {0, 0, 1, 0},
		"# a,b\n1,5\n-0,3\n":         {1, 5, 0, 3},
		"\"a\", \"b\"\n1,5\n-0,-0\n": {1, 5, 0, 0},
	} {
		a, err := parseTable(text, ReadSettings{})
		if err != nil || a.data.Cols != 2 || !same(values(a), want) {
			t.Errorf("%q: %v, %v", text, a, err)
		}
	}
	_, err := parseTable("Depth, m\n1,5\n2,05\n", ReadSettings{})
	wantError(t, err, `line 3: "2,05" is ambiguous`)
}

// A table longer than the lines that are kept has its numbers in a temporary file.
func TestLongTableIsStreamed(t *testing.T) {
	defer func(size int) { block.SpoolBytes = size }(block.SpoolBytes)
	block.SpoolBytes = 50
	const rows = 20000 // so that some line end straddles two buffers
	var text strings.Builder
	var want []float64
	text.WriteString("run;a;b\r\r\n")
	for i := range rows {
		fmt.Fprintf(&text, "r%d;%d;7\r\r\n", i, i)
		want = append(want, float64(i), 7)
	}
	a := must(parseTable(text.String()+"last;1,5;2\r\r\n", ReadSettings{}))
	defer a.Close()
	if a.data.Block.Memory != nil || !same(values(a), append(want, 1.5, 2)) || a.Labels()[rows] != "last" {
		t.Errorf("%d×%d values, of which %d bytes are in memory", a.data.Rows, a.data.Cols, len(a.data.Block.Memory))
	}
	_, err := parseTable(text.String()+"last;x;2\n", ReadSettings{})
	wantError(t, err, fmt.Sprintf("line %d, column 2", rows+2))
	_, err = parseTable(strings.Repeat("0,", table.MaxColumns+1), ReadSettings{})
	wantError(t, err, "more cells than the limit")
}
