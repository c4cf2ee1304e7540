package fem

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/go-uq/gouq/fem/internal/kron"
	"github.com/go-uq/gouq/internal/parallel"
)

// Tomography is a survey that injects at each well in turn and measures the
// head at all the others. After its first calls it does not allocate.
type Tomography struct {
	mesh   Mesh
	wells  []Point
	rates  []float64
	plan   *kron.Plan
	probes []float64 // the weights of the edges that tie the wells to their nodes

	single, batch parallel.Cache[workspace]
}

type workspace struct{ *kron.Work }

// TomographySettings changes a survey from the usual one.
type TomographySettings struct {
	// Fixed are the sides on which the head is zero. No flux passes through the
	// others. Zero means Left|Right|Bottom.
	Fixed Sides
	// Rates holds the rate of injection at each well; a negative one extracts.
	// Nil means 1 at every well.
	Rates []float64
}

// maxWells keeps the solver's indices within 32 bits.
const maxWells = 20000

// PaperWells returns the 20 wells of Afkham, Chung and Chung's experiment:
// (i/5, j/5) for i = 1…4, which varies fastest, and j = 1…5.
func PaperWells() []Point {
	var wells []Point
	for j := 1; j <= 5; j++ {
		for i := 1; i <= 4; i++ {
			wells = append(wells, Point{float64(i) / 5, float64(j) / 5})
		}
	}
	return wells
}

// NewTomography returns the survey that injects at rate 1, with zero head on the
// left, right and bottom and no flux through the top. It takes from 2 to 20,000
// wells, anywhere in the closed square. A well's load is the basis functions'
// values there, and its head is interpolated.
func NewTomography(mesh *Mesh, wells []Point) (*Tomography, error) {
	return NewTomographyWith(mesh, wells, TomographySettings{})
}

// NewTomographyWith is [NewTomography] with other rates or sides.
func NewTomographyWith(mesh *Mesh, wells []Point, settings TomographySettings) (*Tomography, error) {
	if mesh.empty() {
		return nil, errNoMesh
	}
	fixed := cmp.Or(settings.Fixed, Left|Right|Bottom)
	rates := slices.Clone(settings.Rates)
	if rates == nil {
		rates = slices.Repeat([]float64{1}, len(wells))
	}
	if err := cmp.Or(fixed.check(), checkWells(wells, rates)); err != nil {
		return nil, err
	}
	t := &Tomography{mesh: *mesh, wells: slices.Clone(wells), rates: rates}
	network, vertex := mesh.network(fixed)
	network.Probes = len(wells)
	for i, well := range wells {
		probe := int32(len(network.Sites) + 1 + i)
		nodes, values := mesh.basis(well)
		for k, node := range nodes {
			if values[k] != 0 {
				network.Edges = append(network.Edges, kron.Edge{A: vertex[node], B: probe})
				t.probes = append(t.probes, values[k])
			}
		}
	}
	t.plan = kron.Analyse(network)
	return t, nil
}

func checkWells(wells []Point, rates []float64) error {
	if len(wells) < 2 || len(wells) > maxWells {
		return fmt.Errorf("fem: a survey of %d wells; give from 2 to %d, as each is measured at the others", len(wells), maxWells)
	}
	if len(rates) != len(wells) {
		return fmt.Errorf("fem: %d rates for %d wells; give one for each, or nil", len(rates), len(wells))
	}
	for i, well := range wells {
		if !well.inSquare() {
			return outside(fmt.Sprintf("well %d", i), well)
		}
		if !finite(rates[i]) {
			return fmt.Errorf("fem: well %d has rate %v; give a finite one", i, rates[i])
		}
	}
	return nil
}

// Wells returns a copy of the wells.
func (t *Tomography) Wells() []Point { return slices.Clone(t.wells) }

// Dims returns the number of heads, n(n − 1) for n wells, and the number of
// nodes, which is the length of a conductivity.
func (t *Tomography) Dims() (heads, nodes int) {
	return len(t.wells) * (len(t.wells) - 1), t.mesh.Nodes()
}

// Gauges lists, for each well, the places among the heads of those that are measured in it.
func (t *Tomography) Gauges() [][]int {
	gauges, head := make([][]int, len(t.wells)), 0
	for injecting := range gauges {
		for measuring := range gauges {
			if measuring != injecting {
				gauges[measuring] = append(gauges[measuring], head)
				head++
			}
		}
	}
	return gauges
}
