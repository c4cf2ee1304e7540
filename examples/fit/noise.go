package main

import (
	"errors"
	"io/fs"
	"strconv"
	"strings"

	"github.com/go-uq/gouq/examples/internal/cli"
	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/dataset"
)

// readNoise gives the settings the noise of -noise, and returns the values of b that it calls unmeasured.
func (a *analysis) readNoise(pairs dataset.Described) (unmeasured []int, err error) {
	if a.noise.path == "" {
		return nil, nil
	}
	known := parseNoise(a.noise.path)
	if known == nil {
		if known, unmeasured, err = dataset.ReadNoise(pairs, a.noise.path, a.noise.settings); errors.Is(err, fs.ErrNotExist) {
			return nil, cli.Usagef("-noise is %q, which is no file, and no sd or share such as 0.05, 2%% or 0.05+2%%", a.noise.path)
		} else if err != nil {
			return nil, withFlags(err, a.noise.flag)
		}
	}
	if len(unmeasured) > 0 {
		a.notef("%d values have the weight 0 in %s, and are left out", len(unmeasured), a.noise.path)
	}
	known.UpToFactor = a.noiseFactor
	a.settings.KnownNoise = known
	return unmeasured, nil
}

// parseNoise reads 0.05, 2% or 0.05+2%. It returns nil for anything else, which names a file.
func parseNoise(text string) *ved.KnownNoise {
	number := func(text string) (float64, bool) {
		v, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
		return v, err == nil
	}
	if sd, ok := number(text); ok {
		return &ved.KnownNoise{SD: []float64{sd}}
	}
	rest, isShare := strings.CutSuffix(text, "%")
	if percent, ok := number(rest); ok && isShare {
		return &ved.KnownNoise{Share: []float64{percent / 100}}
	}
	for at := range rest {
		sd, hasSD := number(rest[:at])
		if percent, ok := number(rest[at+1:]); ok && hasSD && isShare && rest[at] == '+' {
			return &ved.KnownNoise{SD: []float64{sd}, Share: []float64{percent / 100}}
		}
	}
	return nil
}
