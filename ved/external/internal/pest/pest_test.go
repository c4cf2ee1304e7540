package pest

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/go-uq/gouq/internal/rng"
)

func readWith(text, output, delimiters string) ([]float64, error) {
	ins, err := parseInstructions("pif ~\n"+text, map[string]int{"a": 0, "b": 1})
	if err != nil {
		return nil, err
	}
	values := make([]float64, 2)
	return values, ins.read(values, strings.NewReader(output), delimiters)
}

func TestInstructions(t *testing.T) {
	for _, c := range []struct {
		instructions, output string
		a, b                 float64
	}{
		{"l2 !a!\nL1 !B!", "9\n 1.5\r\n2d-3", 1.5, 0.002},
		{"l1 [a]1:8 [b]17:30", "1236.5678495.000-900.000\n", 1236.567, -900},
		{"l1 (a)3:4 (b)8:12", "123.25    -4.125,7\n", 123.25, -4.125},
		{"~OUTPUTS:~ w w !a! w w !b!", "x\nOUTPUTS: 1 2  3 4\n", 2, 4},
		{"l1 w w w !a!\nl1 w w w !b!", "1 2 3 4\n 1 2 3 4\n", 4, 3},
		{"l1 w !a! w !b!", "1,2,3\n", 2, 3},
		{"l1 !dum! !dum! !a! !b!", "t0, 1,2 3\n", 2, 3},
		{"l1 t9 ~=~ !a!\n& !b!", "A = 1.5, A = 2.5 3\n", 2.5, 3},
		{"~STEP 10~ ~STRAIN~\nl1 ~=~ ~=~ !a! ~%~ !b!", "STEP 10 STRESS\nx=1 s=2%0\nSTEP 10 STRAIN\nx=1 s=3%4\n", 3, 4},
		{"~v~ !a!\n~v~ !b!", "v 1 v 5\nv 2\n", 1, 2},
		{"l1 !a! ~;~ !b! ~;~", "1;2;3\n", 1, 2},
		{"l1 !dum! ~;~ !a! !b!", "day;2 1.5-100\n", 2, 1.5e-100},
		{"l1 !a! ~-~ !b!", "1e-2-7\n", 0.01, 7},
	} {
		if got, err := readWith(c.instructions, c.output, ""); err != nil || !slices.Equal(got, []float64{c.a, c.b}) {
			t.Errorf("%q on %q gave %v, %v", c.instructions, c.output, got, err)
		}
	}
	if got, err := readWith("l1 w !a! !b!", "1|2|3", "|"); err != nil || !slices.Equal(got, []float64{2, 3}) {
		t.Errorf("another delimiter gave %v, %v", got, err)
	}
}

func TestOutputsThatDoNotFitAreErrors(t *testing.T) {
	for _, c := range []struct{ instructions, output, phrase string }{
		{"l3 !a!", "1\n2\n", "incomplete outputs"},
		{"~END~ !a!", "1\n", "for ~END~ in line 2"},
		{"l1 !a! !b!", "1\n2\n", "no number"},
		{"l1 ~=~ !a!", "1\n=2\n", "the line ends"},
		{"l1 !a!", "1.2.3\n", `"1.2.3" is not a number`},
		{"l1 !a!", "1;2\n", "not a number"},
		{"l1 [a]1:5", "*****\n", "not a number"},
		{"l1 [a]1:5", "1 2 3\n", "not a number"},
		{"l1 [a]7:9", "1\n", "no number"},
		{"l1 (a)2:3", "1    2\n", "no number"},
		{"l1 t9 !a!", "1\n", "the line ends"},
		{"w !a!", "1\n", "starts with w"},
	} {
		if _, err := readWith(c.instructions, c.output, ""); err == nil || !strings.Contains(err.Error(), c.phrase) {
			t.Errorf("%q on %q gave %v; want %q", c.instructions, c.output, err, c.phrase)
		}
	}
}

func TestNumbersFillTheirSpaces(t *testing.T) {
	for _, c := range []struct {
		style
		value float64
		width int
		want  string
	}{
		{style{}, 12345.67, 8, "12345.67"},
		{style{}, 12345.67, 6, "12346."},
		{style{}, 12345.67, 5, "1.2e4"},
		{style{}, 12345.67, 4, "1.e4"},
		{style{}, -0.123456, 5, "-.123"},
		{style{}, -0.5, 6, "-0.500"},
		{style{}, 9.9999, 4, "10.0"},
		{style{}, 0, 3, "0.0"},
		{style{}, 2.5e-7, 9, "2.5000e-7"},
		{style{decimal: true}, 2.5e-7, 11, "0.000000250"},
	} {
		if got, err := c.appendNumber(nil, c.value, c.width); string(got) != c.want {
			t.Errorf("%v in %d characters is %q, %v; want %q", c.value, c.width, got, err, c.want)
		}
	}
	r := rng.New(1)
	for range 5000 {
		value, width := r.NormFloat64()*math.Pow(10, 20*r.NormFloat64()), 8+r.IntN(20)
		text, err := style{}.appendNumber(nil, value, width)
		back, _ := parseNumber(string(text))
		// A sign, a point and an exponent take at most six characters.
		if err != nil || len(text) != min(width, widest) || math.Abs(back/value-1) > 5.1*math.Pow(10, float64(6-width)) {
			t.Fatalf("%v in %d characters is %q, %v", value, width, text, err)
		}
	}
}
