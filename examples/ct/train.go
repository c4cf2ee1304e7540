package main

import (
	"context"
	"fmt"
	"slices"

	"github.com/go-uq/gouq/examples/internal/lab"
	"github.com/go-uq/gouq/radon/scan"
	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/vedplot"
	"gonum.org/v1/gonum/mat"
)

// checkpoint is named for the run, so that the same command resumes it and another starts afresh.
func (e *experiment) checkpoint() string {
	return e.Path(fmt.Sprintf("%s-%s-seed%d-pairs%d-epochs%d%s.checkpoint", e.Preset, e.Objective+e.encoderName, e.Seed, e.Pairs, e.Epochs, e.variant()))
}

// train fits the VED. Whole sinograms are shaped as images, which selects the convolutional encoder.
func (e *experiment) train(ctx context.Context, pairs ved.Data) (err error) {
	defer e.Summary.Time("train")()
	settings := ved.Settings{Seed: e.Seed, Bounds: []ved.Bound{ved.Positive()}, Checkpoint: e.checkpoint()}
	if e.usesStatistics() {
		// A few objects want far less smoothing than their like. A Gaussian can win the
		// trials on the rest, and is then too sure about objects of another kind.
		settings.Decoder = ved.Mixture
		if pairs, err = e.observePairs(ctx, pairs); err != nil {
			return err
		}
	}
	if e.encoderName != "" {
		settings.Encoder, settings.PlainB, settings.Decoder, settings.Members = encoders[e.encoderName], true, ved.Correlated, 1
		settings.Kinds = []ved.Kind{ved.Logarithmic} // the weight's errors are relative, which least squares on a sinogram cannot show
	}
	if e.Objective == "paper" {
		settings.Objective, settings.Decoder, settings.Eta, settings.Latents = ved.Paper, ved.Automatic, 0.1, 128
		// From the paper's first rate, 0.05, the held-out loss does not fall.
		settings.Rate = 1e-3
	}
	if e.model, err = e.Fit(ctx, "training", pairs, settings); err != nil {
		return err
	}
	skill := e.model.Skill()
	e.printf("\n%v\n", skill)
	e.Summary.SetAll("training.", "epochs", len(e.model.History()), "learned", skill.Learned(), "nll", skill.NLL, "prior_nll", skill.PriorNLL)
	e.Draw("training", vedplot.Loss(e.model.History()))
	return e.model.Save(e.Path("model.safetensors"))
}

// usesStatistics reports whether the model sees scan.Statistics in place of the
// sinogram. Among the paper's phantoms the weight follows the noise, which
// convolutions read well. Among others it follows the object's edges too, and
// thousands of pairs are too few to learn those from a sinogram.
func (o *options) usesStatistics() bool {
	return o.Objective != "paper" && o.encoderName == "" && (o.objectsName != "paper" || o.sinogram != "")
}

// observe returns what the model is shown of a sinogram.
func (e *experiment) observe(sinogram []float64) ([]float64, error) {
	if e.usesStatistics() {
		return scan.Statistics(e.scanner.op, e.scanner.Rays, sinogram)
	}
	return sinogram, nil
}

func (e *experiment) observePairs(ctx context.Context, pairs ved.Data) (ved.Data, error) {
	n := pairs.Len()
	length, _ := pairs.Dims()
	rows, weights := make([][]float64, n), make([]float64, n)
	err := lab.Each(ctx, n, func(i int) error {
		sinogram := make([]float64, length)
		err := pairs.Pair(sinogram, weights[i:i+1], i)
		if err == nil {
			rows[i], err = e.observe(sinogram)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return ved.Pairs(mat.NewDense(n, len(rows[0]), slices.Concat(rows...)), mat.NewDense(n, 1, weights))
}

// posterior returns that of the best weight for a sinogram, and what the model was shown.
func (e *experiment) posterior(sinogram []float64) (p *ved.Posterior, observed []float64, err error) {
	if observed, err = e.observe(sinogram); err == nil {
		p, err = e.model.Posterior(observed)
	}
	return p, observed, err
}
