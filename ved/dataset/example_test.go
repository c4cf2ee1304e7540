package dataset_test

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"
	"os"
	"path/filepath"

	"github.com/go-uq/gouq/ved/dataset"
)

// Two parts, which could run on two machines, make one set.
func ExampleSimulatePart() {
	dir, err := os.MkdirTemp("", "pairs")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)

	sim := dataset.Simulator{
		B: 1, X: 1, Fingerprint: "noise=0.1",
		Pair: func(_ context.Context, b, x []float64, _ int, src rand.Source) error {
			r := rand.New(src)
			x[0] = r.NormFloat64()
			b[0] = x[0] + 0.1*r.NormFloat64()
			return nil
		},
	}
	ctx, settings := context.Background(), dataset.Settings{Pairs: 1000, Seed: 1, Dir: dir}
	for k := range 2 {
		if _, err := dataset.SimulatePart(ctx, sim, settings, dataset.Part{K: k, N: 2}); err != nil {
			log.Fatal(err)
		}
	}
	set, err := dataset.Open(ctx, dir)
	if err != nil {
		log.Fatal(err)
	}
	defer set.Close()
	fmt.Println(set.Len(), "pairs")
	// Output: 1000 pairs
}

func ExampleReadObservations() {
	dir, err := os.MkdirTemp("", "tables")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)
	path := filepath.Join(dir, "field.csv")
	if err := os.WriteFile(path, []byte("Field notes\nSite;Depth;Flow\nnorth;1,5;20\nsouth;;0,25\n"), 0o666); err != nil {
		log.Fatal(err)
	}

	observed, err := dataset.ReadObservations(path, 2, []string{"flow", "depth"}, dataset.ReadSettings{})
	if err != nil {
		log.Fatal(err)
	}
	values, err := observed.Dense()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(values.RawRowView(0), values.RawRowView(1))
	fmt.Println(observed.Notes())
	// Output:
	// [20 1.5] [0.25 NaN]
	// [the model does not use its columns "Site"]
}
