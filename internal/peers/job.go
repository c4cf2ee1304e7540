package main

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"codeberg.org/sbinet/npyio"
	"github.com/go-uq/gouq/internal/suite"
	"gonum.org/v1/gonum/mat"
)

// printJobs runs examples/fit on the benchmark's tasks, on one core, and scores its draws.
// With o.sbi it also runs sbi_fit.py, on those tasks whose prior is a box.
func printJobs(o options, dir string) error {
	data := os.Getenv("GOUQ_DATA")
	tasks, err := suite.Published(data)
	if err != nil {
		return fmt.Errorf("%w; set GOUQ_DATA to the folder that holds the benchmark's data", err)
	}
	fit := filepath.Join(dir, "fit.exe")
	if _, err := output(command(nil, "go", "build", "-o", fit, "./examples/fit")); err != nil {
		return err
	}
	fmt.Println("\n| Task | gouq | Its C2ST | sbi | Its C2ST | Times as fast |\n|---|---:|---:|---:|---:|---:|")
	for _, t := range tasks {
		if !o.only.MatchString(t.Name) {
			continue
		}
		j := job{t, cmp.Or(o.sbi, o.python), filepath.Join(data, "sbibm"), filepath.Join(dir, t.Name)}
		if err := j.print(o, fit); err != nil {
			return fmt.Errorf("%s: %w", t.Name, err)
		}
	}
	return nil
}

// job is a task, with the folder of the benchmark's data and one to work in.
type job struct {
	suite.Problem
	python, data, dir string
}

func (j job) path(name string) string { return filepath.Join(j.dir, name) }

func (j job) print(o options, fit string) error {
	runs, bounds := j.Simulate(o.pairs, o.seed), j.Bounds[0]
	if err := cmp.Or(os.Mkdir(j.dir, 0o777), save(j.path("b.npy"), runs.B), save(j.path("x.npy"), runs.X)); err != nil {
		return err
	}
	observations := filepath.Join(j.data, j.Name, "observations.npy")
	ours := command([]string{"GOMAXPROCS=1"}, fit, "-b", j.path("b.npy"), "-x", j.path("x.npy"), "-seed", fmt.Sprint(o.seed),
		"-bounds="+end(bounds[0])+":"+end(bounds[1]), "-draws", "10000", "-observe", observations, "-out", j.path("out"))
	if _, err := output(ours); err != nil {
		return err
	}
	ourSeconds := (ours.ProcessState.UserTime() + ours.ProcessState.SystemTime()).Seconds()
	ourScore, err := j.score(filepath.Join("out", "samples.npy"))
	if err != nil {
		return err
	}
	theirs := "| |"
	if o.sbi != "" && end(bounds[1]) != "" {
		text, err := j.script("sbi_fit.py", j.dir, observations, end(bounds[1]))
		if err != nil {
			return err
		}
		seconds, err := strconv.ParseFloat(text[strings.LastIndexByte(text, '\n')+1:], 64)
		if err != nil {
			return err
		}
		score, err := j.score("sbi.npy")
		if err != nil {
			return err
		}
		theirs = fmt.Sprintf("%.0f s | %s | %.1f", seconds, score, seconds/ourSeconds)
	}
	fmt.Printf("| `%s` | %.0f s | %s | %s |\n", j.Name, ourSeconds, ourScore, theirs)
	return nil
}

func (j job) script(name string, args ...string) (string, error) {
	return output(command(nil, j.python, append([]string{"-B", "internal/peers/" + name}, args...)...))
}

// score returns the C2ST of a file of draws.
func (j job) score(name string) (string, error) {
	return j.script("c2st.py", filepath.Join(j.data, suite.ReferenceOf(j.Name), "reference.npy"), j.path(name))
}

// end writes one end of a bound as examples/fit reads it.
func end(v float64) string {
	if math.IsInf(v, 0) {
		return ""
	}
	return fmt.Sprint(v)
}

func save(path string, m *mat.Dense) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	return errors.Join(npyio.Write(file, m), file.Close())
}
