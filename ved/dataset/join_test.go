package dataset

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
)

func joinTexts(t *testing.T, b, x string, settings ReadSettings) (*Set, error) {
	bArray, bErr := OpenArray(tempFileWith(t, "b.csv", b), settings)
	xArray, xErr := OpenArray(tempFileWith(t, "x.csv", x), settings)
	if err := errors.Join(bErr, xErr); err != nil {
		return nil, err
	}
	return Join(bArray, xArray)
}

// runs returns a table whose row for run i holds its label and i+offset.
func runs(header string, offset float64, label func(int) string, order ...int) string {
	text := header + "\n"
	for _, i := range order {
		text += fmt.Sprintf("%s,%g\n", label(i), float64(i)+offset)
	}
	return text
}

func numbered(i int) string { return fmt.Sprint(i) }

// realisation is how PEST++ names the runs 0 to 11.
func realisation(i int) string {
	if i == 11 {
		return "base"
	}
	return fmt.Sprint(i)
}

var (
	allRuns  = []int{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11}
	shuffled = []int{7, 2, 11, 0, 9, 4, 10, 1, 5, 8, 3, 6}
)

func TestJoinPairsByLabel(t *testing.T) {
	named := func(format string) func(int) string { return func(i int) string { return fmt.Sprintf(format, i) } }
	for name, c := range map[string]struct {
		b, x, ignore string
		kept         []int
	}{
		"pandas":         {runs(",u", 0.5, numbered, shuffled...), runs(",k", 0.25, numbered, allRuns...), "", allRuns},
		"saved twice":    {runs(",u", 0.5, numbered, 0, 1, 2), ",Unnamed: 0,k\n0,2,2.25\n1,0,0.25\n2,1,1.25\n", "", allRuns[:3]},
		"repeated alike": {runs(",u", 0.5, func(int) string { return "0" }, 0, 1), runs(",k", 0.25, func(int) string { return "0" }, 0, 1), "", allRuns[:2]},
		"pandas and R":   {runs(",u", 0.5, numbered, 0, 1, 2), runs(`"","k"`, 0.25, func(i int) string { return fmt.Sprintf(`"%d"`, i+1) }, 0, 1, 2), "", allRuns[:3]},
		"PEST++":         {runs("real_name,u", 0.5, realisation, shuffled[:10]...), runs("REAL_NAME,k", 0.25, realisation, allRuns...), "", []int{0, 1, 2, 4, 5, 7, 8, 9, 10, 11}},
		"base failed":    {runs("real_name,u", 0.5, realisation, allRuns[:11]...), runs("real_name,k", 0.25, realisation, shuffled...), "", allRuns[:11]},
		"base first":     {runs("real_name,u", 0.5, realisation, 11, 0, 1), runs("real_name,k", 0.25, realisation, 0, 1, 11), "", []int{0, 1, 11}},
		"both lack some": {runs("id,u", 0.5, numbered, 0, 1, 3), runs("id,k", 0.25, numbered, 3, 2, 0), "", []int{0, 3}},
		"in order":       {runs("id,u", 0.5, numbered, shuffled...), runs("id,k", 0.25, numbered, shuffled...), "", shuffled},
		"ignored":        {runs("id,u", 0.5, numbered, shuffled...), runs("id,k", 0.25, numbered, allRuns...), "id", allRuns},
		"other case":     {"Title\n" + runs("run,u", 0.5, named("R%d"), shuffled...), runs("sim,k", 0.25, named("r%d"), allRuns...), "", allRuns},
		"padded":         {runs("id,u", 0.5, named("%03d"), shuffled...), runs("id,k", 0.25, numbered, allRuns...), "", allRuns},
		"name and index": {runs("run,u", 0.5, named("r%d"), shuffled...), runs(",k", 0.25, named("r%d"), allRuns...), "", allRuns},
		"one side":       {runs("run,u", 0.5, named("r%d"), 0, 1), "k\n0.25\n1.25\n", "", allRuns[:2]},
	} {
		set, err := joinTexts(t, c.b, c.x, ReadSettings{Ignore: c.ignore})
		if err != nil {
			t.Errorf("%s: %v", name, err)
			continue
		}
		var want [][]float64
		for _, i := range c.kept {
			want = append(want, []float64{float64(i) + 0.5, float64(i) + 0.25})
		}
		b, x := set.Names()
		if got := contents(set, nil); !samePairs(got, want) || !slices.Equal(append(b, x...), []string{"u", "k"}) {
			t.Errorf("%s: names %q and %q, pairs %v", name, b, x, got)
		}
	}
}

