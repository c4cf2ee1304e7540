package conflict

import (
	"fmt"
	"regexp"
)

// Sensor is a series of values that can be wrong together.
type Sensor struct {
	Name    string `json:"name"`
	Columns []int  `json:"columns"`
}

// stems find a sensor's name in that of one of its readings. The first that matches holds.
var stems = []*regexp.Regexp{
	regexp.MustCompile(`^(.+?)[_ .:@-]?\d{4}-\d\d(?:\D.*)?$`),                 // gauge_2016-01-31
	regexp.MustCompile(`^(.+?)[_ :@/\[(-]+\pL*[=:]?\d+(?:\.\d+)?\pL*[\])]?$`), // wellA_t1, gage_1_20160131, head[3]
	regexp.MustCompile(`^\pL*\d+[_ :@/-](\pL.*)$`),                            // t1_wellA
	regexp.MustCompile(`^(.*[^\d.])\.?\d+$`),                                  // u1
}

// Sensors groups the values by the given sensor of each, or else by their names.
// If that leaves one group, there is nothing to test it against, and each value is a sensor.
func Sensors(names, given []string) []Sensor {
	var sensors []Sensor
	place := map[string]int{}
	for j, name := range names {
		if given != nil && given[j] != "" {
			name = given[j]
		} else if given == nil {
			name = stem(name)
		}
		if _, known := place[name]; !known {
			place[name], sensors = len(sensors), append(sensors, Sensor{Name: name})
		}
		sensors[place[name]].Columns = append(sensors[place[name]].Columns, j)
	}
	if len(sensors) == 1 {
		sensors = nil
		for j := range names {
			sensors = append(sensors, Sensor{Columns: []int{j}})
		}
	}
	for k, s := range sensors {
		if len(s.Columns) == 1 {
			sensors[k].Name = names[s.Columns[0]]
		}
	}
	return sensors
}

func stem(name string) string {
	for _, pattern := range stems {
		if parts := pattern.FindStringSubmatch(name); parts != nil {
			return parts[1]
		}
	}
	return name
}

// Kind is the shape of a fault.
type Kind string

// A spike is one wrong value. An offset is the same in all of a sensor's values, and a drift grows from its first to its last.
const (
	Spike  Kind = "spike"
	Offset Kind = "offset"
	Drift  Kind = "drift"
)

// pattern is a fault u of size 1.
type pattern struct {
	kind    Kind
	sensor  int
	columns []int
	u       []float64
}

// patterns lists the spikes first, in the order of the values.
func patterns(sensors []Sensor, length int) ([]pattern, error) {
	all := make([]pattern, length)
	for k, s := range sensors {
		var ones, ramp []float64
		for i, j := range s.Columns {
			if j < 0 || j >= length || all[j].columns != nil {
				return nil, fmt.Errorf("the sensor %q has the value %d, which is out of range or another's", s.Name, j)
			}
			all[j] = pattern{Spike, k, []int{j}, []float64{1}}
			ones, ramp = append(ones, 1), append(ramp, float64(i)/float64(len(s.Columns)-1))
		}
		if len(ones) > 1 {
			all = append(all, pattern{Offset, k, s.Columns, ones})
		}
		if len(ones) > 3 {
			all = append(all, pattern{Drift, k, s.Columns, ramp})
		}
	}
	return all, nil
}
