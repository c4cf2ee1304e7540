package phantom_test

import (
	"fmt"
	"image"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/go-uq/gouq/radon/phantom"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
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
	got := floats.Sum(image) * math.Pow(2.0/479, 2)
	if !(math.Abs(got/want-1) <= 0.003) {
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
		if lo, hi := slices.Min(image), slices.Max(image); !(lo == 0 && hi >= 0.9 && hi <= 1.25) {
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

func variation(image []float64, size int) float64 {
	sum := 0.0
	for i := size; i < len(image); i++ {
		sum += math.Abs(image[i]-image[i-1]) + math.Abs(image[i]-image[i-size])
	}
	return sum
}

func TestMixedIsSeededBoundedAndVaried(t *testing.T) { checkFamily(t, phantom.Mixed) }

func TestIntricateHasMoreDetailAtTheAxis(t *testing.T) {
	checkFamily(t, phantom.Intricate)
	const size, n = 64, 40
	// share is that of the mixed second differences which lies within three pixels of the axis.
	share := func(family func(int, rand.Source) ([]float64, error), seed uint64) float64 {
		y, _ := family(size, rand.NewPCG(seed, 0))
		near, all := 0.0, 0.0
		for i := range size*size - size - 1 {
			twist := math.Abs(y[i] - y[i+1] - y[i+size] + y[i+size+1])
			if all += twist; math.Hypot(float64(i/size-31), float64(i%size-31)) < 3 {
				near += twist
			}
		}
		return near / all
	}
	more := 0
	for seed := range uint64(n) {
		if share(phantom.Intricate, seed) > share(phantom.Mixed, seed) {
			more++
		}
	}
	if more < 28 { // chance gives 20 ± 3.2
		t.Errorf("only %d of %d have more detail", more, n)
	}
}

func checkFamily(t *testing.T, family func(int, rand.Source) ([]float64, error)) {
	var roughness []float64
	for seed := range uint64(60) {
		for _, size := range []int{1, 5, 32} {
			image, err := family(size, rand.NewPCG(seed, 0))
			if err != nil {
				t.Fatal(err)
			}
			again, _ := family(size, rand.NewPCG(seed, 0))
			lo, hi := slices.Min(image), slices.Max(image)
			if len(image) != size*size || !slices.Equal(image, again) || !(lo >= 0 && hi >= 0.5 && hi <= 1) {
				t.Fatalf("seed %d, size %d: values from %v to %v, or not repeated", seed, size, lo, hi)
			}
			if size == 32 {
				roughness = append(roughness, variation(image, size)/floats.Sum(image))
			}
		}
	}
	if lo, hi := slices.Min(roughness), slices.Max(roughness); !(hi > 5*lo) {
		t.Errorf("variation over mass only ranges from %v to %v", lo, hi)
	}
	if _, err := family(0, rand.NewPCG(1, 0)); err == nil {
		t.Error("size 0 was accepted")
	}
}

// A similarity keeps mass² / (peak · moment of inertia), which is 2π for a disk.
func TestVaryKeepsTheShape(t *testing.T) {
	const size = 48
	disk := make([]float64, 4*size*size)
	for i := range disk {
		if math.Hypot(float64(i%(2*size))-60, float64(i/(2*size))-40) < 25 {
			disk[i] = 1
		}
	}
	var centres []float64
	for seed := range uint64(10) {
		image, err := phantom.Vary(size, disk, rand.NewPCG(seed, 0))
		if err != nil {
			t.Fatal(err)
		}
		rows, columns := make([]float64, len(image)), make([]float64, len(image))
		for i := range image {
			rows[i], columns[i] = float64(i/size), float64(i%size)
		}
		inertia := stat.PopVariance(rows, image) + stat.PopVariance(columns, image)
		got := floats.Sum(image) / slices.Max(image) / inertia
		if !(math.Abs(got/(2*math.Pi)-1) < 0.02) {
			t.Errorf("seed %d: the ratio is %v", seed, got)
		}
		centres = append(centres, stat.Mean(rows, image))
	}
	if !(slices.Max(centres)-slices.Min(centres) > 5) {
		t.Errorf("the disk stays in rows %v", centres)
	}
	if _, err := phantom.Vary(size, disk[1:], rand.NewPCG(1, 0)); err == nil {
		t.Error("a slice that is not square was accepted")
	}
}

func TestFromImageEnlarges(t *testing.T) {
	picture := image.NewGray(image.Rect(0, 0, 3, 3))
	picture.Pix[4] = 7
	got, err := phantom.FromImage(6, picture)
	want := make([]float64, 36)
	want[14], want[15], want[20], want[21] = 1, 1, 1, 1
	if err != nil || !slices.Equal(got, want) {
		t.Errorf("got %v, %v", got, err)
	}
}
