package fem_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/go-uq/gouq/fem"
)

func errorOf[T any](_ T, err error) error { return err }

func TestErrorsNameThePlace(t *testing.T) {
	mesh, wells, nan := must(fem.UnitSquare(4)), fem.PaperWells()[:2], math.NaN()
	survey, solver := must(fem.NewTomography(mesh, wells)), must(fem.NewSolver(mesh, fem.Left))
	constant := func(v float64) []float64 { return slices.Repeat([]float64{v}, 25) }
	with := func(v float64) []float64 { return slices.Replace(constant(1), 7, 8, v) }
	system := must(solver.Factor(must(mesh.Stiffness(constant(1)))))
	withSettings := func(s fem.TomographySettings) error { return errorOf(fem.NewTomographyWith(mesh, wells, s)) }
	flood := must(fem.NewTomographyWith(mesh, wells, fem.TomographySettings{Rates: []float64{1e300, 1}}))
	undefined := func(fem.Point) float64 { return nan }

	for want, err := range map[string]error{
		"0 cells":                     errorOf(fem.UnitSquare(0)),
		"100000 cells":                errorOf(fem.UnitSquare(100000)),
		"mesh is nil":                 errorOf(fem.NewTomography(nil, wells)),
		"nil or empty":                errorOf(fem.NewSolver(new(fem.Mesh), fem.Left)),
		"1 wells":                     errorOf(fem.NewTomography(mesh, wells[:1])),
		"well 1 at (0.5, 1.01)":       errorOf(fem.NewTomography(mesh, []fem.Point{{}, {X: 0.5, Y: 1.01}})),
		"well 0 at (NaN, 0)":          errorOf(fem.NewTomography(mesh, []fem.Point{{X: nan}, {}})),
		"1 rates for 2 wells":         withSettings(fem.TomographySettings{Rates: []float64{1}}),
		"well 1 has rate NaN":         withSettings(fem.TomographySettings{Rates: []float64{1, nan}}),
		"sides are 16":                withSettings(fem.TomographySettings{Fixed: 16}),
		"undetermined":                errorOf(fem.NewSolver(mesh, 0)),
		"has 24 values":               errorOf(survey.Heads(nil, constant(1)[1:])),
		"node 7 (0.5, 0.25) is 0":     errorOf(survey.Heads(nil, with(0))),
		"node 7 (0.5, 0.25) is -1":    errorOf(mesh.Stiffness(with(-1))),
		"node 7 (0.5, 0.25) is NaN":   errorOf(survey.Heads(nil, with(nan))),
		"node 0 (0, 0) is +Inf":       errorOf(survey.Heads(nil, constant(math.Inf(1)))),
		"spans 1e-200 to 1e+200":      errorOf(survey.Heads(nil, slices.Replace(with(1e200), 0, 1, 1e-200))),
		"row 5 of the batch":          errorOf(survey.HeadsBatch(nil, mat.NewDense(6, 25, append(slices.Repeat(constant(1), 5), with(0)...)))),
		"batch of conductivities":     errorOf(survey.HeadsBatch(nil, nil)),
		"from well 0 overflows":       errorOf(flood.Heads(nil, constant(1e-100))),
		"one mesh for both":           errorOf(must(fem.NewSolver(must(fem.UnitSquare(3)), fem.Top)).Factor(must(mesh.Stiffness(constant(1))))),
		"load at node 7":              errorOf(system.Solve(nil, with(nan), nil)),
		"boundary head at node 0":     errorOf(system.Solve(nil, nil, undefined)),
		"source at (-0.1, 0)":         mesh.AddPointSource(constant(0), fem.Point{X: -0.1}, 1),
		"source is NaN at (0.125, 0)": mesh.AddSource(constant(0), undefined),
		"point at (2, 0)":             errorOf(mesh.Interpolate(constant(0), fem.Point{X: 2})),
	} {
		if err == nil || !strings.HasPrefix(err.Error(), "fem: ") || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}
