package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"image"
	"image/color"
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/go-uq/gouq"
	"github.com/go-uq/gouq/radon/phantom"
	"github.com/go-uq/gouq/radon/picture"
	"github.com/go-uq/gouq/radon/scan"
	"github.com/go-uq/gouq/ved/dataset"
	"golang.org/x/image/tiff"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// diskScan is the fan-beam sinogram of a disk of radius 9 mm at (2, −3) mm, which
// attenuates by 1,000 a millimetre. The pitch is 1.2, and the distances 50 and 100.
func diskScan(shift float64) *mat.Dense {
	values := mat.NewDense(48, 56, nil)
	values.Apply(func(view, cell int, _ float64) float64 {
		gamma := math.Atan2(shift+1.2*(float64(cell)-27.5), 100)
		sin, cos := math.Sincos(2*math.Pi*float64(view)/48 - gamma)
		miss := 50*math.Sin(gamma) - 2*cos + 3*sin
		return math.Round(900 + 2000*math.Sqrt(max(0, 81-miss*miss)))
	}, values)
	return values
}

var diskSettings = scan.Settings{Arc: 360, Pitch: 1.2, Source: 50, Detector: 100, Size: 24}

func TestMeasuredScan(t *testing.T) {
	out, file := t.TempDir(), filepath.Join(t.TempDir(), "scan.csv")
	check(t, dataset.WriteTable(file, diskScan(0.7), nil, nil))
	args := append(strings.Fields("-preset tiny -epochs 1 -arc 360 -pitch 1.2 -source 50 -detector 100 -every 2"), "-sinogram", file, "-out", out)
	check(t, run(t.Context(), args, io.Discard, io.Discard))
	var summary struct {
		Scan struct {
			Residual, Shift, Air float64
			LeftOut              float64 `json:"left_out_residual"`
			FBP                  struct {
				LeftOut float64 `json:"left_out_residual"`
			}
		}
	}
	text, err := os.ReadFile(filepath.Join(out, "summary.json"))
	check(t, err)
	check(t, json.Unmarshal(text, &summary))
	s := summary.Scan
	if !(math.Abs(s.Shift-0.7) < 0.1 && s.Air == 900 && 0 < s.Residual && s.Residual < s.LeftOut && s.LeftOut < s.FBP.LeftOut) {
		t.Errorf("got %+v", s)
	}
	reconstruction, _, err := readSinogram(filepath.Join(out, "reconstruction.npy"))
	check(t, err)
	if centre := mat.Sum(reconstruction.Slice(12, 16, 12, 16)) / 16; !(math.Abs(centre-1000) < 30) {
		t.Errorf("the disk attenuates by %v, want 1000", centre)
	}
	_, err = picture.Decode(filepath.Join(out, "scan.png"))
	check(t, err)
}

func TestSinogramFormatsAgree(t *testing.T) {
	want, dir := diskScan(0), t.TempDir()
	grey := image.NewGray16(image.Rect(0, 0, 56, 48))
	for i, v := range want.RawMatrix().Data {
		grey.SetGray16(i%56, i/56, color.Gray16{Y: uint16(v)})
	}
	var asTIFF bytes.Buffer
	check(t, tiff.Encode(&asTIFF, grey, nil))
	check(t, os.WriteFile(filepath.Join(dir, "b.TIF"), asTIFF.Bytes(), 0o644))
	writePNG(t, filepath.Join(dir, "b.png"), grey)
	check(t, dataset.WriteTable(filepath.Join(dir, "b.csv"), want, nil, nil))
	check(t, dataset.WriteNPY(filepath.Join(dir, "b.npy"), []int{48, 56}, func(row []float64, i int) error {
		mat.Row(row, i, want)
		return nil
	}))
	for _, name := range []string{"b.TIF", "b.png", "b.csv", "b.npy"} {
		got, _, err := readSinogram(filepath.Join(dir, name))
		if err != nil || !mat.Equal(got, want) {
			t.Errorf("%s was misread: %v", name, err)
		}
	}
}

func TestFineProjectionMatchesTheScanner(t *testing.T) {
	measured, err := scan.Prepare(diskScan(2), diskSettings)
	check(t, err)
	s, err := newScannerLike(measured)
	check(t, err)
	for seed := range uint64(4) {
		truth, sinogram, err := s.project(phantom.Mixed, gouq.Stream(seed))
		check(t, err)
		coarse := make([]float64, len(sinogram))
		s.op.Apply(coarse, truth)
		gap := floats.Distance(sinogram, coarse, 2) / floats.Norm(sinogram, 2)
		if !(gap > 0 && gap < 0.06) {
			t.Errorf("object %d: the fine and coarse sinograms differ by %v", seed, gap)
		}
	}
}

func TestOwnSlices(t *testing.T) {
	if testing.Short() {
		t.Skip("a whole run")
	}
	dir, data := t.TempDir(), t.TempDir()
	addSlice := func(i int) {
		slice := block(100)
		slice.SetGray(15+i, 10, color.Gray{Y: 200})
		writePNG(t, filepath.Join(dir, fmt.Sprint(i, ".png")), slice)
	}
	for i := range 5 {
		addSlice(i)
	}
	var printed bytes.Buffer
	args := []string{"-preset", "tiny", "-pairs", "20", "-objects", dir, "-data", data, "-out", t.TempDir()}
	check(t, run(t.Context(), args, &printed, io.Discard))
	if !strings.Contains(printed.String(), "4 are trained on and 1 kept") {
		t.Errorf("no slice was kept for scoring:\n%s", &printed)
	}
	addSlice(5)
	if err := run(t.Context(), args, io.Discard, io.Discard); err == nil {
		t.Error("the pairs of other slices were reused")
	}
}

// Directories of pairs are known by this text, so it must never change.
func TestPaperFingerprint(t *testing.T) {
	s, err := newScanner(presets["quick"].geometry(), labelTolerance)
	check(t, err)
	const want = "ct v1 size=64 angles=90 rays=91 noise=0.001-0.05 tolerance=0.005"
	if got := s.simulator(objects{}).Fingerprint; got != want {
		t.Errorf("got %q", got)
	}
}

func TestWalnutShift(t *testing.T) {
	dir := os.Getenv("GOUQ_DATA")
	if dir == "" {
		t.Skip("GOUQ_DATA is not set")
	}
	values, _, err := readSinogram(filepath.Join(dir, "walnut", "sinogram.npy"))
	check(t, err)
	for _, arc := range []float64{360, -360} {
		s, err := scan.Prepare(values, scan.Settings{Arc: arc, Pitch: 0.35, Source: 110, Detector: 300})
		check(t, err)
		if !(math.Abs(s.Shift-0.27) < 0.05) || s.Arc != 360 {
			t.Errorf("told %v°: shift %v, arc %v", arc, s.Shift, s.Arc)
		}
	}
}
