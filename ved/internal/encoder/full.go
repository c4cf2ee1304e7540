package encoder

import "github.com/go-uq/gouq/ved/internal/preprocess"

// Full is dense layers on the summary and on the whole observation.
var Full = &Family{
	Name:  "full",
	Suits: func(p *preprocess.Pipeline) bool { return !p.IsPicture() && !p.Long },
	Input: &Input{
		Name:  "full",
		Axes:  summaryAxes,
		Shape: func(p *preprocess.Pipeline, axes int) []int { return []int{summaryWidth(p, axes) + p.B + maskWidth(p)} },
		Fill: func(dst, _ []float32, t *preprocess.Batch, i, axes int) {
			summary, length := summaryWidth(t.Pipeline, axes), t.Pipeline.B
			fillSummary(dst[:summary], t, i)
			fillPlain(dst[summary:][:length], t, i)
			fillMask(dst[summary+length:], t, i)
		},
	},
	Layers: denseLayers,
}
