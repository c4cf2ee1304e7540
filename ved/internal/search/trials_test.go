package search

import (
	"testing"

	"github.com/go-uq/gouq/ved/internal/train"
)

func TestFinalistsIncludeARunThatIsCatchingUp(t *testing.T) {
	curve := func(losses ...float64) *run {
		r := new(run)
		r.Initial = 10
		for _, loss := range losses {
			r.History = append(r.History, train.Epoch{HeldOutLoss: loss})
		}
		return r
	}
	even := func(*run) float64 { return 0 }
	level := curve(6, 5.2, 5.1, 5)       // heading for 4.8
	closing := curve(8, 6, 5.5, 5.1)     // for 4.2
	behind := curve(9, 8, 7.5, 7, 1)     // for 6; a resumed run has later epochs, which must not count
	tied := curve(6, 5.31, 5.1, 5.05, 1) // for 4.79
	if leader, rival := finalists([]*run{behind, closing, level, tied}, 4, even); leader != level || rival != closing {
		t.Error("the finalists are not the level run and the one closing on it")
	}
	if leader, rival := finalists([]*run{behind, tied, level}, 4, even); leader != level || rival != nil {
		t.Error("a run-off was called although no run is clearly catching up")
	}
}
