package fem

import (
	"errors"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/go-uq/gouq/internal/kernel/front"
	"github.com/go-uq/gouq/internal/parallel"
)

// Heads stores in dst, and returns, the heads for a conductivity that is given
// at the nodes as for [Mesh.Stiffness]. They are ordered by the injecting well,
// then by the measuring well, which skips the injecting one.
func (t *Tomography) Heads(dst, conductivity []float64) ([]float64, error) {
	heads, _ := t.Dims()
	dst = sized(dst, heads)
	if err := t.mesh.checkConductivity(conductivity); err != nil {
		return nil, err
	}
	work := t.borrow(&t.single, 1)
	defer t.single.Put(work)
	t.mesh.assemble(work.Weights, 1, conductivity)
	work.Reduce()
	if err := t.read(dst, work, 0); err != nil {
		return nil, err
	}
	return dst, nil
}

// HeadsBatch is [Tomography.Heads] for each row of conductivity. It solves four
// fields at a time in the lanes of the processor's vectors, so a multiple of
// four rows is fastest. A row's heads do not depend on its place or on the
// other rows, and agree with those of Heads up to rounding. An empty dst is
// resized.
//
// It runs on the calling goroutine. Call it from several to use more cores.
func (t *Tomography) HeadsBatch(dst, conductivity *mat.Dense) (*mat.Dense, error) {
	if conductivity == nil || conductivity.IsEmpty() {
		return nil, errors.New("fem: the batch of conductivities is empty; give one field in each row")
	}
	fields, _ := conductivity.Dims()
	heads, _ := t.Dims()
	dst = sizedMatrix(dst, fields, heads)
	work := t.borrow(&t.batch, front.Lanes)
	defer t.batch.Put(work)
	for first := 0; first < fields; first += front.Lanes {
		for lane := range front.Lanes {
			row := min(first+lane, fields-1) // spare lanes repeat the last field
			if err := t.mesh.checkConductivity(conductivity.RawRowView(row)); err != nil {
				return nil, inRow(err, row)
			}
			t.mesh.assemble(work.Weights[lane:], front.Lanes, conductivity.RawRowView(row))
		}
		work.Reduce()
		for lane := range min(front.Lanes, fields-first) {
			if err := t.read(dst.RawRowView(first+lane), work, lane); err != nil {
				return nil, inRow(err, first+lane)
			}
		}
	}
	return dst, nil
}

func inRow(err error, row int) error { return fmt.Errorf("%w (row %d of the batch)", err, row) }

func sizedMatrix(dst *mat.Dense, rows, cols int) *mat.Dense {
	if dst == nil {
		dst = new(mat.Dense)
	}
	if dst.IsEmpty() {
		dst.ReuseAs(rows, cols)
	}
	if r, c := dst.Dims(); r != rows || c != cols {
		panic(fmt.Sprintf("fem: dst is %d×%d, want %d×%d", r, c, rows, cols))
	}
	return dst
}

// borrow takes a workspace in which the wells' weights are already set.
func (t *Tomography) borrow(cache *parallel.Cache[workspace], width int) *workspace {
	work := cache.Get()
	if work.Work == nil {
		work.Work = t.plan.NewWork(width)
		probes := work.Weights[t.mesh.edges()*width:]
		for i := range probes {
			probes[i] = t.probes[i/width]
		}
	}
	return work
}

// read copies the heads out of one lane of a reduced network.
func (t *Tomography) read(dst []float64, work *workspace, lane int) error {
	at := 0
	for source, rate := range t.rates {
		for well := range t.wells {
			if well == source {
				continue
			}
			if dst[at] = rate * work.Transfer(lane, source, well); !finite(dst[at]) {
				return fmt.Errorf("fem: the head at well %d from well %d overflows; use units that bring the conductivity and the rates nearer to 1", well, source)
			}
			at++
		}
	}
	return nil
}
