package emulator

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/go-uq/gouq/ved/infer/internal/gp"
)

// line returns the kernel of a linear regression on those inputs that the runs'
// outputs clearly depend on.
func line(runs gp.Runs) gp.Kernel {
	n, d := runs.Y.Dims()
	_, outputs := runs.T.Dims()
	k := gp.Kernel{Metric: mat.NewDense(d, d, nil), Linear: make([]float64, d), Nugget: 1}
	joint := mat.NewDense(n, d+1, nil)
	joint.Copy(runs.Y)
	for j := range outputs {
		joint.SetCol(d, mat.Col(nil, j, runs.T))
		centred := mat.DenseCopyOf(joint.T())
		for l := range d + 1 {
			floats.AddConst(-floats.Sum(centred.RawRowView(l))/float64(n), centred.RawRowView(l))
		}
		chosen, _ := regress(gp.Mul(nil, centred, centred.T()), d, float64(n), math.Log(float64(n))+math.Log(float64(d)))
		for _, l := range chosen {
			k.Linear[l] = 100
		}
	}
	return k
}
