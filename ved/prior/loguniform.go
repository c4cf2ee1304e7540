package prior

import "math"

// LogUniform is the distribution whose logarithm is uniform between those of
// Min and Max, which are positive.
type LogUniform struct{ Min, Max float64 }

// CDF returns ln(y/Min) / ln(Max/Min), limited to [0, 1].
func (l LogUniform) CDF(y float64) float64 {
	low := math.Log(l.Min)
	return (math.Log(l.clamp(y)) - low) / (math.Log(l.Max) - low)
}

// Quantile is the inverse of CDF.
func (l LogUniform) Quantile(p float64) float64 {
	return l.clamp(math.Exp((1-p)*math.Log(l.Min) + p*math.Log(l.Max)))
}

func (l LogUniform) clamp(y float64) float64 { return min(max(y, l.Min), l.Max) }
