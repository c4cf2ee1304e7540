package account

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/go-uq/gouq/ved/infer"
	"github.com/go-uq/gouq/ved/internal/numeric"
	"github.com/go-uq/gouq/ved/tabular"
)

// Largest returns the size of the largest residual, or 0 if all are gaps.
func Largest(residuals []float64) (size float64) {
	for _, r := range residuals {
		if math.Abs(r) > size {
			size = math.Abs(r)
		}
	}
	return size
}

func (a *Account) fit() {
	const mostSensors = 8
	a.begin("The fit to the measurements")
	if a.source.First == nil {
		return
	}
	sensors, all := a.source.First.Sensors(), a.source.Answers
	if sensors == nil {
		a.say("", "The measurements were not tested against each other, so a faulty sensor could go unseen.")
		return
	}
	if _, having := a.group(troubles); len(having) == 0 {
		a.say("", "Each sensor agrees with what the simulator predicts from the others.")
	} else {
		a.say("", "The simulator does not reproduce all of the measurements; see the conflicts below.")
	}
	if len(all) > 1 {
		a.say("heading", "Observation %s", a.Observation(a.First))
	}
	a.add(Block{Kind: "residuals"})
	slices.SortStableFunc(sensors, func(s, t infer.Sensor) int { return cmp.Compare(Largest(t.Residuals), Largest(s.Residuals)) })
	var rows []Row
	for _, s := range sensors[:min(len(sensors), mostSensors)] {
		r := row(short(s.Name), fmt.Sprintf("%.3g sd", math.Round(10*Largest(s.Residuals))/10), tabular.NumberTo(s.Hidden, 10*s.Hidden))
		if Largest(s.Residuals) == 0 {
			r = row(short(s.Name), "no reading", "")
		}
		rows = append(rows, r)
	}
	a.table(rows, "Sensor", "largest miss", "offset that could hide")
	if len(sensors) > mostSensors {
		a.say("detail", "These are the %d of %d sensors that miss most.", mostSensors, len(sensors))
	}
}

// troubles says in what an observation conflicts with the simulator.
func troubles(s infer.Summary) (said []string) {
	if s.Misfit {
		said = append(said, "The simulator as a whole does not fit")
	}
	for _, c := range s.Conflicts {
		said = append(said, describe(c))
	}
	return said
}

func describe(c infer.Conflict) string {
	if c.Sensor = short(c.Sensor); len(c.Columns) > 0 {
		c.Columns = []string{short(c.Columns[0])}
	}
	return c.String()
}

func (a *Account) conflicts() {
	a.begin("Conflicts")
	all := a.source.Answers
	if len(all) > mostInFull {
		a.tally()
	} else {
		for i, s := range all {
			for _, text := range troubles(s) {
				if len(all) > 1 {
					text = fmt.Sprintf("Observation %s: %s", a.Observation(i), text)
				}
				a.say("", "%s.", text)
			}
			if s.Without != nil {
				a.moves(s)
			}
		}
	}
	if slices.ContainsFunc(all, func(s infer.Summary) bool { return s.Dropped }) {
		a.say("", "The answers leave those measurements out.")
	}
	if slices.ContainsFunc(all, func(s infer.Summary) bool { return s.Without != nil }) {
		a.say("detail", "%s", a.reword("For the whole answer without them use Posterior.WithoutConflicts, which needs no new simulation."))
	}
}

// tally counts the observations in which each sensor conflicts.
func (a *Account) tally() {
	sensors, having := a.group(func(s infer.Summary) (sensors []string) {
		if s.Misfit {
			return []string{"the whole simulator"}
		}
		for _, c := range s.Conflicts {
			sensors = append(sensors, c.Sensor)
		}
		slices.Sort(sensors)
		return slices.Compact(sensors)
	})
	slices.SortStableFunc(sensors, func(s, t string) int { return len(having[t]) - len(having[s]) })
	var rows []Row
	for _, name := range sensors[:min(len(sensors), mostRows)] {
		rows = append(rows, row(short(name), fmt.Sprintf("%d of %d", len(having[name]), len(a.source.Answers)), a.Observation(having[name][0])))
	}
	if a.table(rows, "In conflict", "observations", "first"); rows != nil {
		a.say("detail", "About 1 sound observation in 100 shows a conflict by chance.")
	}
}

// moves lists the QoI that move most if the conflicts are left out.
func (a *Account) moves(s infer.Summary) {
	const mostMoves = 8
	w := s.Without
	order := numeric.Range(0, len(a.Names))
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(math.Abs(w.Moves[j]), math.Abs(w.Moves[i])) })
	var rows []Row
	for _, j := range order[:min(len(order), mostMoves)] {
		r := row(short(a.Names[j]), a.inBrief(s, j), a.inBrief(infer.Summary{Lo90: w.Lo90, Hi90: w.Hi90, Masses: w.Masses}, j))
		if !a.isClass(s, j) {
			r.Cells = append(r.Cells, fmt.Sprintf("%+.1f sd", w.Moves[j]))
		}
		rows = append(rows, r)
	}
	a.table(rows, "Quantity", "with them", "without them", "moves by")
}
