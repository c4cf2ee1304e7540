package pest

import (
	"cmp"
	"errors"
	"regexp"
	"strings"
)

var inequalityGroup = regexp.MustCompile(`^(l_|g_|less_|greater_|<@|>@)`)

func (c *Case) readObservations(file *control) error {
	c.observationIndex = map[string]int{}
	var regularising int
	err := cmp.Or(
		file.eachRow("observation groups", "obgnme", func(r *row) {
			extra := r.optional("covfle")
			if len(r.columns) == 1 && len(r.cells) > 1 {
				extra = r.cells[len(r.cells)-1]
			}
			if _, err := parseNumber(extra); extra != "" && err != nil { // a number is a target for regularisation
				r.failf("the covariance file %q of an observation group is not supported", extra)
			}
		}),
		file.eachRow("observation data", "obsnme obsval weight obgnme", func(r *row) {
			name, weight, group := r.name("obsnme"), r.number("weight"), r.name("obgnme")
			if _, seen := c.observationIndex[name]; seen || name == "dum" {
				r.failf("the observation %q is listed twice, or its name is reserved", name)
			}
			c.observationIndex[name], c.Outputs = len(c.Outputs), append(c.Outputs, name)
			switch {
			case weight < 0:
				r.failf("the weight of %q is negative", name)
			case weight == 0:
			case strings.HasPrefix(group, "regul"):
				regularising++
			case inequalityGroup.MatchString(group) || r.optional("less_than")+r.optional("greater_than") != "":
				r.failf("%q is an inequality observation, which is not supported; give it a weight of 0", name)
			default:
				c.Measured, c.Observed = append(c.Measured, name), append(c.Observed, r.number("obsval"))
				c.Groups = append(c.Groups, group)
				c.SD = append(c.SD, cmp.Or(max(r.numberOr("standard_deviation", 0), 0), 1/weight))
			}
		}),
		file.joinEquations().eachRow("prior information", "pilbl weight obgnme", func(r *row) {
			if strings.HasPrefix(r.name("obgnme"), "regul") {
				regularising++
			} else if r.number("weight") != 0 {
				r.failf("the prior information equation %q is not supported; give it a weight of 0, and say it with the bounds or an ensemble", r.text("pilbl"))
			}
		}))
	if err == nil && c.Measured == nil {
		return errors.New("no observation has a weight above 0")
	}
	if regularising > 0 {
		c.notef("its %d observations and equations for regularisation were left out, since the prior does their work", regularising)
	}
	return err
}

// joinEquations reduces each equation of prior information, which & continues, to
// its label, weight and group.
func (c *control) joinEquations() *control {
	var joined []line
	for _, l := range c.sections["prior information"] {
		if rest, continued := strings.CutPrefix(l.text, "&"); continued && joined != nil {
			joined[len(joined)-1].text += " " + rest
		} else {
			joined = append(joined, l)
		}
	}
	for k, l := range joined {
		all := strings.Fields(l.text)
		joined[k].text = strings.Join(append(all[:1:1], all[max(1, len(all)-2):]...), " ")
	}
	c.sections["prior information"] = joined
	return c
}
