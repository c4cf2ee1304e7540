package gp

import (
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/go-uq/gouq/ved/internal/archive"
)

// Matrix moves a matrix into or out of an archive. Rows may be [archive.AnyLength].
func Matrix(a archive.Archive, name string, m **mat.Dense, rows, cols int) {
	var data []float64
	if a.Writing {
		data = mat.DenseCopyOf(*m).RawMatrix().Data
	}
	if a.Finite(name, &data, rows, cols); len(data) == 0 {
		a.Fail(fmt.Errorf("tensor %q is empty", a.Prefix()+name))
	} else if !a.Writing {
		*m = mat.NewDense(len(data)/cols, cols, data)
	}
}

// transfer moves a kernel of d inputs, and the points that go with it.
func (k *Kernel) transfer(a archive.Archive, y **mat.Dense, d int) {
	variances := []float64{k.Fine[0], k.Fine[1], k.Nugget}
	Matrix(a, "metric", &k.Metric, d, d)
	a.Finite("linear", &k.Linear, d)
	if a.Finite("variances", &variances, 3); !a.Writing {
		k.Fine, k.Nugget = [2]float64(variances), variances[2]
	}
	Matrix(a, "points", y, archive.AnyLength, d)
}

// TransferProcess moves a process of d inputs and so many outputs.
func TransferProcess(a archive.Archive, p **Process, d, outputs int) {
	var stored Process
	if a.Writing {
		stored = **p
	}
	if stored.transfer(a, &stored.Y, d); a.Err() != nil {
		return
	}
	Matrix(a, "weights", &stored.Weights, stored.Y.RawMatrix().Rows, outputs)
	if Matrix(a, "affine", &stored.Affine, d+1, outputs); !a.Writing && a.Err() == nil {
		*p = restore(stored.Kernel, stored.Y, stored.Weights, stored.Affine)
	}
}

// TransferSpread moves a spread of d inputs. Its factor is found anew.
func TransferSpread(a archive.Archive, v **Spread, d int) {
	var stored Spread
	if a.Writing {
		stored = **v
	}
	if stored.transfer(a, &stored.Y, d); a.Writing || a.Err() != nil {
		return
	}
	if n, _ := stored.Y.Dims(); n > maxPoints {
		a.Fail(fmt.Errorf("a process's variance rests on %d points, of at most %d", n, maxPoints))
		return
	}
	var err error
	*v, err = NewSpread(stored.Kernel, stored.Y)
	a.Fail(err)
}
