package xlsx

import (
	"archive/zip"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/go-uq/gouq/ved/dataset"
)

func check(t *testing.T, errs ...error) {
	t.Helper()
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
}

// read returns all that package dataset makes of a sheet, and its notes.
func read(path string, decimal rune) (content, notes string, err error) {
	a, err := dataset.OpenArray(path, dataset.ReadSettings{Workbook: Reader{}, Decimal: decimal})
	if err != nil {
		return "", "", err
	}
	defer a.Close()
	values, err := a.Dense()
	if err != nil {
		return "", "", err
	}
	return fmt.Sprint(a.Names(), a.Labels(), values.RawMatrix().Data), strings.Join(a.Notes(), "\n"), nil
}

// write has another library save rows from cell B2 of the sheet "data", shown to two decimals.
func write(t *testing.T, rows [][]any, change func(*excelize.File) error) string {
	book := excelize.NewFile() // whose first sheet stays empty
	rounded, styleErr := book.NewStyle(&excelize.Style{NumFmt: 2})
	_, err := book.NewSheet("data")
	check(t, styleErr, err, book.SetColStyle("data", "C:D", rounded))
	for i, row := range rows {
		check(t, book.SetSheetRow("data", fmt.Sprint("B", i+2), &row))
	}
	if change != nil {
		check(t, change(book))
	}
	path := filepath.Join(t.TempDir(), "f.xlsx")
	check(t, book.SaveAs(path))
	return path
}

var plain = [][]any{{"a", "b"}, {1.5, 2}, {3, 4}}

func TestSheets(t *testing.T) {
	const plainContent = "[a b] [] [1.5 2 3 4]"
	day := time.Date(2024, 5, 1, 0, 0, 0, 0, time.UTC)
	for _, c := range []struct {
		rows       [][]any
		change     func(*excelize.File) error
		want, note string
	}{
		{[][]any{{"Title"}, {"flow\nrate", `a "b"`}, {"[m]", "[s]"}, {1.234, 3.14159265358979}, {}, {"2.5", nil}}, nil, `[flow rate a "b"] [] [1.234 3.14159265358979 2.5 NaN]`, "units"},
		{[][]any{{"day", "b", "wet"}, {day, 2, true}, {day.AddDate(0, 0, 1), 4, false}}, nil, "[b wet] [2024-05-01 2024-05-02] [2 1 4 0]", "dates were read as text (2, from B3)"},
		{plain, func(f *excelize.File) error { return f.SetRowVisible("data", 4, false) }, plainContent, "from row 4"},
		{plain, func(f *excelize.File) error { return f.SetColVisible("data", "C", false) }, plainContent, "from column C"},
		{plain, func(f *excelize.File) error { return f.MergeCell("data", "C3", "C4") }, "[a b] [] [1.5 2 3 NaN]", "from C3:C4"},
		{plain, func(f *excelize.File) error { return f.SetSheetCol("Sheet1", "A1", &[]any{"Made by", "version", 3}) }, plainContent, `"data" was read`},
		{plain, func(f *excelize.File) error {
			f.SetActiveSheet(1)
			return errors.Join(f.SetSheetRow("Sheet1", "A1", &[]any{7, 8}), f.SetSheetVisible("Sheet1", false))
		}, plainContent, `"data" was read`},
	} {
		for _, decimal := range []rune{0, ','} {
			got, notes, err := read(write(t, c.rows, c.change), decimal)
			if err != nil || got != c.want || !strings.Contains(notes, c.note) {
				t.Errorf("%s with the notes %q and error %v, want %s and %q", got, notes, err, c.want, c.note)
			}
		}
	}
	if got, _, err := read("testdata/hash-label.xlsx", 0); got != "[h1 h2 h3] [A #2 C] [6 0.5 6.5 5 0.1 5 4 0.2 4]" {
		t.Errorf("%s, %v", got, err)
	}
}

func TestRefusals(t *testing.T) {
	huge := filepath.Join(t.TempDir(), "f.xlsx")
	file, err := os.Create(huge)
	check(t, err)
	archive := zip.NewWriter(file)
	_, err = archive.CreateRaw(&zip.FileHeader{Name: "xl/worksheets/sheet1.xml", UncompressedSize64: maxUnpackedBytes + 1})
	check(t, err, archive.Close(), file.Close())
	two := write(t, plain, func(f *excelize.File) error { return f.SetSheetRow("Sheet1", "A1", &[]any{7, 8}) })
	for path, phrase := range map[string]string{
		huge: "limit of 512 MiB", two: "choose one", two + ":absent": `no sheet "absent"`,
		"testdata/broken-sheet.xlsx": "XML syntax", "testdata/flipped-bit.xlsx": "not a whole", "testdata/formula-not-calculated.xlsx": "cell B2 was never calculated",
		write(t, plain, func(f *excelize.File) error { return f.SetCellFormula("data", "B5", "B4+1") }): "cell B5 was never calculated",
		write(t, [][]any{{"a", "b"}, {1, 2}, {3, "oops"}}, nil):                                         `line 4, column 2: "oops"`,
		write(t, [][]any{{"a", "b"}, {1.25, 2}, {time.Date(2024, 5, 1, 0, 0, 0, 0, time.UTC), 3}}, nil): `"2024-05-01" is not a number`,
	} {
		if _, _, err := read(path, 0); err == nil || !strings.Contains(err.Error(), phrase) {
			t.Errorf("error %v, want one with %q", err, phrase)
		}
	}
}

func TestFlippedBitIsNeverOtherData(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	rows := [][]any{{"run", "a", "b"}}
	for i := range 30 {
		rows = append(rows, []any{fmt.Sprint("r", i), r.NormFloat64(), r.NormFloat64()})
	}
	path := write(t, rows, nil)
	want, _, err := read(path, 0)
	raw, readErr := os.ReadFile(path)
	check(t, err, readErr)
	refused, copies := 0, 500
	if testing.Short() {
		copies = 50
	}
	for range copies {
		bit, spoilt := r.IntN(8*len(raw)), slices.Clone(raw)
		spoilt[bit/8] ^= 1 << (bit % 8)
		check(t, os.WriteFile(path, spoilt, 0o666))
		if got, _, err := read(path, 0); err != nil {
			refused++
		} else if got != want {
			t.Errorf("with bit %d flipped it is %s", bit, got)
		}
	}
	t.Logf("%d of %d copies were refused, and the others read as the original", refused, copies)
}
