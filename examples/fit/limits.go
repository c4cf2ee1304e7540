package main

import (
	"fmt"

	"github.com/go-uq/gouq"
	"github.com/go-uq/gouq/examples/internal/cli"
	"github.com/go-uq/gouq/ved/dataset"
)

// These checks come before any work, since Go cannot recover from running out of memory.

// maxDrawValues is the most that dataset.WriteNPY takes for one observation.
const maxDrawValues = 1 << 26

// batchValues is the most drawn values that are held for several observations at once.
const batchValues = 1 << 22

func (a *analysis) checkTraining(set dataset.Described) error {
	_, count := set.Dims()
	if len(a.settings.Bounds) > 1 && len(a.settings.Bounds) != count {
		return cli.Usagef("-bounds has %d entries, but there are %d QoI; give one for all, or one for each", len(a.settings.Bounds), count)
	}
	return nil
}

func (a *analysis) checkAnswers(model dataset.Described, rows int) error {
	length, count := model.Dims()
	if a.draws > maxDrawValues/count {
		return cli.Usagef("-draws is %d, but with %d QoI it can be at most %d", a.draws, count, maxDrawValues/count)
	}
	// The draws are held twice, and one observation's are garbage during the next.
	draws := 8 * float64(a.draws) * float64(count) * float64(min(rows+1, 4))
	findings := float64(rows) * (16*float64(length) + 2500 + 1000*float64(count))
	what := fmt.Sprintf("answering %d observations with %d draws of %d QoI", rows, a.draws, count)
	return checkMemory(draws+findings, what, "lower -draws, or split the file of observations")
}

// checkMemory is a variable so that tests can pretend to have less.
var checkMemory = gouq.CheckMemory
