package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
)

// task is a problem of sbibm.py, whose prior is uniform within bound of zero.
type task struct{ name, bound string }

var tasks = []task{{"two_moons", "1"}, {"slcp", "3"}, {"gaussian_mixture", "10"}}

// printJobs compares examples/fit with sbi_fit.py, each on one core.
func printJobs(o options, dir string) error {
	fit := filepath.Join(dir, "fit.exe")
	if _, err := output(command(nil, "go", "build", "-o", fit, "./examples/fit")); err != nil {
		return err
	}
	fmt.Println("\n| Task | gouq | Its C2ST | sbi | Its C2ST | Times as fast | Target |\n|---|---:|---:|---:|---:|---:|---:|")
	for _, t := range tasks {
		if !o.only.MatchString(t.name) {
			continue
		}
		if err := t.print(o.sbi, fit, filepath.Join(dir, t.name)); err != nil {
			return fmt.Errorf("%s: %w", t.name, err)
		}
	}
	return nil
}

func (t task) print(python, fit, dir string) error {
	observations := filepath.Join(os.Getenv("GOUQ_DATA"), "sbibm", t.name, "observations.npy")
	if _, err := os.Stat(observations); err != nil {
		return fmt.Errorf("%w; set GOUQ_DATA as internal/peers/sbibm.py says", err)
	}
	script := func(name string, args ...string) (string, error) {
		return output(command(nil, python, append([]string{"-B", "internal/peers/" + name}, args...)...))
	}
	if _, err := script("sbibm.py", "simulate", t.name, "10000", dir); err != nil {
		return err
	}
	ours := command([]string{"GOMAXPROCS=1"}, fit, "-b", filepath.Join(dir, "b.npy"), "-x", filepath.Join(dir, "x.npy"),
		"-bounds=-"+t.bound+":"+t.bound, "-draws", "10000", "-observe", observations, "-out", filepath.Join(dir, "out"))
	if _, err := output(ours); err != nil {
		return err
	}
	ourSeconds := (ours.ProcessState.UserTime() + ours.ProcessState.SystemTime()).Seconds()
	text, err := script("sbi_fit.py", dir, observations, t.bound)
	if err != nil {
		return err
	}
	theirSeconds, err := strconv.ParseFloat(text[strings.LastIndexByte(text, '\n')+1:], 64)
	if err != nil {
		return err
	}
	ourScore, err := script("sbibm.py", "quick", t.name, filepath.Join(dir, "out", "samples.npy"))
	if err != nil {
		return err
	}
	theirScore, err := script("sbibm.py", "quick", t.name, filepath.Join(dir, "sbi.npy"))
	if err != nil {
		return err
	}
	fmt.Printf("| `%s` | %.0f s | %s | %.0f s | %s | %.1f | 10 |\n", t.name, ourSeconds, ourScore, theirSeconds, theirScore, theirSeconds/ourSeconds)
	return nil
}
