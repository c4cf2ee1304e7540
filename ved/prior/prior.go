// Package prior describes what is believed of a simulator's inputs before
// anything is measured.
package prior

// Marginal is the distribution of one input. Those of gonum's distuv fit.
type Marginal interface {
	CDF(y float64) float64
	Quantile(p float64) float64
}

// Input is one uncertain input of a simulator.
type Input struct {
	Name string
	Marginal
}

// Independent is a prior under which the inputs are independent.
type Independent []Input

// Names returns the inputs' names, in order.
func (p Independent) Names() []string {
	names := make([]string, len(p))
	for j, input := range p {
		names[j] = input.Name
	}
	return names
}
