package spec

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"

	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/dataset/internal/array"
)

// The headings of a list's columns, as [naming.Fold] leaves them.
var (
	sdName       = regexp.MustCompile(`^(noise |obs )?(sds?|std?\.? ?(dev\.?)?|sigma|σ|standard deviation|noise|error|uncertainty)( ?[(\[].*)?$`)
	weightName   = regexp.MustCompile(`^weights?$`)
	varianceName = regexp.MustCompile(`^var(iance)?$`)
	valueName    = regexp.MustCompile(`^(obsval|observed|measured)$`)
)

func (r row) saysWhichNoise() bool {
	return max(r.find(sdName), r.find(weightName), r.find(varianceName)) >= 0
}

// namesDown reads a list of names and sds, or PEST's observation data.
func namesDown(rows []row, column int, names []string) (*ved.KnownNoise, []int, error) {
	order, err := matchDown(rows, column, names)
	if err != nil {
		return nil, nil, err
	}
	cells := func(j int) (picked row) {
		for _, i := range order {
			picked = append(picked, rows[i].at(j))
		}
		return picked
	}
	var header row
	for _, r := range rows[:slices.Min(order)] {
		if !r.hasNumber() && len(r) > 1 && (header == nil || r.saysWhichNoise()) {
			header = r
		}
	}
	first := rows[order[0]]
	var numeric []int
	for j := column + 1; j < len(first); j++ {
		if cells(j).hasNumber() {
			numeric = append(numeric, j)
		}
	}
	if len(header) == len(first)-1 && first[len(first)-1].Text != "" { // R leaves out the index's cell
		header = slices.Concat(row{{}}, header)
	}
	switch {
	case len(header) > len(first) && header[len(first)].Text != "": // its names do not line up with the cells
	case header.saysWhichNoise():
		return fromList(header, cells, names)
	case len(first) == 4 && slices.Equal(numeric, []int{1, 2}) && first[3].Word && header.find(valueName) < 0 && len(header) != 4:
		return fromWeights(cells(2), nil, names) // a control file's name, value, weight and group
	case len(numeric) == 1 && header.find(valueName) != numeric[0]:
		return fromSDs(cells(numeric[0]), names)
	case numeric == nil:
		return fromSDs(cells(column+1), names)
	}
	return nil, nil, errorAt(first.at(column+1), "it is not clear which numbers are the noise; head their column with sd, variance or weight")
}

// fromList reads the column that a header calls sd, weight or variance, or else the first.
func fromList(header row, cells func(j int) row, names []string) (*ved.KnownNoise, []int, error) {
	sd, weight, variance := header.find(sdName), header.find(weightName), header.find(varianceName)
	switch {
	case weight >= 0 && sd >= 0:
		return fromWeights(cells(weight), cells(sd), names)
	case weight >= 0:
		return fromWeights(cells(weight), nil, names)
	case sd >= 0 || variance < 0:
		return fromSDs(cells(max(sd, 0)), names)
	}
	variances := cells(variance)
	for k := range variances {
		value, err := positive(variances[k], "the variance", names, k)
		if err != nil {
			return nil, nil, err
		}
		variances[k].Value = math.Sqrt(value)
	}
	return fromSDs(variances, names)
}

func nameOf(names []string, k int) string {
	if names == nil {
		return fmt.Sprint("value ", k+1)
	}
	return strconv.Quote(names[k])
}

// positive also allows zero.
func positive(c array.Cell, what string, names []string, k int) (float64, error) {
	what += " of " + nameOf(names, k)
	value, err := number(c, what)
	if value < 0 {
		return 0, errorAt(c, "%s is %g; give one that is not negative", what, value)
	}
	return value, err
}

// fromSDs takes an sd in percent as a share of the value.
func fromSDs(cells row, names []string) (*ved.KnownNoise, []int, error) {
	noise := &ved.KnownNoise{SD: make([]float64, len(cells))}
	for k, c := range cells {
		sd, err := positive(c, "the sd", names, k)
		switch {
		case err != nil:
			return nil, nil, err
		case !c.Percent:
			noise.SD[k] = sd
			continue
		case noise.Share == nil:
			noise.Share = make([]float64, len(cells))
		}
		noise.Share[k] = sd / 100
	}
	return noise, nil, nil
}

// fromWeights takes 1/weight as the sd, unless the row gives one, as PEST++ allows.
func fromWeights(weights, sds row, names []string) (*ved.KnownNoise, []int, error) {
	var measured row
	var measuredNames []string
	var unmeasured []int
	for k, c := range weights {
		weight, err := positive(c, "the weight", names, k)
		switch {
		case err != nil:
			return nil, nil, err
		case weight == 0:
			unmeasured = append(unmeasured, k)
			continue
		case sds != nil && (isNumber(sds[k]) || sds[k].Word):
			c = sds[k]
		default:
			c.Value = 1 / weight
		}
		if measured = append(measured, c); names != nil {
			measuredNames = append(measuredNames, names[k])
		}
	}
	if measured == nil {
		return nil, nil, errorAt(weights[0], "every weight is zero, so nothing is measured; give the measured values a weight of 1/sd")
	}
	noise, _, err := fromSDs(measured, measuredNames)
	return noise, unmeasured, err
}
