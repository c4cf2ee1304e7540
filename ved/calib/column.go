package calib

import (
	"math"
	"slices"
	"sort"

	"github.com/go-uq/gouq/ved/internal/numeric"
)

// column is what the true values of one QoI show of its nature.
type column struct {
	sorted   []float64
	distinct []float64
	counts   []int   // of each distinct value
	spread   float64 // median distance of the distinct values from their median
	rounding float64 // relative error with which the values may have been stored
	dense    bool    // the values fill a decimal grid, so they repeat by chance
	few      bool    // they are a few values that were drawn, and not designed
	sparse   bool    // most values occur once
}

const (
	// fewestDigits is the least precision that is taken for rounding, and no error.
	fewestDigits = 6
	// fewValues is the most that count as a discrete QoI, however they are written.
	fewValues = 5
)

func newColumn(values []float64) *column {
	c := &column{sorted: slices.Sorted(slices.Values(values))}
	c.distinct, c.counts = numeric.Tally(c.sorted)
	digits := fewestDigits
	for _, v := range c.distinct {
		digits = max(digits, storedDigits(v))
	}
	n := len(c.distinct)
	distances := make([]float64, n)
	for i, v := range c.distinct {
		distances[i] = math.Abs(v - c.distinct[n/2])
	}
	c.spread = numeric.Median(distances)
	c.rounding = 2 * math.Pow10(1-min(digits, 13))
	c.dense = fillsGrid(c.distinct)
	c.few = n <= fewValues && slices.Min(c.counts) < slices.Max(c.counts)
	c.sparse = numeric.Median(c.counts) == 1
	return c
}

// decimal returns the significant digits and the last decimal place of v, as it
// would be written in the narrowest floating-point type that holds it.
func decimal(v float64) (digits, lastPlace int) {
	var text string
	var power int
	if float64(float32(v)) == v {
		text, power = numeric.Digits(float32(v))
	} else {
		text, power = numeric.Digits(v)
	}
	return len(text), power - len(text) + 1
}

// storedDigits returns how many of v's digits can be trusted.
func storedDigits(v float64) int {
	digits, _ := decimal(v)
	if float64(float32(v)) == v {
		return min(digits, 7)
	}
	return digits
}

// fillsGrid reports whether sorted values mostly lie within two units of their last digit.
func fillsGrid(distinct []float64) bool {
	if len(distinct) < 2 {
		return false
	}
	gaps, lastPlace := make([]float64, len(distinct)-1), math.MaxInt
	for i, v := range distinct[1:] {
		_, place := decimal(v)
		gaps[i], lastPlace = v-distinct[i], min(lastPlace, place)
	}
	return numeric.Median(gaps) < 2.5*math.Pow10(lastPlace)
}

func (c *column) constant() bool { return len(c.distinct) == 1 }

// looksDiscrete reports whether distinct value k looks like one that the prior
// can give twice: a code, a count, a rounded value, or a limit at which values pile up.
func (c *column) looksDiscrete(k int) bool {
	v := c.distinct[k]
	digits, _ := decimal(v)
	short := digits <= 2 || v == math.Round(v) && math.Abs(v) < 1000
	limit := c.sparse && c.counts[k] > 1 && (k == 0 || k == len(c.distinct)-1)
	return short || limit || c.dense || c.few
}

// index returns which distinct value v is.
func (c *column) index(v float64) int { return sort.SearchFloat64s(c.distinct, v) }

// tolerance returns how far rounding may have moved v. It never reaches a neighbouring value.
func (c *column) tolerance(v float64) float64 {
	if c.constant() {
		return c.rounding * math.Abs(v)
	}
	return min(c.rounding*math.Abs(v), 0.02*c.spread)
}

// mendTies makes equal what only rounding parts. The truth is values[0], and the draws follow.
func (c *column) mendTies(values []float64) {
	truth, draws := values[0], values[1:]
	tolerance := c.tolerance(truth)
	lo, hi := slices.Min(draws), slices.Max(draws)
	// A QoI that is computed from b inherits b's rounding, even where it is itself near zero.
	if hi-lo <= 1e-12*math.Abs(hi) && math.Abs(hi-truth) <= tolerance+1e-4*c.spread {
		for k := range draws {
			draws[k] = truth
		}
		return
	}
	lo, hi = math.Inf(1), math.Inf(-1)
	near := 0
	for k, v := range draws {
		if math.Abs(v-truth) <= 1e-15*math.Abs(truth) {
			draws[k] = truth
		}
		if math.Abs(v-truth) <= tolerance {
			lo, hi, near = min(lo, draws[k]), max(hi, draws[k]), near+1
		}
	}
	// A value that is drawn again and again, so near the truth, is the truth.
	if near > 1 && lo == hi {
		values[0] = lo
	}
}
