package dataset

import (
	"bytes"
	"io"
	"os"
	"testing"

	"github.com/go-uq/gouq/ved/dataset/internal/pest"
	"github.com/go-uq/gouq/ved/dataset/internal/spec"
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
	f.Add([]byte(soils), byte(0))
	f.Add([]byte("var_name,1\na,<2\n#b,3"), byte(9))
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

func FuzzEnsemble(f *testing.F) {
	for _, extension := range []string{"jco", "jcb", "bin"} {
		f.Add(must(os.ReadFile("testdata/ensemble." + extension)))
	}
	f.Fuzz(func(t *testing.T, raw []byte) {
		a, err := wrap(pest.Read(io.NewSectionReader(bytes.NewReader(raw), 0, int64(len(raw))), ""))
		checkArray(t, a, err)
	})
}

func FuzzNoiseAndPrior(f *testing.F) {
	for _, text := range []string{"h1,h2,h3\n1,2%,3", ",h1,h2,h3\nh1,1,0,0\nh2,0,1,0\nh3,0,0,1", "name,weight,sd\nh1,1,\nh2,0,\nh3,1,2", "name,distribution,a,b\nk,normal,0,1", "sd\n1\n2\n3"} {
		f.Add([]byte(text))
	}
	f.Fuzz(func(t *testing.T, raw []byte) {
		a, err := readText(raw, ReadSettings{}, table.Request{Cells: true})
		if err != nil {
			return
		}
		spec.Prior(a.data.Cells)
		for _, names := range [][]string{nil, {"h1", "h2", "h3"}} {
			noise, unmeasured, err := spec.Noise(a.data.Cells, 3, names)
			if err == nil && noise.Cov == nil && len(noise.SD)+len(unmeasured) != 3 {
				t.Fatalf("%v, with %v unmeasured", noise, unmeasured)
			}
		}
	})
}
