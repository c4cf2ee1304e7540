package suite

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"sync"

	"codeberg.org/sbinet/npyio"
	"codeberg.org/sbinet/npyio/npz"
	"github.com/go-uq/gouq/internal/rng"
	"gonum.org/v1/gonum/mat"
)

const (
	timeBins, weights  = 100, 10
	parts, distractors = 20, 92
)

// constants are the random numbers that the benchmark drew once.
type constants struct {
	// design has a column of ones, and then a white stimulus at nine lags.
	design *mat.Dense
	// centres and roots describe the parts of the distractors' mixture, and order shuffles b.
	centres *mat.Dense
	roots   []*mat.Dense
	order   []int
}

var drawnConstants = sync.OnceValue(func() constants {
	r := rng.New(1)
	c := constants{design: mat.NewDense(timeBins, weights, nil), order: r.Perm(8 + distractors)}
	stimulus := normals(timeBins, r)
	for t := range timeBins {
		c.design.Set(t, 0, 1)
		for lag := range min(weights-1, t+1) {
			c.design.Set(t, 1+lag, stimulus[t-lag])
		}
	}
	c.centres = mat.NewDense(parts, distractors, normals(parts*distractors, r))
	c.centres.Scale(15, c.centres)
	for range parts {
		root := mat.NewDense(distractors, distractors, nil)
		for i := range distractors {
			for j := range i + 1 {
				root.Set(i, j, 3*r.NormFloat64())
			}
			root.Set(i, i, root.At(i, i)+3*math.Exp(r.NormFloat64()/2))
		}
		c.roots = append(c.roots, root)
	}
	return c
})

// ReferenceOf names the task of the benchmark whose reference draws serve this one.
func ReferenceOf(task string) string {
	return strings.TrimSuffix(strings.TrimSuffix(task, "_distractors"), "_raw")
}

// Published is [Benchmark] with the benchmark's own constants, as its observations need. They are read from
// sbibm/bernoulli_glm/design.npy and sbibm/slcp_distractors/distractors.npz in the folder data.
func Published(data string) ([]Problem, error) {
	file, err := os.Open(filepath.Join(data, "sbibm", "bernoulli_glm", "design.npy"))
	if err != nil {
		return nil, err
	}
	defer file.Close()
	archive, err := npz.Open(filepath.Join(data, "sbibm", "slcp_distractors", "distractors.npz"))
	if err != nil {
		return nil, err
	}
	defer archive.Close()
	var design, centres, roots []float32
	var order []int64
	err = errors.Join(npyio.Read(file, &design), archive.Read("centres.npy", &centres), archive.Read("roots.npy", &roots), archive.Read("order.npy", &order))
	if err != nil {
		return nil, fmt.Errorf("the benchmark's constants in %s: %w", data, err)
	}
	if len(design) != timeBins*weights || len(centres) != parts*distractors || len(roots) != len(centres)*distractors || len(order) != 8+distractors {
		return nil, fmt.Errorf("the benchmark's constants in %s have the wrong shapes", data)
	}
	dense := func(rows, cols int, v []float32) *mat.Dense {
		return mat.NewDense(rows, cols, tabulate(rows*cols, func(i int) float64 { return float64(v[i]) }))
	}
	c := constants{design: dense(timeBins, weights, design), centres: dense(parts, distractors, centres)}
	for k := range parts {
		c.roots = append(c.roots, dense(distractors, distractors, roots[k*distractors*distractors:]))
	}
	for _, from := range order {
		c.order = append(c.order, int(from))
	}
	return benchmark(c), nil
}
