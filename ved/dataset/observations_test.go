package dataset

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/go-uq/gouq/ved/dataset/internal/shard"
)

func TestNamesDownTheFirstColumn(t *testing.T) {
	read := func(text, ignore string) (*Array, error) {
		return ReadObservations(tempFileWith(t, "f", text), 3, []string{"a", "b", "c"}, ReadSettings{Ignore: ignore})
	}
	for _, vector := range []string{
		"\"\",\"x\"\n\"c\",3\n\"a\",1.5\n\"b\",0.25\n", // R's write.csv
		"\"x\"\n\"c\",3\n\"a\",1.5\n\"b\",0.25\n",      // R's write.table
		"c,3\na,1.5\nb,0.25\n",
		"name,value,unit\nc,3,m\nother,7,m\na,1.5,s\nb,0.25,s\n",
	} {
		for name, text := range respellings(vector) {
			a, err := read(text, "")
			if err != nil || !same(values(a), []float64{1.5, 0.25, 3}) || a.Labels() != nil {
				t.Errorf("%s, %q: %v, %v", name, text, a, err)
			}
		}
	}
	const weighted = ",name,value,weight\n0,c,3,1\n1,a,1.5,1\n2,b,0.25,1\n"
	if a, err := read(weighted, "weight"); err != nil || !same(values(a), []float64{1.5, 0.25, 3}) {
		t.Errorf("%v, %v", a, err)
	}
	for text, phrase := range map[string]string{weighted: "2 columns of numbers", ",0\na,1\nb,2\nd,3\n": `"c"`, "a,1\nb,2\nc,3\na,4\n": `could be "a"`} {
		_, err := read(text, "")
		wantError(t, err, phrase)
	}
}

func TestObservationsKeepTheirLabels(t *testing.T) {
	for text, want := range map[string][]string{
		"real_name,a,b\n0,1.5,2\nbase,2.5,3\n": {"0", "base"},
		",b,a\n17,1.5,2\n3,2.5,3\n":            {"17", "3"},
		",site,a,b\n0,north,1.5,2\n":           {"north"},
		",a,b\n0,1.5,2\n1,2.5,3\n":             nil,
		"a,b\n1,2.5\n2,3.5\n":                  nil,
	} {
		a := must(ReadObservations(tempFileWith(t, "f", text), 2, []string{"a", "b"}, ReadSettings{}))
		if !slices.Equal(a.Labels(), want) {
			t.Errorf("%q has the labels %q", text, a.Labels())
		}
	}
}

func TestImagesOfAnotherShapeAreRefused(t *testing.T) {
	model := &Set{layout: shard.Layout{B: 96, Shape: []int{1, 8, 12}}}
	read := func(shape ...int) error {
		path := filepath.Join(t.TempDir(), "f.npy")
		must(0, WriteNPY(path, shape, func([]float64, int) error { return nil }))
		_, err := ReadObservationsFor(model, path, ReadSettings{})
		return err
	}
	for _, shape := range [][]int{{8, 12}, {3, 8, 12}, {3, 1, 8, 12}, {3, 8, 12, 1}, {3, 96}, {96}} {
		if err := read(shape...); err != nil {
			t.Errorf("%v: %v", shape, err)
		}
	}
	for _, shape := range [][]int{{12, 8}, {1, 12, 8}, {3, 12, 8}, {3, 1, 12, 8}} {
		wantError(t, read(shape...), "12×8", "8×12")
	}
	wantError(t, read(2, 9, 12), "9×12", "8×12")
	_, err := ReadObservationsFor(model, tempFileWith(t, "f", strings.Repeat("1 2 3 4 5 6 7 8.5\n", 12)), ReadSettings{})
	wantError(t, err, "12×8", "8×12")

	model.layout.Shape = []int{2, 6, 8}
	wantError(t, read(3, 6, 8, 2), "6×8×2", "2×6×8")
}

func TestHeaderAdviceIsGivenOnlyWhereItHelps(t *testing.T) {
	for text, helps := range map[string]bool{"c,d\n1.5,2\n": true, "a,c,d\n1.5,2,3\n": false, "a\n1.5\n": false, "id,c,d\nr,1.5,2\n": false} {
		_, err := ReadObservations(tempFileWith(t, "f", text), 2, []string{"a", "b"}, ReadSettings{})
		if err == nil || strings.Contains(err.Error(), "remove its header") != helps {
			t.Errorf("%q: %v", text, err)
		}
	}
}
