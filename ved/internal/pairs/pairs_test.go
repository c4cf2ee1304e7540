package pairs

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/go-uq/gouq/ved/internal/numeric"
)

// table holds rows of two values of b and one QoI.
type table [][3]float64

func (d table) Len() int       { return len(d) }
func (table) Dims() (b, x int) { return 2, 1 }
func (d table) Pair(b, x []float64, i int) error {
	b[0], b[1], x[0] = d[i][0], d[i][1], d[i][2]
	return nil
}

// spoiled returns 500 pairs near 5, of which the first so many hold a value in some columns.
func spoiled(rows int, value float64, columns ...int) table {
	r, d := rand.New(rand.NewPCG(1, 1)), make(table, 500)
	for i := range d {
		d[i] = [3]float64{5 + r.NormFloat64(), 5 + r.NormFloat64(), 5 + r.NormFloat64()}
		for _, j := range columns {
			if i < rows {
				d[i][j] = value
			}
		}
	}
	return d
}

func open(t *testing.T, d table, o Options) (*Set, error) {
	o.Bounds = []numeric.Interval{numeric.Everything}
	return Open(t.Context(), d, Layout{B: 2, X: 1}, o)
}

func TestWhatIsLeftOut(t *testing.T) {
	for name, c := range map[string]struct {
		data    table
		leftOut int
		note    string
	}{
		"nothing":                       {spoiled(0, 0), 0, ""},
		"one code":                      {spoiled(1, -9999, 0), 1, "failed run"},
		"a common code":                 {spoiled(200, -9999, 2), 200, "failed run"},
		"a huge fill value":             {spoiled(200, 1e30, 2), 200, "failed run"},
		"nines in b and x":              {spoiled(100, 9999, 0, 2), 100, "failed run"},
		"a rare far value":              {spoiled(15, 100, 0, 1, 2), 15, "failed run"},
		"a common far value":            {spoiled(155, 100, 2), 0, "100 in x[0]"},
		"nines that may mean never":     {spoiled(155, 999, 2), 0, "999 in x[0]"},
		"a saturated sensor":            {spoiled(50, 100, 1), 0, "100 in b[1]"},
		"zeros":                         {spoiled(10, 0, 0), 0, ""},
		"a code in nearly all pairs":    {spoiled(460, -9999, 0), 0, ""},
		"a gross error":                 {spoiled(1, 51234.5, 1), 1, "grossly far"},
		"a value that is merely far":    {spoiled(1, 51.2345, 1), 0, ""},
		"a code among tiny differences": {spoiled(3, -1e15, 2), 3, "failed run"},
	} {
		s, err := open(t, c.data, Options{})
		if err != nil {
			t.Fatal(name, err)
		}
		notes := fmt.Sprint(s.Notes())
		if len(s.LeftOut()) != c.leftOut || c.leftOut > 0 && slices.Max(s.LeftOut()) != c.leftOut-1 || !strings.Contains(notes, c.note) || c.note == "" && notes != "[]" {
			t.Errorf("%s: %d pairs are left out, want %d. %s", name, len(s.LeftOut()), c.leftOut, notes)
		}
		if kept, _ := open(t, c.data, Options{KeepAll: true}); len(kept.LeftOut()) > 0 {
			t.Errorf("%s: KeepAll leaves pairs out", name)
		}
	}
}

func TestFailedRunsKeepTheQoIThatTheyHave(t *testing.T) {
	d := spoiled(10, math.NaN(), 0)
	d[0][2], d[1][2], d[20][1] = -9999, -9999, 7e7
	if _, err := open(t, d, Options{}); !errors.Is(err, ErrNotFinite) {
		t.Errorf("NaN gives the error %v", err)
	}
	d[30][2], d[31][2] = -9999, -9999
	s, _ := open(t, d, Options{DropNaN: true})
	rows, err := s.FailedX(t.Context(), 100)
	if known := slices.DeleteFunc(slices.Concat(rows...), math.IsNaN); err != nil || len(rows) != 12 || len(known) != 8 || slices.Min(known) < 0 {
		t.Errorf("got %v, %v", rows, err)
	}
}

func TestEveryUsablePairHasOnePlaceAndRepeatsOneSide(t *testing.T) {
	for _, distinct := range []int{500, 50} {
		d := spoiled(7, -9999, 0)
		for i := range d {
			d[i][2] = d[i%distinct][2]
		}
		s, _ := open(t, d, Options{Seed: 3})
		if err := s.GroupRepeats(t.Context(), func([]float64) bool { return true }); err != nil || s.Repeated() != (distinct < 500) {
			t.Fatalf("%d distinct x: repeated is %t, %v", distinct, s.Repeated(), err)
		}
		seen, held := map[int]bool{}, map[float64]bool{}
		for place := range s.Held + s.Train {
			i := s.Index(place)
			if i < 7 || seen[i] || place >= s.Held && held[d[i][2]] {
				t.Fatalf("%d distinct x: pair %d has failed, comes twice, or shares its x with a held-out one", distinct, i)
			}
			seen[i], held[d[i][2]] = true, place < s.Held
		}
		if len(seen) != 493 || s.Held < 90 || s.Held > 110 || s.HeldDistinct+s.TrainDistinct != min(distinct, 493) {
			t.Errorf("%d distinct x: %d places, of which %d are held out", distinct, len(seen), s.Held)
		}
	}
}

func TestMasksReachEveryCountAndSpareWhatTheyMust(t *testing.T) {
	const values, draws = 12, 4000
	expected := make([]bool, values)
	expected[1], expected[5], expected[8] = true, true, true
	m, r := Masks{Layout: Layout{B: values}, Expected: [][]bool{expected}, Spared: []int{3}}, rand.New(rand.NewPCG(1, 1))
	hidden, counts, alike := make([]bool, values), map[int]int{}, 0
	for range draws {
		if m.Draw(hidden, r); hidden[3] {
			t.Fatal("a spared value is hidden")
		}
		counts[strings.Count(fmt.Sprint(hidden), "true")]++
		if slices.Equal(hidden, expected) {
			alike++
		}
	}
	if len(counts) != values || math.Abs(float64(alike)-0.4*draws) > 4*math.Sqrt(0.24*draws) {
		t.Errorf("the counts of gaps are %v, and %d are the expected pattern", counts, alike)
	}
}
