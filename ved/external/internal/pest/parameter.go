package pest

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/go-uq/gouq/ved/prior"
)

type parameter struct {
	name, transform     string
	first, lower, upper float64
	scale, offset       float64
	sd                  float64 // on the transformed scale, or 0 to take it from the bounds
	parentName          string
	parent              int
	command             int // that PEST would use for its derivatives
	width               int // of its narrowest space
}

func (p *parameter) adjustable() bool { return p.transform == "none" || p.transform == "log" }

func (c *Case) readParameters(file *control) error {
	c.parameterIndex = map[string]int{}
	err := file.eachRow("parameter data", "parnme partrans parchglim parval1 parlbnd parubnd pargp scale offset dercom", func(r *row) {
		j, seen := c.parameterIndex[r.name("parnme")]
		switch {
		case seen && len(r.cells) == 2 && c.parameters[j].transform == "tied":
			c.parameters[j].parentName = strings.ToLower(r.cells[1])
		case seen:
			r.failf("the parameter %q is listed twice", c.parameters[j].name)
		default:
			c.parameterIndex[r.name("parnme")] = len(c.parameters)
			c.parameters = append(c.parameters, readParameter(r))
		}
	})
	if err != nil {
		return err
	}
	for j := range c.parameters {
		p := &c.parameters[j]
		if p.transform != "tied" {
			continue
		}
		parent, known := c.parameterIndex[p.parentName]
		if !known || !c.parameters[parent].adjustable() || c.parameters[parent].first == 0 {
			return fmt.Errorf("%q is tied to %q, which is no adjustable parameter with a first value other than 0", p.name, p.parentName)
		}
		p.parent = parent
	}
	return nil
}

func readParameter(r *row) parameter {
	p := parameter{
		name: r.name("parnme"), transform: r.name("partrans"), parentName: strings.ToLower(r.optional("partied")),
		first: r.number("parval1"), lower: r.number("parlbnd"), upper: r.number("parubnd"),
		scale: r.numberOr("scale", 1), offset: r.numberOr("offset", 0), command: int(r.numberOr("dercom", 1)),
		sd: max(r.numberOr("standard_deviation", 0), 0),
	}
	switch {
	case p.transform == "fixed" || p.transform == "tied":
	case !p.adjustable():
		r.failf("the transform %.40q of %q is not supported; give none, log, fixed or tied", p.transform, p.name)
	case p.lower >= p.upper:
		r.failf("the bounds of %q are %v and %v; give it room, or make it fixed", p.name, p.lower, p.upper)
	case p.first < p.lower || p.first > p.upper:
		r.failf("the first value %v of %q is outside its bounds %v and %v", p.first, p.name, p.lower, p.upper)
	case p.transform == "log" && p.lower <= 0:
		r.failf("%q is log-transformed, so its lower bound %v must be positive", p.name, p.lower)
	case p.scale == 0:
		r.failf("the scale of %q is 0", p.name)
	}
	return p
}

// readPrior makes the prior of PESTPP-IES: a Gaussian about the first value, on the
// transformed scale, whose draws beyond a bound are moved to it.
func (c *Case) readPrior(file *control) error {
	sds, err := parseNumber(cmp.Or(file.options["par_sigma_range"], "4"))
	if err != nil || !(sds > 0) || math.IsInf(sds, 0) {
		return fmt.Errorf("par_sigma_range is %q; give a positive number", file.options["par_sigma_range"])
	}
	enforce := file.enabled("ies_enforce_bounds", true)
	for _, p := range c.parameters {
		if !p.adjustable() {
			continue
		}
		var m prior.Marginal = distuv.Normal{Mu: p.first, Sigma: cmp.Or(p.sd, (p.upper-p.lower)/sds)}
		if p.transform == "log" {
			m = distuv.LogNormal{Mu: math.Log(p.first), Sigma: cmp.Or(p.sd*math.Ln10, math.Log(p.upper/p.lower)/sds)}
		}
		if enforce {
			m = censored{m, p.lower, p.upper}
		}
		c.Prior = append(c.Prior, prior.Input{Name: p.name, Marginal: m})
	}
	if c.Prior == nil {
		return errors.New("it has no adjustable parameter")
	}
	return nil
}

// censored moves the mass beyond each bound onto it. At a bound, CDF gives the
// inner edge of its jump, so that a run there has a finite normal score.
type censored struct {
	prior.Marginal
	lower, upper float64
}

func (c censored) Quantile(p float64) float64 {
	return min(max(c.Marginal.Quantile(p), c.lower), c.upper)
}

func (c censored) CDF(y float64) float64 {
	switch {
	case y < c.lower:
		return 0
	case y > c.upper:
		return 1
	}
	return c.Marginal.CDF(y)
}
