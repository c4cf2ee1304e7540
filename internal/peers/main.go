// Peers times gouq beside the Python that a user would otherwise write, and
// prints the tables of docs/performance.md, which says how to make that Python.
// Run it from the module's root, on an idle machine:
//
//	go run ./internal/peers -python ENV/bin/python
package main

import (
	"cmp"
	"flag"
	"fmt"
	"log"
	"os"
	"regexp"
	"runtime"
	"slices"
)

// contest is a benchmark of ours, and the workload of speed.py that does the same.
type contest struct {
	name, pkg, workload string
	// oneCore holds both sides to one core.
	oneCore bool
	target  string
}

var contests = []contest{
	{"Gemm", "./internal/kernel", "gemm", false, "1"},
	{"TrainDefault", "./ved/internal/search", "train_default", false, ""},
	{"TrainDense", "./ved/internal/search", "train_dense", false, "2.5"},
	{"TrainConv", "./ved/internal/search", "train_conv", false, "2.5"},
	{"Sample", "./ved", "sample", false, "2"},
	{"Radon", "./radon", "radon", false, "8"},
	{"Fields", "./fem", "fields", true, "2"},
	{"Heads", "./fem", "fields", true, ""},
	{"HeadsBatch", "./fem", "fields", true, ""},
}

type options struct {
	python, sbi              string
	rounds, cores, pairs     int
	seed                     uint64
	only                     *regexp.Regexp
	eager, verbose, accuracy bool
}

func main() {
	o := options{only: regexp.MustCompile("")}
	flag.StringVar(&o.python, "python", "python3", "a Python with PyTorch, SciPy, scikit-sparse and threadpoolctl")
	flag.StringVar(&o.sbi, "sbi", "", "a Python with sbi; adds the whole job, which takes up to an hour and needs GOUQ_DATA")
	flag.BoolVar(&o.accuracy, "accuracy", false, "in place of the times, score fit on the benchmark's tasks; needs GOUQ_DATA, and only scikit-learn of -python")
	flag.IntVar(&o.pairs, "pairs", 10000, "pairs for each task of -accuracy and -sbi")
	flag.Uint64Var(&o.seed, "seed", 1, "seed of those pairs, and of fit")
	flag.IntVar(&o.rounds, "rounds", 3, "turns for each side; the table has the median ratio and the range")
	flag.IntVar(&o.cores, "cores", runtime.GOMAXPROCS(0), "cores for each side")
	flag.BoolVar(&o.eager, "eager", false, "leave out torch.compile, which needs a C++ compiler")
	flag.BoolVar(&o.verbose, "v", false, "print the time of every variant of a peer")
	flag.Func("only", "run the rows whose names match this `regexp`", func(text string) (err error) {
		o.only, err = regexp.Compile(text)
		return err
	})
	flag.Parse()
	log.SetFlags(0)
	if err := run(o); err != nil {
		log.Fatalf("%v\nRun this from the module's root, with a Python made as docs/performance.md says.", err)
	}
}

func run(o options) error {
	if o.rounds < 1 || o.cores < 1 || o.pairs < 1 {
		return fmt.Errorf("-rounds is %d, -cores %d and -pairs %d; all must be positive", o.rounds, o.cores, o.pairs)
	}
	dir, err := os.MkdirTemp("", "peers")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	chosen := slices.DeleteFunc(contests, func(c contest) bool { return !o.only.MatchString(c.name) })
	if len(chosen) > 0 && !o.accuracy {
		if err := printSteps(o, chosen, benchmarks{dir}); err != nil {
			return err
		}
	}
	if o.sbi == "" && !o.accuracy {
		return nil
	}
	return printJobs(o, dir)
}

func printSteps(o options, chosen []contest, ours benchmarks) error {
	theirs, err := startPeer(o)
	if err != nil {
		return err
	}
	defer theirs.stop()
	fmt.Printf("%s, %s/%s, %d cores; %s\n\n", runtime.Version(), runtime.GOOS, runtime.GOARCH, o.cores, theirs.versions)
	fmt.Println("| Workload | gouq | Fastest peer | Its threads | Its time | Times as fast | Target |\n|---|---:|---|---:|---:|---:|---:|")
	for _, c := range chosen {
		turns, err := c.play(o, ours, theirs)
		if err != nil {
			return fmt.Errorf("%s: %w", c.name, err)
		}
		low, middle, high := turns[0], turns[len(turns)/2], turns[len(turns)-1]
		fmt.Printf("| %s | %.2f ms | %s | %d | %.2f ms | %.2f (%.2f–%.2f) | %s |\n", c.name, 1e3*middle.ours,
			middle.theirs.Name, middle.theirs.Threads, 1e3*middle.theirs.Seconds, middle.ratio(), low.ratio(), high.ratio(), c.target)
	}
	if chosen[0].name == "Gemm" {
		return printPeak(ours, o.cores)
	}
	return nil
}

// turn is the seconds that one operation took us, and then the peer.
type turn struct {
	ours   float64
	theirs answer
}

func (t turn) ratio() float64 { return t.theirs.Seconds / t.ours }

// play returns the turns, worst first. A shared machine's speed drifts, so the two sides alternate.
func (c contest) play(o options, ours benchmarks, theirs *peer) ([]turn, error) {
	cores := o.cores
	if c.oneCore {
		cores = 1
	}
	turns := make([]turn, o.rounds)
	for i := range turns {
		var err error
		if turns[i].theirs, err = theirs.time(c.workload, cores); err != nil {
			return nil, err
		}
		nanoseconds, err := ours.measure(c.pkg, "Peer"+c.name, "ns/op", cores)
		if err != nil {
			return nil, err
		}
		turns[i].ours = nanoseconds / 1e9
	}
	slices.SortFunc(turns, func(a, b turn) int { return cmp.Compare(a.ratio(), b.ratio()) })
	return turns, nil
}

func printPeak(ours benchmarks, cores int) error {
	product, err := ours.measure("./internal/kernel", "PeerGemm", "GFLOPS", cores)
	if err != nil {
		return err
	}
	// Only amd64 has this benchmark.
	if peak, err := ours.measure("./internal/kernel", "Peak", "GFLOPS", cores); err == nil {
		fmt.Printf("\nThe product runs at %.0f GFLOPS, %.0f%% of the measured peak of %.0f.\n", product, 100*product/peak, peak)
	}
	return nil
}
