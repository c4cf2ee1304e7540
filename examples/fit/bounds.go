package main

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/go-uq/gouq/ved"
)

func parseBounds(text string) ([]ved.Bound, error) {
	side := func(text string, open float64) (float64, error) {
		text = strings.TrimSpace(text)
		if text == "" {
			return open, nil
		}
		return strconv.ParseFloat(text, 64)
	}
	var bounds []ved.Bound
	for item := range strings.SplitSeq(text, ",") {
		before, after, found := strings.Cut(item, ":")
		lo, errLo := side(before, math.Inf(-1))
		hi, errHi := side(after, math.Inf(1))
		if !found || errLo != nil || errHi != nil {
			return nil, fmt.Errorf("%q is not LO:HI; write such as 0:1.5, or 0: for positive, or : for unbounded", item)
		}
		if !(lo < hi) {
			return nil, fmt.Errorf("in %q the lower bound is not below the upper", item)
		}
		bounds = append(bounds, ved.Bound{Lo: lo, Hi: hi})
	}
	return bounds, nil
}

const kindNames = "auto, plain, continuous, log, count, periodic or categorical"

func parseKinds(text string) (kinds []ved.Kind, err error) {
	for name := range strings.SplitSeq(strings.ToLower(text), ",") {
		kind := ved.Kind(strings.TrimSpace(name))
		switch kind {
		case "", "auto":
			kind = ""
		case ved.Plain, ved.Continuous, ved.Logarithmic, ved.Count, ved.Periodic, ved.Categorical:
		default:
			return nil, fmt.Errorf("%q is not %s", name, kindNames)
		}
		kinds = append(kinds, kind)
	}
	return kinds, nil
}
