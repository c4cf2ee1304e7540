package suite

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"
)

// noise is the distribution of b given the signal. Its log-likelihood leaves out what depends on b alone.
type noise struct {
	add           func(signal []float64, r *rand.Rand) []float64
	logLikelihood func(b, signal []float64) float64
}

// independent makes the noise of a vector from that of one value.
func independent(add func(signal float64, r *rand.Rand) float64, logLikelihood func(b, signal float64) float64) noise {
	return noise{
		func(signal []float64, r *rand.Rand) []float64 {
			return tabulate(len(signal), func(i int) float64 { return add(signal[i], r) })
		},
		func(b, signal []float64) (sum float64) {
			for i, s := range signal {
				sum += logLikelihood(b[i], s)
			}
			return sum
		},
	}
}

func gaussian(sd float64) noise {
	return independent(
		func(mean float64, r *rand.Rand) float64 { return mean + sd*r.NormFloat64() },
		func(b, mean float64) float64 { return -square((b-mean)/sd) / 2 })
}

// multiplicative noise is log-normal. Its signal is the logarithm of the median.
func multiplicative(sd float64) noise {
	onLogs := gaussian(sd)
	return noise{
		func(logs []float64, r *rand.Rand) []float64 {
			b := onLogs.add(logs, r)
			return tabulate(len(b), func(i int) float64 { return math.Exp(b[i]) })
		},
		func(b, logs []float64) float64 {
			return onLogs.logLikelihood(tabulate(len(b), func(i int) float64 { return math.Log(b[i]) }), logs)
		},
	}
}

func binomial(trials float64) noise {
	return independent(
		func(p float64, r *rand.Rand) (count float64) {
			for range int(trials) {
				if r.Float64() < p {
					count++
				}
			}
			return count
		},
		func(b, p float64) float64 { return b*math.Log(p) + (trials-b)*math.Log1p(-p) })
}

func poisson() noise {
	return independent(
		func(rate float64, r *rand.Rand) float64 { return distuv.Poisson{Lambda: rate, Src: r}.Rand() },
		func(b, rate float64) float64 { return b*math.Log(rate) - rate })
}

// studentScale draws the factor that turns a standard normal into Student's t.
func studentScale(freedom int, r *rand.Rand) float64 {
	var chiSquared float64
	for range freedom {
		chiSquared += square(r.NormFloat64())
	}
	return math.Sqrt(float64(freedom) / chiSquared)
}