func TestDroppedRunsAreCounted(t *testing.T) {
	set := must(joinTexts(t, runs("id,u", 0.5, realisation, 0, 1, 3, 11), runs("id,k", 0.25, realisation, 0, 1, 2, 3, 4), ReadSettings{}))
	notes := strings.Join(set.Notes(), "\n")
	if set.Len() != 3 || set.Unpaired() != 3 || !strings.Contains(notes, `labels: "base"`) || !strings.Contains(notes, `labels: "2", "4"`) {
		t.Errorf("%d pairs, %d dropped:\n%s", set.Len(), set.Unpaired(), notes)
	}
}

func TestJoinRefusesDoubtfulLabels(t *testing.T) {
	for phrase, files := range map[string][2]string{
		`"1" twice`:           {runs(",u", 0.5, numbered, 1, 1, 0), runs(",k", 0.25, numbered, 0, 1, 2)},
		`"2" twice`:           {runs("id,u", 0.5, numbered, 0, 2, 2), runs("id,k", 0.25, numbered, 0, 1, 2)},
		"share only 0":        {runs(",u", 0.5, numbered, 7, 8, 9), runs(",k", 0.25, numbered, 4, 2, 3)},
		"one index counts":    {runs(",u", 0.5, numbered, 0, 1, 3), runs(",k", 0.25, numbered, 0, 1, 2)},
		"give both one name":  {runs("run,u", 0.5, numbered, shuffled...), runs("id,k", 0.25, numbered, allRuns...)},
		`"oops" is not a num`: {"count,u\n1,0.5\noops,1.5\n3,2.5\n", "k\n1\n2\n3\n"},
		"not row for row":     {"well,u\nA,1\nA,2\nB,3\nB,4\n", "well,k\nB,1.5\nB,2\nA,3\nA,4\n"},
		`"2O" is not a num`:   {"count,u\n1,0.5\n2O,1.5\n3,2.5\n", "k\n1\n2\n3\n"},
	} {
		_, err := joinTexts(t, files[0], files[1], ReadSettings{})
		wantError(t, err, phrase)
	}
	_, err := joinTexts(t, "u\n1\n", "k\n2\n", ReadSettings{Ignore: "typo"})
	wantError(t, err, `no column "typo"`)
}

func TestWholeNumbersStayData(t *testing.T) {
	set := must(joinTexts(t, "count,u\n5,0.5\n9,1.5\n", "n,k\n9,0.25\n5,1.25\n", ReadSettings{}))
	if got := contents(set, nil); !samePairs(got, [][]float64{{5, 0.5, 9, 0.25}, {9, 1.5, 5, 1.25}}) {
		t.Errorf("pairs %v", got)
	}
}

func TestJoinRefusesAnEcho(t *testing.T) {
	open := func(path, member string) *Array {
		a := must(OpenArray(path, ReadSettings{Member: member}))
		t.Cleanup(func() { a.Close() })
		return a
	}
	text := runs(",u", 0.5, numbered, allRuns...)
	table, short := tempFileWith(t, "f.csv", text), tempFileWith(t, "f.csv", "a,b\n1.5,2\n")
	archive := archiveWith(t, "b.npy", npyWith(1, "{'descr':'<f8','fortran_order':False,'shape':(2,)}", 16))
	for _, paths := range [][2]string{{short, short}, {table, tempFileWith(t, "copy.csv", text)}, {archive, archive}} {
		if _, err := Join(open(paths[0], "b"), open(paths[1], "x")); !errors.Is(err, ErrSameValues) {
			t.Errorf("%s: %v", paths, err)
		}
	}
	must(Join(open("testdata/stored.npz", "b"), open("testdata/stored.npz", "x")))

	set := must(joinTexts(t, "u,k\n0.5,1.5\n", "K\n1.5\n", ReadSettings{}))
	if notes := set.Notes(); len(notes) != 1 || !strings.Contains(notes[0], `both hold "K"`) {
		t.Errorf("notes %q", notes)
	}
}
