package dataset

import (
	"bytes"
	"io"
	"os"
	"testing"

	"github.com/go-uq/gouq/ved/dataset/internal/table"
)

// checkArray requires an accepted file to be whole and consistent.
func checkArray(t *testing.T, a *Array, err error) {
	if err != nil {
		return
	}
	defer a.Close()
	if a.data.Rows < 1 || a.data.Cols < 1 || a.data.Names != nil && len(a.data.Names) != a.data.Cols {
		t.Fatalf("%d×%d with %d names", a.data.Rows, a.data.Cols, len(a.data.Names))
	}
	if _, err := a.Dense(); err != nil {
		t.Fatal(err)
	}
}

func FuzzTable(f *testing.F) {
	for _, text := range namedTables {
		f.Add([]byte(text), byte(0))
	}
	for text := range badTables {
		f.Add([]byte(text), byte(len(text)))
	}
	f.Fuzz(func(t *testing.T, raw []byte, choice byte) {
		settings := ReadSettings{Decimal: []rune{0, '.', ','}[choice%3], Header: Header(choice / 3 % 3)}
		a, err := readText(raw, settings, []table.Request{{}, {Wanted: []string{"b", "a"}}, {QoI: []string{"a*"}}}[choice/9%3])
		checkArray(t, a, err)
	})
}

func FuzzNumPy(f *testing.F) {
	f.Add([]byte(npyWith(1, "{'descr': '>i2', 'fortran_order': True, 'shape': (2, 2, 3), }\n", 24)))
	f.Add(must(os.ReadFile("testdata/stored.npz")))
	f.Fuzz(func(t *testing.T, raw []byte) {
		a, err := wrap(readArray(io.NewSectionReader(bytes.NewReader(raw), 0, int64(len(raw))), "f.npy", "b", ReadSettings{}, table.Request{}))
		checkArray(t, a, err)
	})
}
