package main

import (
	"bytes"
	"encoding/json"
	"image"
	"image/color"
	"image/draw"
	"image/png"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/go-uq/gouq/examples/internal/dirlock"
	"github.com/go-uq/gouq/radon/phantom"
	"github.com/go-uq/gouq/radon/picture"
)

func init() {
	presets["tiny"] = preset{size: 16, angles: 24, rays: 23, pairs: 2 * batchSize, epochs: 2, tests: fewestTests, scanSize: 24, scanPairs: 32}
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// block returns a picture of a rectangle on black.
func block(shade uint8) *image.Gray {
	grey := image.NewGray(image.Rect(0, 0, 48, 32))
	draw.Draw(grey, image.Rect(12, 4, 30, 16), image.NewUniform(color.Gray{Y: shade}), image.Point{}, draw.Src)
	return grey
}

func writePNG(t *testing.T, path string, content image.Image) {
	var file bytes.Buffer
	check(t, png.Encode(&file, content))
	check(t, os.WriteFile(path, file.Bytes(), 0o644))
}

func TestEndToEnd(t *testing.T) {
	object := filepath.Join(t.TempDir(), "object")
	writePNG(t, object, block(255))
	data := t.TempDir()
	check(t, run(t.Context(), []string{"-preset", "tiny", "-data", data, "-shard", "1/2"}, io.Discard, io.Discard))
	for _, objective := range []string{"calibrated", "paper"} {
		var printed, progress bytes.Buffer
		out := t.TempDir()
		check(t, run(t.Context(), []string{"-preset", "tiny", "-data", data, "-out", out, "-image", object, "-objective", objective}, &printed, &progress))
		if !strings.Contains(printed.String(), "p-value") || !strings.Contains(progress.String(), "reused") {
			t.Errorf("no p-value was printed, or no pair reused:\n%s%s", &printed, &progress)
		}
		for _, name := range []string{"phantom", "jitter", "image", "scores", "training"} {
			_, err := picture.Decode(filepath.Join(out, name+".png"))
			check(t, err)
		}
		type excess struct {
			Median float64 `json:"median_excess"`
			High   float64 `json:"p95_excess"`
		}
		var summary struct {
			Test struct {
				excess
				Phantoms              int
				Constant, Discrepancy excess
			}
			Cases map[string]struct {
				Best       float64 `json:"best_weight"`
				BestError  float64 `json:"best_error"`
				Error      float64 `json:"median_error"`
				Interval99 [2]float64
				Inside99   bool
			}
		}
		text, err := os.ReadFile(filepath.Join(out, "summary.json"))
		check(t, err)
		check(t, json.Unmarshal(text, &summary))
		if summary.Test.Phantoms != fewestTests || len(summary.Cases) != 3 {
			t.Fatalf("the summary is incomplete: %s", text)
		}
		// No way of choosing the weight can beat the best one.
		for _, e := range []excess{summary.Test.excess, summary.Test.Constant, summary.Test.Discrepancy} {
			if !(e.Median > 0 && e.High > e.Median) {
				t.Errorf("%s: excess %+v", objective, e)
			}
		}
		for name, c := range summary.Cases {
			lo, hi := c.Interval99[0], c.Interval99[1]
			if !(0 < lo && lo < hi) || c.Inside99 != (lo <= c.Best && c.Best <= hi) || !(c.BestError > 0 && c.Error >= 0.99*c.BestError) {
				t.Errorf("%s: test %s gave %+v", objective, name, c)
			}
		}
	}
}

func TestDrawsAtTheBestWeightHaveTheBestError(t *testing.T) {
	s, err := newScanner(preset{size: 24, angles: 30, rays: 35}.geometry(), labelTolerance)
	check(t, err)
	c, err := s.scan(t.Context(), phantom.Random, sources(1)...)
	check(t, err)
	o := outcome{testCase: testCase{scanner: s}, truth: c.truths[0], sinogram: c.sinograms[0]}
	o.best, err = s.judge.BestWeight(t.Context(), o.sinogram, o.truth)
	check(t, err)
	check(t, o.reconstruct(t.Context(), []float64{o.best.Weight / 2, o.best.Weight, o.best.Weight * 2}))
	if o.errors[1] != o.bestError || !(min(o.errors[0], o.errors[2]) > o.bestError) {
		t.Errorf("errors %v at half, once and twice the best weight, whose own is %v", o.errors, o.bestError)
	}
}

func TestBadFlagsFailBeforeAnyWork(t *testing.T) {
	t.Chdir(t.TempDir())
	check(t, os.MkdirAll(filepath.Join("taken", "summary.json"), 0o755))
	writePNG(t, "image.png", block(255))
	check(t, os.Mkdir("busy", 0o755))
	unlock, err := dirlock.Lock("busy")
	check(t, err)
	defer unlock()
	for args, want := range map[string]string{
		"-preset slow":                         "-preset",
		"-objective other":                     "-objective",
		"-encoder other":                       "-encoder",
		"-pairs -1":                            "-pairs",
		"-pairs 12":                            "at least 20",
		"-pairs 1000000000":                    "-data",
		"-epochs -1":                           "-epochs",
		"-tests 2":                             "-tests",
		"-tests 1000000000":                    "memory",
		"-shard 0/2":                           "needs -data",
		"-image absent.png":                    "absent.png",
		"-out image.png/out":                   "-out",
		"-out busy":                            "another run",
		"-out taken":                           "is a directory",
		"-out . -image image.png":              "is an input",
		"-out . -objects .":                    "directory of slices",
		"-objects mxed":                        "give paper, mixed",
		"-objects taken":                       "holds no PNG",
		"-shift 0":                             "give -sinogram",
		"-sinogram absent.npy":                 "absent.npy",
		"-sinogram image.png -arc 0":           "-arc",
		"-sinogram image.png -source 110":      "needs -detector",
		"-sinogram image.png -image image.png": "not both",
	} {
		var progress bytes.Buffer
		err := run(t.Context(), strings.Fields("-preset tiny "+args), io.Discard, &progress)
		if err == nil || !strings.Contains(err.Error(), want) || progress.Len() > 0 {
			t.Errorf("%s: got error %v after %q, want one with %q", args, err, &progress, want)
		}
	}
}
