package main

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/dataset"
	"github.com/go-uq/gouq/ved/tabular"
	"github.com/go-uq/gouq/ved/vedplot"
)

// chooseSensors writes the most useful observed columns. If they cannot be found, that costs no answer.
func (a *analysis) chooseSensors(ctx context.Context, data ved.Data) error {
	if a.worth == 0 {
		return nil
	}
	defer a.summary.Time("worth")()
	worth, err := a.model.Worth(ctx, data, ved.WorthSettings{Count: a.worth})
	if err != nil {
		a.warnf("the worth of the columns could not be found: %v.", err)
		return ctx.Err()
	}
	if len(worth.Order) < a.worth {
		a.notef("-worth is %d, but there are only %d observed columns", a.worth, len(worth.Order))
	}
	all, _ := a.model.Names()
	length, _ := a.model.Dims()
	all = numbered(all, "b", length)
	var names []string
	var shares []float64
	table := tabular.New("Most useful columns", "share of variance left", "with it alone")
	for i, j := range worth.Order {
		name := all[j]
		names, shares = append(names, name), append(shares, worth.Left[i], worth.Alone[j])
		table.Row(name, worth.Left[i], worth.Alone[j])
	}
	fmt.Fprintf(a.stdout, "\n%v", table)
	a.summary.Set("worth.columns", names)
	a.summary.Set("worth.left", worth.Left)
	if err := dataset.WriteTable(a.path(worthFile), mat.NewDense(len(names), 2, shares), []string{"variance left", "alone"}, names); err != nil {
		return err
	}
	figure, err := vedplot.Worth(names, worth.Left)
	if err != nil {
		return err
	}
	return vedplot.Save(a.path(worthFigureFile), figure)
}
