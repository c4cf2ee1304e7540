package main

import (
	"slices"
	"time"

	"github.com/go-uq/gouq"
	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/tabular"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// The numbers of draws that describe a network's posterior, and a refined one.
const posteriorDraws, refinedDraws = 10_000, 1024

// method is one answer for the two-disk field.
type method struct {
	name  string
	key   string // starts its scores against the reference in the summary
	draws *mat.Dense
	cost  *cost // nil if it is not in the timing table
}

// cost is a row of the paper's timing table.
type cost struct {
	Draws1000     float64 `json:"seconds_1000_draws"`
	Independent10 float64 `json:"seconds_10_independent"`
	Solves        int     `json:"solves"`
	key, remark   string
}

// moments returns the mean and standard deviation of each coefficient.
func (m method) moments() (mean, sd []float64) {
	_, dim := m.draws.Dims()
	mean, sd = make([]float64, dim), make([]float64, dim)
	for j := range dim {
		mean[j], sd[j] = stat.MeanStdDev(mat.Col(nil, j, m.draws), nil)
	}
	return mean, sd
}

// spaced returns at most n of the draws, spread evenly over them all.
func (m method) spaced(n int) *mat.Dense {
	rows, _ := m.draws.Dims()
	n = min(n, rows)
	picked := mat.NewDense(n, coefficients, nil)
	for i := range n {
		picked.SetRow(i, m.draws.RawRowView((2*i+1)*rows/(2*n)))
	}
	return picked
}

// stack returns the rows of all the parts as one matrix.
func stack(parts ...*mat.Dense) *mat.Dense {
	var values []float64
	for _, part := range parts {
		values = append(values, mat.DenseCopyOf(part).RawMatrix().Data...)
	}
	_, cols := parts[0].Dims()
	return mat.NewDense(len(values)/cols, cols, values)
}

// infer asks the VED for the posterior of the two-disk field.
func (e *experiment) infer(model *ved.Model, observed []float64) (*ved.Posterior, method, error) {
	stop := e.Summary.Time("posterior")
	posterior, err := model.Posterior(observed)
	if err != nil {
		return nil, method{}, err
	}
	learned := method{name: "VED", key: "reference.", draws: posterior.Sample(posteriorDraws, e.source(drawStream))}
	stop()

	learned.cost = &cost{Draws1000: e.secondsToDraw(model, observed, 1000), Independent10: e.secondsToDraw(model, observed, 10), Solves: e.Pairs, key: "ved"}
	p := posterior.PValue()
	e.evidence.unusual = p < 0.01
	mean, sd := learned.moments()
	e.Summary.SetAll("disks.", "p_value", p, "mean", mean, "sd", sd)
	e.drawMethods("", learned)
	return posterior, learned, e.saveSummary()
}

// secondsToDraw returns the median time from an observation to n draws.
func (e *experiment) secondsToDraw(model *ved.Model, observed []float64, n int) float64 {
	src, seconds := gouq.Stream(0), make([]float64, 11)
	for i := range seconds {
		start := time.Now()
		_, err := model.Sample(observed, n, src)
		e.Keep(err)
		seconds[i] = time.Since(start).Seconds()
	}
	slices.Sort(seconds)
	return seconds[len(seconds)/2]
}

// compare sets the methods side by side.
func (e *experiment) compare(methods []method) {
	table, remarks := tabular.New("Seconds for", "1,000 draws", "10 independent draws", "solves in all"), ""
	for _, m := range methods {
		if m.cost != nil {
			table.Row(m.name, m.cost.Draws1000, m.cost.Independent10, m.cost.Solves)
			e.Summary.Set("timing."+m.cost.key, m.cost)
			remarks += m.cost.remark
		}
	}
	e.say("%v%s", table, remarks)
	e.drawMethods("compare_", methods...)
}
