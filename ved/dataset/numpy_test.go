package dataset

import (
	"archive/zip"
	"bytes"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"codeberg.org/sbinet/npyio/npy"

	"github.com/go-uq/gouq/ved/dataset/internal/block"
	"github.com/go-uq/gouq/ved/dataset/internal/numpy"
)

func TestEveryNumPyType(t *testing.T) {
	archive := must(zip.OpenReader("testdata/types.npz"))
	defer archive.Close()
	defer func(size int) { block.SpoolBytes = size }(block.SpoolBytes)
	for _, block.SpoolBytes = range []int{1 << 20, 50} { // in memory, and through a file in bands
		for _, entry := range archive.File {
			want := make([]float64, 60)
			for k := range want {
				if want[k] = float64(k); entry.Name[0] != 'u' {
					want[k] -= 7
				}
			}
			alone := tempFileWith(t, entry.Name, string(must(io.ReadAll(must(entry.Open())))))
			for _, path := range []string{alone, "testdata/types.npz:" + strings.TrimSuffix(entry.Name, ".npy")} {
				a := must(OpenArray(path, ReadSettings{}))
				if got := values(a); a.data.Rows != 5 || !same(got, want) {
					t.Errorf("%s: %d rows of %v", path, a.data.Rows, got)
				}
				must(0, a.Close())
			}
		}
	}
}

func stored(key string) (*Array, error) { return OpenArray("testdata/stored.npz:"+key, ReadSettings{}) }

func TestStoredArchive(t *testing.T) {
	defer func(old int) { block.SpoolBytes = old }(block.SpoolBytes)
	block.SpoolBytes = 64 // so that the arrays stay in their file
	set := must(Join(must(stored("b")), must(stored("x"))))
	if shape, pairs := set.Shape(), contents(set, nil); !slices.Equal(shape, []int{3, 4}) || !same(pairs[4][10:], []float64{58, 59, 4}) {
		t.Errorf("shape %v, pairs %v", shape, pairs)
	}
	wantError(t, set.Pair(make([]float64, 12), make([]float64, 1), 0), "closed")
	for key, want := range map[string][]float64{"half": {0x1p-24, -65504, math.Inf(1)}, "flags": {1, 0}} {
		a := must(stored(key))
		if got := values(a); !same(got, want) {
			t.Errorf("%s is %v", key, got)
		}
		a.Close()
	}
	for key, phrase := range map[string]string{"": "choose one", "y": `no array "y"`, "complex": "<c16", "records": "records"} {
		_, err := stored(key)
		wantError(t, err, phrase)
	}
	raw := must(os.ReadFile("testdata/stored.npz"))
	raw[400] ^= 1
	_, err := OpenArray(tempFileWith(t, "f.npz", string(raw))+":b", ReadSettings{})
	wantError(t, err, "checksum")
}

func npyWith(version byte, header string, dataBytes int) string {
	length := []byte{byte(len(header)), 0, 0, 0}
	return numpy.Magic + string([]byte{version, 0}) + string(length[:2*min(version, 2)]) + header + string(make([]byte, dataBytes))
}

func TestNPYHeaders(t *testing.T) {
	for version := range byte(3) {
		a := must(OpenArray(tempFileWith(t, "f", npyWith(version+1, `{"shape":(2L,3L),"fortran_order":False,"descr":"<f4"}`, 24)), ReadSettings{}))
		if a.Close(); a.data.Rows != 2 || a.data.Cols != 3 {
			t.Errorf("version %d: %d×%d", version+1, a.data.Rows, a.data.Cols)
		}
	}
	shaped := func(shape string, dataBytes int) string {
		return npyWith(1, "{'descr': '<f8', 'fortran_order': True, 'shape': ("+shape+"), }\n", dataBytes)
	}
	for phrase, content := range map[string]string{
		"cut short":        shaped("2000000000, 1000", 8),
		"one array":        shaped("2,", 24),
		"99999999999 rows": shaped("99999999999,", 8),
		"values in a row":  shaped("1, 4294967296, 4294967296", 0),
		"not a shape":      shaped("-1,", 8),
		"no rows":          shaped("0, 3", 0),
		"no columns":       shaped("3, 0", 0),
		"limit of 65536":   numpy.Magic + "\x02\x00\xff\xff\xff\xff",
		"inside its":       shaped("1,", 8)[:30],
		"version 4":        npyWith(4, "", 0),
		"does not start":   "1,2,3\n4,5,6\n",
	} {
		_, err := OpenArray(tempFileWith(t, "f.npy", content), ReadSettings{})
		wantError(t, err, "f.npy", phrase)
	}
}

func TestWriteNPY(t *testing.T) {
	path := filepath.Join(t.TempDir(), "f.npy")
	must(0, WriteNPY(path, []int{2, 1, 2}, func(item []float64, i int) error {
		item[0], item[1] = float64(i), math.Pi
		return nil
	}))
	reader := must(npy.NewReader(bytes.NewReader(must(os.ReadFile(path)))))
	var got []float64
	must(0, reader.Read(&got))
	if shape := reader.Header.Descr.Shape; !slices.Equal(shape, []int{2, 1, 2}) || !same(got, []float64{0, math.Pi, 1, math.Pi}) {
		t.Errorf("npyio reads %v of shape %v", got, shape)
	}
}

func archiveWith(t *testing.T, name, content string) string {
	var buffer bytes.Buffer
	archive := zip.NewWriter(&buffer)
	must(io.WriteString(must(archive.Create(name)), content))
	must(0, archive.Close())
	return tempFileWith(t, "f.npz", buffer.String())
}

func TestMemberIsPreferredAndItsFaultIsNamed(t *testing.T) {
	_, err := OpenArray("testdata/stored.npz", ReadSettings{Member: "complex"})
	wantError(t, err, "<c16")
	objects := archiveWith(t, "b.npy", npyWith(1, "{'descr':'|O','fortran_order':False,'shape':(2,)}", 30))
	_, err = OpenArray(objects, ReadSettings{Member: "b"})
	wantError(t, err, "Python objects")
}
