package main

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/go-uq/gouq/ved/prior"
	"github.com/go-uq/gouq/ved/runs"
)

// The inputs x are the logarithms of the transmissivity T in m²/day and of the storativity S.
var aquifers = prior.Independent{
	{Name: "lnT", Marginal: distuv.Uniform{Min: math.Log(10), Max: math.Log(1e4)}},
	{Name: "lnS", Marginal: distuv.Uniform{Min: math.Log(1e-6), Max: math.Log(0.1)}},
}

// The sd of a reading's error is log-uniform between these, in m.
const leastError, mostError = 0.005, 0.2

const minutesPerDay = 1440

// place is where and when a drawdown is read, in m and minutes.
type place struct{ distance, time float64 }

// well returns W(u) = E₁(u), where u = r²S/(4Tt) and ratio is S/T.
func (p place) well(ratio float64) float64 {
	return expIntegral(p.distance * p.distance * ratio / (4 * p.time / minutesPerDay))
}

// expIntegral returns E₁(u) by its series, or for large u by its continued fraction.
func expIntegral(u float64) float64 {
	const euler, terms = 0.5772156649015329, 24
	if u > 2 {
		tail := 0.0
		for k := float64(terms); k > 0; k-- {
			tail = k * k / (u + 2*k + 1 - tail)
		}
		return math.Exp(-u) / (u + 1 - tail)
	}
	sum, term := -euler-math.Log(u), 1.0
	for k := 1.0; k <= terms; k++ {
		term *= -u / k
		sum -= term / k
	}
	return sum
}

// aquiferTest is a pumping rate in m³/day, and the places of its readings.
type aquiferTest struct {
	rate   float64
	places []place
}

// drawdown is Theis's solution, s = Q/(4πT)·W(u).
func (a *aquiferTest) drawdown(x []float64, p place) float64 {
	return a.rate / (4 * math.Pi * math.Exp(x[0])) * p.well(math.Exp(x[1]-x[0]))
}

// simulator gives the drawdown at each place, with no noise. Its names tell the wells apart.
func (a *aquiferTest) simulator() runs.Simulator {
	var names []string
	for j, p := range a.places {
		names = append(names, fmt.Sprintf("r%g_%d", p.distance, j+1))
	}
	return runs.Func(names, func(_ context.Context, drawdowns, x []float64) error {
		for j, p := range a.places {
			drawdowns[j] = a.drawdown(x, p)
		}
		return nil
	})
}

// misfit returns the sum of the squared residuals about the curve of x.
func (a *aquiferTest) misfit(readings, x []float64) (squares float64) {
	for j, p := range a.places {
		squares += math.Pow(readings[j]-a.drawdown(x, p), 2)
	}
	return squares
}

// drawError draws the sd σ of the errors given x, for which misfit/σ² is χ².
func (a *aquiferTest) drawError(readings, x []float64, r *rand.Rand) float64 {
	squares, chi := a.misfit(readings, x), distuv.ChiSquared{K: float64(len(readings))}
	lo, hi := chi.CDF(squares/(mostError*mostError)), chi.CDF(squares/(leastError*leastError))
	if !(lo < hi) { // all the mass is at one end
		return allowedError(math.Sqrt(squares / chi.K))
	}
	return allowedError(math.Sqrt(squares / chi.Quantile(lo+(hi-lo)*r.Float64())))
}

func allowedError(sd float64) float64 { return max(leastError, min(sd, mostError)) }
