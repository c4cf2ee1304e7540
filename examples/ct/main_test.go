package main

import (
	"bytes"
	"encoding/json"
	"image"
	"image/color"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func init() {
	presets["tiny"] = preset{size: 16, angles: 24, rays: 23, pairs: 2 * batchSize, epochs: 2, tests: fewestTests}
}

func TestEndToEnd(t *testing.T) {
	picture := writeFile(t, asPNG(t, block(image.NewGray(frame), color.Black, color.White)))
	data := t.TempDir()
	check(t, run(t.Context(), []string{"-preset", "tiny", "-data", data, "-shard", "1/2"}, io.Discard, io.Discard))
	for _, objective := range []string{"calibrated", "paper"} {
		var printed, progress bytes.Buffer
		out := t.TempDir()
		check(t, run(t.Context(), []string{"-preset", "tiny", "-data", data, "-out", out, "-image", picture, "-objective", objective}, &printed, &progress))
		if !strings.Contains(printed.String(), "p-value") || !strings.Contains(progress.String(), "reused") {
			t.Errorf("no p-value was printed, or no pair reused:\n%s%s", &printed, &progress)
		}
		for _, name := range []string{"phantom", "jitter", "image", "scores", "training"} {
			_, err := decode(filepath.Join(out, name+".png"))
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
			if !(0 < lo && lo < hi) || c.Inside99 != (lo <= c.Best && c.Best <= hi) || c.Error < 0.99*c.BestError {
				t.Errorf("%s: test %s gave %+v", objective, name, c)
			}
		}
	}
}

func TestDrawsAtTheBestWeightHaveTheBestError(t *testing.T) {
	s, err := newScanner(preset{size: 24, angles: 30, rays: 35}.geometry())
	check(t, err)
	c, err := s.scan(t.Context(), nil, sources(1)...)
	check(t, err)
	o := outcome{testCase: testCase{scanner: s}, truth: c.truths[0], sinogram: c.sinograms[0]}
	o.best, err = s.judge.BestWeight(t.Context(), o.sinogram, o.truth)
	check(t, err)
	o.draws = []float64{o.best.Weight / 2, o.best.Weight, o.best.Weight * 2}
	check(t, o.reconstruct(t.Context()))
	if o.errors[1] != o.bestError || min(o.errors[0], o.errors[2]) <= o.bestError {
		t.Errorf("errors %v at half, once and twice the best weight, whose own is %v", o.errors, o.bestError)
	}
}

func TestBadFlags(t *testing.T) {
	for args, want := range map[string]string{
		"-preset slow":      "-preset",
		"-objective other":  "-objective",
		"-pairs -1":         "-pairs",
		"-epochs -1":        "-epochs",
		"-tests 2":          "-tests",
		"-shard 0/2":        "needs -data",
		"-image absent.png": "absent.png",
	} {
		if err := run(t.Context(), strings.Fields(args), io.Discard, io.Discard); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got error %v, want one with %q", args, err, want)
		}
	}
}
