// Score fits the problems of package suite through ved/infer, and scores each fit on fresh
// observations. It prints a line for each fit, and then the totals. Judge a change of a default by it:
//
//	go run ./internal/suite/score -pairs 100,300,1000 -seeds 3 -out scores.txt
//
// docs/performance.md explains the columns.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/go-uq/gouq/internal/suite"
)

type options struct {
	only, pairs, out, exact, ways string
	seeds, observations           int
	inputs                        bool
}

func main() {
	var o options
	flag.StringVar(&o.only, "only", "", "score the problems whose names match this `regexp`")
	flag.StringVar(&o.pairs, "pairs", "1000", "the numbers of pairs to fit, with commas between")
	flag.IntVar(&o.seeds, "seeds", 1, "fit with the seeds from 1 to this, each on pairs of its own")
	flag.IntVar(&o.observations, "observations", 200, "fresh observations of each problem, the same for every fit")
	flag.StringVar(&o.out, "out", "", "add the lines to this `file`, and skip the fits that it holds")
	flag.StringVar(&o.exact, "exact", "", "compare with exact posteriors, which take up to 3 s each and are kept in this `folder`")
	flag.StringVar(&o.ways, "ways", "", "the ways that may answer, with commas between (default all)")
	flag.BoolVar(&o.inputs, "inputs", true, "give the costly problems' inputs and their prior")
	flag.Parse()
	log.SetFlags(0)
	if err := run(context.Background(), o, os.Stdout); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context, o options, stdout io.Writer) error {
	jobs, err := o.jobs()
	if err != nil {
		return err
	}
	done, err := readRows(o.out)
	if err != nil {
		return err
	}
	fmt.Fprintln(stdout, header)
	var rows []row
	var failures []error
	for _, j := range jobs {
		r, known := done[j]
		if !known {
			if r, err = score(ctx, j, o); err != nil {
				failures = append(failures, fmt.Errorf("%s, %d pairs, seed %d: %w", j.problem, j.pairs, j.seed, err))
				continue
			}
			if err := r.appendTo(o.out); err != nil {
				return err
			}
		}
		fmt.Fprintln(stdout, r)
		rows = append(rows, r)
	}
	printTotals(stdout, rows)
	return errors.Join(failures...)
}

// job is one fit.
type job struct {
	problem     string
	pairs, seed int
}

func (o options) jobs() (jobs []job, err error) {
	only, err := regexp.Compile(o.only)
	if err != nil {
		return nil, fmt.Errorf("-only: %w", err)
	}
	problems := slices.DeleteFunc(suite.All(), func(p suite.Problem) bool { return !only.MatchString(p.Name) })
	if len(problems) == 0 || o.seeds < 1 || o.observations < 1 {
		return nil, errors.New("there is nothing to do: -only must match a problem, and -seeds and -observations must be positive")
	}
	for size := range strings.SplitSeq(o.pairs, ",") {
		pairs, err := strconv.Atoi(size)
		if err != nil || pairs < 1 {
			return nil, fmt.Errorf("-pairs has %q; give positive whole numbers, such as 100,1000", size)
		}
		for seed := 1; seed <= o.seeds; seed++ {
			for _, p := range problems {
				jobs = append(jobs, job{p.Name, pairs, seed})
			}
		}
	}
	return jobs, nil
}
