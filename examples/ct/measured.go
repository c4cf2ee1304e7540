package main

import (
	"context"
	"slices"

	"github.com/go-uq/gouq"
	"github.com/go-uq/gouq/examples/internal/cli"
	"github.com/go-uq/gouq/tv"
	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/dataset"
	"github.com/go-uq/gouq/ved/tabular"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// reconstruction is the measured scan's image by one rule.
type reconstruction struct {
	key, name string
	weight    float64 // zero for none
	image     []float64
}

// reconstructScan carries the weight's posterior through to the image, beside two classical rules.
func (e *experiment) reconstructScan(ctx context.Context) error {
	defer e.Summary.Time("scan")()
	bar := cli.NewBar(e.Log, "reconstructing")
	defer bar.Close()
	posterior, _, err := e.posterior(e.measured.Sinogram)
	if err != nil {
		return err
	}
	weight, draws := median(posterior), mat.Col(nil, 0, posterior.Sample(drawsPerCase, gouq.Stream(e.Seed, caseStream)))
	images, err := e.scanner.spread(ctx, e.measured.Sinogram, draws, weight)
	if err != nil {
		return err
	}
	rules, err := e.classicalRules(ctx, weight)
	if err != nil {
		return err
	}
	bar.Close()
	rules = slices.Insert(rules, 0, reconstruction{"scan.", "VED", weight, images.mean})
	unit := e.measured.Attenuation
	e.saveImage("reconstruction.npy", images.mean, unit)
	e.saveImage("variance.npy", images.variance, unit*unit)
	e.drawScan(images, rules)
	return e.reportScan(posterior, images.path.Converged(), rules)
}

// classicalRules returns the scan's images by the discrepancy principle, with the
// noise that air shows, and by filtered back-projection.
func (e *experiment) classicalRules(ctx context.Context, learned float64) ([]reconstruction, error) {
	// No image may fit a real scan to its noise. The search would then sink to
	// weights that take minutes to solve for, above all from few views.
	solver, err := e.scanner.solver(tv.Settings{Tolerance: labelTolerance, MaxIterations: 500, MinWeight: learned / 30})
	if err != nil {
		return nil, err
	}
	discrepancy, err := solver.Discrepancy(ctx, e.measured.Sinogram, e.measured.NoiseNorm())
	if err != nil {
		return nil, err
	}
	e.Summary.SetAll("scan.discrepancy.", "at_edge", discrepancy.AtEdge, "converged", discrepancy.Converged)
	name := "Discrepancy principle"
	switch {
	case discrepancy.AtEdge:
		name += " (not met)"
	case !discrepancy.Converged:
		name += " (unconverged)"
	}
	filtered, err := e.scanner.op.FilteredBackProjection(e.measured.Sinogram)
	return []reconstruction{
		{"scan.discrepancy.", name, discrepancy.Weight, discrepancy.Image},
		{"scan.fbp.", "Filtered back-projection", 0, e.measured.Crop(filtered)},
	}, err
}

func (e *experiment) reportScan(posterior *ved.Posterior, converged bool, rules []reconstruction) error {
	lo, hi := e.reportWeight("scan.", posterior)
	e.Summary.Set("scan.converged", converged)
	table, misfits := tabular.New("image by", "weight", "residual", "on the views left out"), false
	for i, r := range rules {
		used, unused, err := e.measured.Residual(r.image)
		if err != nil {
			return err
		}
		misfits = misfits || i == 0 && used > 0.03+3*noiseLevel(e.measured)
		weight, leftOut := "", "none"
		e.Summary.Set(r.key+"residual", used)
		if r.weight > 0 {
			weight = tabular.Number(r.weight)
			e.Summary.Set(r.key+"weight", r.weight)
		}
		if e.scanSettings.Every > 1 {
			leftOut = percent(unused)
			e.Summary.Set(r.key+"left_out_residual", unused)
		}
		table.Row(r.name, weight, percent(used), leftOut)
	}
	e.printf("\nThe scan's weight is %s, with a 99%% interval of %s to %s. Its p-value among the %s is %s.\n%v%s",
		tabular.Number(rules[0].weight), tabular.Number(lo), tabular.Number(hi), e.objects.noun, tabular.Number(posterior.PValue()), table,
		lineIf(posterior.PValue() < unusual, "Warning: the scan is unlike the training data, so do not trust the weight's posterior. Train on slices like it, with -objects DIR.")+
			lineIf(misfits, "Warning: the residual is far above the noise. Check -arc and its sign, the lengths and the shift.")+
			lineIf(!converged, "Warning: some reconstructions did not meet their tolerance."))
	return nil
}

// saveImage writes an image, times a unit.
func (e *experiment) saveImage(name string, image []float64, unit float64) {
	size := e.scanner.Size
	e.Keep(dataset.WriteNPY(e.Path(name), []int{size, size}, func(row []float64, i int) error {
		floats.ScaleTo(row, unit, image[i*size:][:size])
		return nil
	}))
}
