package dataset

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
)

const soils = "depth,sample,soil,comment,wet,flow\n" +
	"1.5,s7,sand,,True,2\n2.5,s2,clay,pump 2 failed at 3,False,3\n3.5,s9,sand,,True,4\n4.5,s4,clay,redone,False,5\n5.5,s5,None,,True,6\n6.5,s1,None,,False,7\n7.5,s3,sand,,,8\n8.5,s8,clay,,True,9\n"

func TestClassesLabelsAndRemarks(t *testing.T) {
	for form, text := range respellings(soils) {
		if form == "spaces" { // which cannot hold an empty cell
			continue
		}
		a, err := OpenArray(tempFileWith(t, "f", text), ReadSettings{})
		if err != nil {
			t.Errorf("%s: %v", form, err)
			continue
		}
		got, classes := values(a), cloneEach(a.data.Classes)
		sand := float64(slices.IndexFunc(classes[1], func(class string) bool { return strings.EqualFold(class, "sand") }))
		if !strings.EqualFold(fmt.Sprint(a.Names(), a.Labels()[0], len(classes[1]), classes[2]), "[depth soil wet flow]s73 [False True]") ||
			!same(got[:4], []float64{1.5, sand, 1, 2}) || !same(got[24:28], []float64{7.5, sand, math.NaN(), 8}) || !strings.Contains(strings.Join(a.Notes(), ""), "remarks") {
			t.Errorf("%s: %q of %q with classes %q: %v", form, a.Names(), a.Labels(), classes, got)
		}
	}
}

func TestClassesKeepTheirCodes(t *testing.T) {
	set := must(OpenPairs(tempFileWith(t, "f", soils), "wet", ReadSettings{}))
	if b, x := set.Classes(); fmt.Sprint(b, x) != "[[] [clay None sand] []] [[False True]]" {
		t.Errorf("classes %q and %q", b, x)
	}
	for _, text := range []string{"flow,soil,depth\n1,Sand,2.5\n", "depth,2.5\nsoil,sand\nflow,1\n"} {
		if a, err := ReadObservationsFor(set, tempFileWith(t, "f", text), ReadSettings{}); err != nil || !same(values(a), []float64{2.5, 2, 1}) {
			t.Errorf("%q: %v, %v", text, a, err)
		}
	}
	_, err := ReadObservationsFor(set, tempFileWith(t, "f", "flow,soil,depth\n1,silt,2.5\n"), ReadSettings{})
	wantError(t, err, `line 2, column 2: "silt" is none of the classes`)
	later := contents(joinTexts(t, "depth,soil,flow\n1.5,sand,2\n", "wet\nTRUE\n", ReadSettings{Like: set}))
	if !samePairs(later, [][]float64{{1.5, 2, 2, 1}}) {
		t.Errorf("a later round is %v", later)
	}
	for _, x := range []string{"type\nAa\nAA\nAa\n", "run,type\nc,Aa\nb,AA\na,Aa\n"} {
		if got := contents(joinTexts(t, "u\n1\n2\n3\n", x, ReadSettings{})); !samePairs(got, [][]float64{{1, 1}, {2, 0}, {3, 1}}) {
			t.Errorf("%q: %v", x, got)
		}
	}
}

func TestSpellingsOfOneClass(t *testing.T) {
	for text, want := range map[string]string{
		"sand\nSand\nclay\nsand.\nsand": "[[clay sand]] [1 1 0 1 1]", "AaBb\naabb\nAABB\naabb": "[[AABB AaBb aabb]] [1 2 0 2]", "No\nno\nyes\nno": "[[no yes]] [0 0 1 0]",
	} {
		if a := must(parseTable("kind\n"+text, ReadSettings{})); fmt.Sprint(cloneEach(a.data.Classes), values(a)) != want {
			t.Errorf("%q: %v, %v", text, cloneEach(a.data.Classes), values(a))
		}
	}
}

func TestSpoiltNumbersAreNoWords(t *testing.T) {
	for _, cells := range [][4]string{
		{"1.5 m", "2.5 m", "3 m", "4 m"}, {"10%", "10%", "20%", "20%"}, {"$1", "$2", "$3", "$4"}, {"#DIV/0!", "#DIV/0!", "#DIV/0!", "#DIV/0!"},
		{"low", "low", "2", "high"}, {"ND", "ND", "ND", "0.5"},
	} {
		_, err := parseTable(fmt.Sprintf("a,b\n1.5,%s\n2.5,%s\n3.5,%s\n4.5,%s\n", cells[0], cells[1], cells[2], cells[3]), ReadSettings{})
		if !errors.Is(err, ErrNotNumber) {
			t.Errorf("%q: %v", cells, err)
		}
	}
}

func TestPairsAndObservationsShareTheirLimits(t *testing.T) {
	set := must(joinTexts(t, "a,b,c\n<0.01,0.001,7\n0.03,0.5,4\n< 0.05,0.02,NaN\n0.5,2,6\n", "k\n1\n2\n3\n4\n", ReadSettings{}))
	path := tempFileWith(t, "f", "c;b;a\n>5;<0,01;0,02\n9;0,005;0,25\n")
	if _, err := ReadObservationsFor(set, path, ReadSettings{}); !errors.Is(err, ErrNewLimit) {
		t.Errorf("a limit that the pairs lack: %v", err)
	}
	observed, censored, err := set.ReadObservations(path, ReadSettings{})
	must(0, err)
	want := []float64{0.05, 0.01, 5, 0.25, 0.01, 5}
	if again := must(ReadObservationsFor(censored, path, ReadSettings{})); !same(values(observed), want) || !same(values(again), want) {
		t.Errorf("observed %v, and then %v", values(observed), values(again))
	}
	if got := contents(censored, nil); !samePairs(got, [][]float64{{0.05, 0.01, 5, 1}, {0.05, 0.5, 4, 2}, {0.05, 0.02, math.NaN(), 3}, {0.5, 2, 5, 4}}) {
		t.Errorf("pairs %v", got)
	}
	if got := contents(set, nil)[0]; !same(got, []float64{0.05, 0.001, 7, 1}) {
		t.Errorf("the original set now starts with %v", got)
	}
	for text, phrase := range map[string]string{"0.5\n<0.01\n0.001\n": "bare column", "a,b,c\n<5,1,1\n>3,1,1\n": "no value between", "<5,>5\n1.5,2\n": "may be names"} {
		_, _, err := set.ReadObservations(tempFileWith(t, "f", text), ReadSettings{})
		wantError(t, err, phrase)
	}
}
