package phantom_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/go-uq/gouq/radon/phantom"
	"gonum.org/v1/gonum/floats"
)

func Example() {
	image, err := phantom.SheppLogan(128)
	if err != nil {
		panic(err)
	}
	at := func(row, column int) float64 { return image[row*128+column] }
	fmt.Printf("skull %.1f, tumour %.1f, brain %.1f, ventricle %.1f\n", at(10, 64), at(43, 64), at(85, 64), at(64, 50))
	// Output: skull 1.0, tumour 0.3, brain 0.2, ventricle 0.0
}

func TestMassMatchesTheEllipseAreas(t *testing.T) {
	image, err := phantom.SheppLogan(512)
	if err != nil {
		t.Fatal(err)
	}
	want := math.Pi * (0.69*0.92 - 0.8*0.6624*0.874 - 0.2*(0.11*0.31+0.16*0.41) +
		0.1*(0.21*0.25+2*0.046*0.046+2*0.046*0.023+0.023*0.023))
	if got := floats.Sum(image) * math.Pow(2.0/479, 2); math.Abs(got/want-1) > 0.003 {
		t.Errorf("mass %v, want %v", got, want)
	}
}

func TestRandomIsSeededAndPadded(t *testing.T) {
	draw := func(seed uint64) []float64 {
		image, err := phantom.Random(128, rand.NewPCG(seed, 0))
		if err != nil {
			t.Fatal(err)
		}
		return image
	}
	for seed := range uint64(20) {
		image := draw(seed)
		if !slices.Equal(image, draw(seed)) || slices.Equal(image, draw(seed+1)) {
			t.Fatalf("seed %d does not decide the phantom", seed)
		}
		if lo, hi := slices.Min(image), slices.Max(image); lo != 0 || hi < 0.9 || hi > 1.25 {
			t.Errorf("seed %d: values from %v to %v", seed, lo, hi)
		}
		for i, v := range image {
			if row, column := i/128, i%128; v != 0 && (min(row, column) < 4 || max(row, column) >= 124) {
				t.Fatalf("seed %d: border pixel (%d, %d) is %v", seed, row, column, v)
			}
		}
	}
	if _, err := phantom.SheppLogan(0); err == nil {
		t.Error("size 0 was accepted")
	}
}
