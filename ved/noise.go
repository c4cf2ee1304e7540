package ved

import (
	"crypto/sha256"
	"errors"
	"fmt"

	"github.com/go-uq/gouq/ved/internal/noise"
	"github.com/go-uq/gouq/ved/internal/pairs"
	"gonum.org/v1/gonum/mat"
)

// KnownNoise is the Gaussian noise of a measurement, for pairs whose b has none.
// Its covariance is Cov + diag(SD² + (Share·b)²), and any of the three may be nil.
type KnownNoise struct {
	// SD and Share each hold one number for all values of b, or one for each.
	SD, Share []float64
	Cov       mat.Symmetric
	// UpToFactor says that the noise is known only up to a factor, which is then
	// inferred from each observation. Its prior is log-normal, with 95% of its
	// mass between a ninth and nine.
	UpToFactor bool
}

// KnownNoise returns a copy of the Settings.KnownNoise that the model was trained with, or nil.
func (m *Model) KnownNoise() *KnownNoise {
	known := m.inner().Record().Reading.Known
	if known == nil {
		return nil
	}
	k := KnownNoise(known.Spec())
	return &k
}

// addKnownNoise checks the setting, if there is one, and makes the pairs be read with it.
func (s *Settings) addKnownNoise(o *pairs.Options, l pairs.Layout) (err error) {
	switch {
	case s.KnownNoise == nil:
		return nil
	case s.Noise != nil:
		return errors.New("the settings have both Noise and KnownNoise; give one of them")
	}
	o.Known, err = noise.New(noise.Spec(*s.KnownNoise), l.B, l.BNames)
	o.Noise = o.Known.Add
	return err
}

// describe returns the words that a checkpoint keeps of the setting.
func (k *KnownNoise) describe() string {
	if k == nil {
		return ""
	}
	hash := sha256.New()
	fmt.Fprint(hash, k.SD, k.Share, k.UpToFactor)
	if dense, ok := k.Cov.(*mat.SymDense); k.Cov != nil && !(ok && dense == nil) {
		fmt.Fprint(hash, mat.DenseCopyOf(k.Cov).RawMatrix().Data)
	}
	return fmt.Sprintf(" KnownNoise=%.8x", hash.Sum(nil))
}
