package main

import (
	"slices"
	"time"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/go-uq/gouq"
	"github.com/go-uq/gouq/examples/internal/report"
	"github.com/go-uq/gouq/ved"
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
func (m method) spaced(n int) [][]float64 {
	rows, _ := m.draws.Dims()
	picked := make([][]float64, min(n, rows))
	for i := range picked {
		picked[i] = m.draws.RawRowView((2*i + 1) * rows / (2 * len(picked)))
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
	stop := e.summary.Time("posterior")
	posterior, err := model.Posterior(observed)
	if err != nil {
		return nil, method{}, err
	}
	learned := method{name: "VED", key: "reference.", draws: posterior.Sample(posteriorDraws, e.source(drawStream))}
	stop()

	learned.cost = &cost{Solves: e.pairs, key: "ved"}
	if learned.cost.Draws1000, err = secondsToDraw(model, observed, 1000); err != nil {
		return nil, method{}, err
	}
	if learned.cost.Independent10, err = secondsToDraw(model, observed, 10); err != nil {
		return nil, method{}, err
	}

	p, judgement := posterior.PValue(), "it is not unusual"
	if p < 0.01 {
		judgement = "it is unusual, so the VED's posterior may be wrong"
	}
	e.say("The two-disk observation has a p-value of %s among held-out pairs: %s.", report.Number(p), judgement)
	mean, sd := learned.moments()
	e.summary.Set("disks.p_value", p)
	e.summary.Set("disks.mean", mean)
	e.summary.Set("disks.sd", sd)
	if err := e.drawMethods("", learned); err != nil {
		return nil, method{}, err
	}
	return posterior, learned, e.saveSummary()
}

// secondsToDraw returns the median time from an observation to n draws.
func secondsToDraw(model *ved.Model, observed []float64, n int) (float64, error) {
	src, seconds := gouq.Stream(0), make([]float64, 11)
	for i := range seconds {
		start := time.Now()
		if _, err := model.Sample(observed, n, src); err != nil {
			return 0, err
		}
		seconds[i] = time.Since(start).Seconds()
	}
	slices.Sort(seconds)
	return seconds[len(seconds)/2], nil
}

// compare sets the methods side by side, and finishes the summary.
func (e *experiment) compare(methods []method) error {
	table, remarks := report.NewTable("Seconds for", "1,000 draws", "10 independent draws", "solves in all"), ""
	for _, m := range methods {
		if m.cost != nil {
			table.Row(m.name, m.cost.Draws1000, m.cost.Independent10, m.cost.Solves)
			e.summary.Set("timing."+m.cost.key, m.cost)
			remarks += m.cost.remark
		}
	}
	e.say("%v%s", table, remarks)
	if err := e.drawMethods("compare_", methods...); err != nil {
		return err
	}
	e.summary.Set("complete", true)
	return e.saveSummary()
}
