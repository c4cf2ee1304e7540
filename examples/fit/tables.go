package main

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/dataset"
	"github.com/go-uq/gouq/ved/infer"
)

// classesOf returns nil unless the pairs had QoI j as words.
func classesOf(model *infer.Model, j int) []string {
	if _, classes := model.Classes(); j < len(classes) {
		return classes[j]
	}
	return nil
}

// writeFindings writes a row for each observation. The probabilities of classes come last.
func (a *analysis) writeFindings(findings []finding) error {
	header, values := []string{"observation"}, make([]float64, len(findings))
	for i := range values {
		values[i] = float64(i + 1)
	}
	answered := slices.DeleteFunc(slices.Clone(findings), func(f finding) bool { return !f.answered() })
	column := func(name string, of func(f *finding) float64) {
		header = append(header, name)
		for i := range findings {
			if values = append(values, math.NaN()); findings[i].answered() {
				values[len(values)-1] = of(&findings[i])
			}
		}
	}
	column("p_value", func(f *finding) float64 {
		if f.PValue == nil {
			return math.NaN()
		}
		return *f.PValue
	})
	names, kinds := qoiNames(a.model), a.model.Kinds()
	for j, name := range names {
		if classesOf(a.model, j) == nil {
			column(name+" mean", func(f *finding) float64 { return f.Mean[j] })
			column(name+" sd", func(f *finding) float64 { return f.SD[j] })
			column(name+" lo90", func(f *finding) float64 { return f.Lo90[j] })
			column(name+" hi90", func(f *finding) float64 { return f.Hi90[j] })
		}
	}
	for k, m := range answered[0].Masses {
		j := slices.Index(names, m.QoI)
		chance := func(class string, value float64) {
			column(m.QoI+"="+class, func(f *finding) float64 {
				if at := slices.Index(f.Masses[k].Values, value); at >= 0 {
					return f.Masses[k].Probabilities[at]
				}
				return 0
			})
		}
		for code, class := range classesOf(a.model, j) {
			chance(class, float64(code))
		}
		if classesOf(a.model, j) == nil && kinds[j] == ved.Categorical {
			var drawn []float64
			for _, f := range answered {
				drawn = append(drawn, f.Masses[k].Values...)
			}
			slices.Sort(drawn)
			for _, value := range slices.Compact(drawn) {
				chance(fmt.Sprint(value), value)
			}
		}
	}
	return dataset.WriteTable(a.path(tableFile), mat.NewDense(len(header), len(findings), values).T(), header, a.observed.labels)
}

// drawsTable gathers draws under their names, as R's posterior and ArviZ take them.
// A class becomes a column of 0 and 1, whose mean is its probability.
type drawsTable struct {
	model               *infer.Model
	observations, draws int // that fit
	indexed             bool
	header              []string
	columns             []float64
}

func newDrawsTable(model *infer.Model, observations, draws int) *drawsTable {
	const mostValues, fewestDraws = 500_000, 100 // about 10 MB
	_, count := model.Dims()
	width := 0
	for j := range count {
		width += max(1, len(classesOf(model, j)))
	}
	draws = min(draws, max(fewestDraws, mostValues/width))
	return &drawsTable{model: model, observations: min(observations, max(1, mostValues/width/max(draws, fewestDraws))), draws: draws, indexed: observations > 1}
}

// add takes the draws of observation i, if they fit.
func (t *drawsTable) add(i int, draws *mat.Dense) {
	if i >= t.observations && t.header != nil {
		return
	}
	index := ""
	if t.indexed {
		index = fmt.Sprintf("[%d]", i+1)
	}
	for j, name := range qoiNames(t.model) {
		values, classes := mat.Col(nil, j, draws)[:t.draws], classesOf(t.model, j)
		if classes == nil {
			t.header, t.columns = append(t.header, name+index), append(t.columns, values...)
		}
		for code, class := range classes {
			t.header = append(t.header, name+"="+class+index)
			for _, v := range values {
				if t.columns = append(t.columns, 0); v == float64(code) {
					t.columns[len(t.columns)-1] = 1
				}
			}
		}
	}
}

func (t *drawsTable) write(path string) error {
	return dataset.WriteTable(path, mat.NewDense(len(t.header), t.draws, t.columns).T(), t.header, nil)
}
