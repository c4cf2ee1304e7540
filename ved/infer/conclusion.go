package infer

import (
	"math"
	"slices"
	"strings"

	"github.com/go-uq/gouq/ved/calib"
)

// conclude says how far to trust the answer, and why. The sentence holds no
// figure, so that answers with the same troubles share it.
func (p *Posterior) conclude(s Summary) (trust, sentence string) {
	const mattering = 0.5 // sd
	kept := len(s.Conflicts) > 0 && !s.Dropped
	const refuse = "Do not rely on this answer: "
	switch {
	case p.lacksNoise:
		return "no", refuse + "the measurement has noise and the runs have none. Give that noise, and fit again."
	case s.Misfit:
		return "no", refuse + "the simulator does not reproduce the measurements. Mend the simulator, or allow for more noise."
	case kept && s.Without == nil:
		return "no", refuse + "it rests on measurements that conflict with the rest. Check those sensors."
	case kept && slices.ContainsFunc(s.Without.Moves, func(move float64) bool { return !(math.Abs(move) < mattering) }):
		return "no", refuse + "measurements that conflict with the rest move it. Check those sensors, and if they are at fault, take the answer without them."
	case len(s.Conflicts) == 0 && p.pValue < unusual:
		return "no", refuse + "the observation is unlike nearly all simulated ones. Check its units, and that the simulator and its prior allow for it."
	case s.Verdict == calib.Uninformative.String():
		return "no", refuse + "it is not shown to say more than was known before. That takes more runs, or other measurements."
	}

	var doubts []string
	explained := len(p.standing.doubts()) // of the warnings
	doubt := func(holds bool, warnings int, text string) {
		if holds {
			doubts, explained = append(doubts, text), explained+warnings
		}
	}
	doubt(s.Dropped, 1, "it is right only if the measurements that it leaves out are at fault")
	doubt(kept, 1, "some measurements conflict with the rest, though they move it little")
	doubt(s.Verdict == calib.Miscalibrated.String(), 0, "its intervals failed their check")
	doubt(s.Verdict == calib.Inconclusive.String() && !p.standing.focused, 0, "the check could not confirm its intervals")
	doubt(s.Verdict == "" || p.standing.focused, 0, "its intervals have not been checked")
	doubt(p.ownError > largeError, 1, "more runs may well move it")
	if s.Peaks != nil {
		explained++
	}
	doubt(len(s.Warnings) > explained || len(p.model.record.Warnings) > 0, 0, "there are warnings to read")

	trust, sentence = "yes", "Trust this answer, as far as the simulator and its prior describe the real thing."
	if doubts != nil {
		trust, sentence = "with care", "Use this answer with care: "+strings.Join(doubts, "; ")+"."
	}
	if s.Peaks != nil {
		sentence += " It has several peaks, so go by those and not by its mean."
	}
	return trust, sentence
}
