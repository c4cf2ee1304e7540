package ved_test

import (
	"bytes"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"github.com/go-uq/gouq/ved"
)

func TestEitherEncoderServesEitherObjective(t *testing.T) {
	b, x := problem{64, 1, func(b, x []float64, r *rand.Rand) {
		x[0] = r.NormFloat64()
		for i := range b {
			b[i] = x[0]*x[0]*x[0] + r.NormFloat64()
		}
	}}.pairs(60, 1)
	data, path := must(ved.Images(must(ved.Pairs(b, x)), 8, 8)), filepath.Join(t.TempDir(), "model")
	for _, objective := range []ved.Objective{ved.Calibrated, ved.Paper} {
		for encoder, other := range map[ved.Encoder]string{ved.PaperEncoder: "grain", ved.TextureEncoder: "plain"} {
			s := ved.Settings{Objective: objective, Encoder: encoder, Epochs: 2, Rate: 1e-3, Progress: func(p ved.Progress) {
				if p.Stage == "choosing the encoder" {
					t.Errorf("%v, %v: another encoder was tried", objective, encoder)
				}
			}}
			if err := must(ved.Fit(t.Context(), data, s)).Save(path); err != nil {
				t.Fatal(err)
			}
			if bytes.Contains(must(os.ReadFile(path)), []byte(`\"view\":\"`+other)) {
				t.Errorf("%v, %v: the model sees the %s input", objective, encoder, other)
			}
		}
	}
}
