//go:build ignore

// Generate writes the sample, which is simulated. A patient swallows 300 mg of a
// drug, whose concentration in mg/L after t hours is
//
//	c(t) = dose·ka (e^(−ke·t) − e^(−ka·t)) / (V (ka − ke)),
//
// measured with 10% noise. The QoI are the rates ka and ke in 1/h, and V in L.
package main

import (
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"os"
	"strings"
)

const dose = 300

var hours = []float64{0.5, 1, 2, 4, 8, 12}

func patient(r *rand.Rand, ka, ke, volume float64) string {
	var cells []string
	for _, t := range hours {
		c := dose * ka * (math.Exp(-ke*t) - math.Exp(-ka*t)) / (volume * (ka - ke))
		cells = append(cells, fmt.Sprintf("%.3g", c*math.Exp(0.1*r.NormFloat64())))
	}
	return strings.Join(cells, ",") + "\n"
}

func main() {
	r := rand.New(rand.NewPCG(1, 1))
	header := "c_30min,c_1h,c_2h,c_4h,c_8h,c_12h\n"
	b, x := header, "absorption,elimination,volume\n"
	for range 2000 {
		ka, ke, volume := 1.2*math.Exp(0.5*r.NormFloat64()), 0.12*math.Exp(0.4*r.NormFloat64()), 35*math.Exp(0.3*r.NormFloat64())
		b += patient(r, ka, ke, volume)
		x += fmt.Sprintf("%.3g,%.3g,%.3g\n", ka, ke, volume)
	}
	observe := "# Simulated with absorption, elimination and volume of 1.5 0.1 30, then 0.7 0.2 45.\n" +
		header + patient(r, 1.5, 0.1, 30) + patient(r, 0.7, 0.2, 45)
	for name, text := range map[string]string{"b": b, "x": x, "observe": observe} {
		if err := os.WriteFile("sample/"+name+".csv", []byte(text), 0o666); err != nil {
			log.Fatal(err)
		}
	}
}
