package conflict

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/internal/suite"
)

func TestSensorsComeFromNames(t *testing.T) {
	for want, names := range map[string][]string{
		"[{wellA [0 2]} {wellB [1 3]}]":      {"wellA_t1", "wellB_t1", "wellA_t2", "wellB_t2"},
		"[{gage_1 [0 1]} {gage_2_2016 [2]}]": {"gage_1_20160131", "gage_1_20160229", "gage_2_2016"},
		"[{w1 [0 1]} {w2 [2 3]}]":            {"w1 2016-01-31", "w1 2016-02-29", "w2[0.5]", "w2[1.5]"},
		"[{u [0 1]} {north [2 3]} {pH [4]}]": {"u1", "u2", "t1_north", "t2_north", "pH"},
		"[{b1 [0]} {b2 [1]}]":                {"b1", "b2"},
		"[{r30 [0 1]} {r90 [2 3]}]":          {"r30_0.1min", "r30_2min", "r90_1.5min", "r90_2min"},
	} {
		if got := fmt.Sprint(Sensors(names, nil)); got != want {
			t.Errorf("%q give %s, want %s", names, got, want)
		}
	}
}

// survey is a simulator whose values are the series of some sensors, one after another.
type survey struct {
	name            string
	sensors, length int
	sd              float64
	run             func(r *rand.Rand) []float64
}

func surveys() []survey {
	aquifer := suite.Named("aquifer")
	return []survey{
		{"aquifer", 5, 24, 0.05, func(r *rand.Rand) []float64 { return aquifer.Simulate(1, r.Uint64()).Signal.RawRowView(0) }},
		{"plume", 6, 15, 0.01, func(r *rand.Rand) (b []float64) { // advection and dispersion past six wells
			speed, spread, mass := math.Exp(0.15*r.NormFloat64()), 0.5*math.Exp(0.3*r.NormFloat64()), math.Exp(0.2*r.NormFloat64())
			for j := range 90 {
				x, time := float64(2+j/15), float64(1+j%15)*0.7
				b = append(b, mass*math.Exp(-math.Pow(x-speed*time, 2)/(4*spread*time))/math.Sqrt(spread*time))
			}
			return b
		}},
		{"wall", 4, 20, 0.1, func(r *rand.Rand) (b []float64) { // a daily wave of heat at four depths
			depth, swing, mean, phase := math.Exp(0.3*r.NormFloat64()), 8+2*r.NormFloat64(), 15+3*r.NormFloat64(), 0.4*r.NormFloat64()
			for j := range 80 {
				z := 0.4 * float64(j/20) / depth
				b = append(b, mean+swing*math.Exp(-z)*math.Sin(0.5*float64(j%20)+phase-z))
			}
			return b
		}},
	}
}

func (s survey) addNoise(b []float64, src rand.Source) {
	r := rand.New(src)
	for j := range b {
		b[j] += s.sd * r.NormFloat64()
	}
}

func (s survey) detector(t *testing.T, n int, known bool, seed uint64) *Detector {
	r, runs := rng.New(seed), Runs{B: mat.NewDense(n, s.sensors*s.length, nil)}
	var names []string
	for j := range s.sensors * s.length {
		names = append(names, fmt.Sprintf("well%c_t%d", 'A'+j/s.length, j%s.length))
	}
	for i := range n {
		if runs.B.SetRow(i, s.run(r)); !known {
			s.addNoise(runs.B.RawRowView(i), r)
		}
	}
	if known {
		runs.AddNoise, runs.Covariance = s.addNoise, func(i, j int) float64 { return map[bool]float64{true: s.sd * s.sd}[i == j] }
	}
	d, err := Fit(t.Context(), runs, Sensors(names, nil), r)
	if err != nil || !d.Sound() {
		t.Fatal(err)
	}
	return d
}

// The faults are 4 sd in all of a sensor's values, 8 sd in one, and a drift to 8 sd.
func TestFaultsAreNamedAndSoundDataPass(t *testing.T) {
	const trials, seeds = 100, 3
	for _, s := range surveys() {
		for _, known := range []bool{true, false} {
			for _, n := range []int{100, 300} {
				if n > 100 && s.name != "aquifer" || testing.Short() && (n > 100 || !known || s.name != "wall") {
					continue
				}
				var alarms float64
				named := map[Kind]float64{}
				for seed := range uint64(seeds) {
					d, r := s.detector(t, n, known, seed), rng.New(seed, 1)
					for range trials {
						sound := s.run(r)
						s.addNoise(sound, r)
						if faults, misfit := d.Test(sound); faults != nil || misfit {
							alarms += 1.0 / (trials * seeds)
						}
						sensor, at := r.IntN(s.sensors), r.IntN(s.length)
						for _, kind := range []Kind{Offset, Spike, Drift} {
							b := slices.Clone(sound)
							for i := range s.length {
								b[sensor*s.length+i] += s.sd * map[Kind]float64{Offset: 4, Drift: 8 * float64(i) / float64(s.length-1)}[kind]
							}
							if kind == Spike {
								b[sensor*s.length+at] += 8 * s.sd
							}
							if faults, _ := d.Test(b); faults != nil && faults[0].Sensor == d.Sensors[sensor].Name && (kind != Spike || slices.Contains(faults[0].Columns, sensor*s.length+at)) {
								named[kind] += 1.0 / (trials * seeds)
							}
						}
					}
				}
				t.Logf("%s, %d runs, known noise %t: %.3f false alarms; named: offsets %.2f, spikes %.2f, drifts %.2f", s.name, n, known, alarms, named[Offset], named[Spike], named[Drift])
				if least := min(named[Offset], named[Spike], named[Drift]); alarms > 0.03 || known && least < 0.9 {
					t.Errorf("%s, %d runs: %.3f false alarms, and only %.2f of a fault named", s.name, n, alarms, least)
				}
			}
		}
	}
}

func TestSizesResidualsAndTheFile(t *testing.T) {
	s, r := surveys()[2], rng.New(9)
	d := s.detector(t, 200, true, 1)
	b := s.run(r)
	s.addNoise(b, r)
	b[3] = math.NaN()
	noisier := slices.Clone(b)
	for j := 20; j < 40; j++ {
		b[j] += 1
	}
	faults, misfit := d.Test(b)
	// The other sensors fix an offset to about sd/√10.
	if len(faults) != 1 || misfit || faults[0].Kind != Offset || !(math.Abs(faults[0].Size-1) < 4*s.sd/math.Sqrt(10)) || !(math.Abs(faults[0].Noise-s.sd) < 1e-6) {
		t.Fatalf("the faults are %+v, and misfit is %t", faults, misfit)
	}
	for j, z := range d.Residuals(b, faults[0].Columns) {
		if faulty := j/20 == 1; j != 3 && faulty != (math.Abs(z) > 4) || (j == 3) != math.IsNaN(z) {
			t.Errorf("the residual of value %d is %.1f", j, z)
		}
	}
	for range 8 {
		s.addNoise(noisier, r)
	}
	if faults, misfit := d.Test(noisier); !misfit {
		t.Errorf("three times the noise in all values gives the faults %+v, and no misfit", faults)
	}

	var file bytes.Buffer
	if err := d.Write(&file); err != nil {
		t.Fatal(err)
	}
	if read, err := Read(&file, len(b)); err != nil || !reflect.DeepEqual(read, d) {
		t.Errorf("the file gives another detector, or %v", err)
	}
}
