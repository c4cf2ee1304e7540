package numeric

import (
	"math"
	"testing"
)

func TestQuickNormalCDFFollowsTheErrorFunction(t *testing.T) {
	last := 0.0
	for x := -9.0; x < 9; x += 1.0 / 1024 {
		got, want := QuickNormalCDF(x), (1+math.Erf(x/math.Sqrt2))/2
		if !(math.Abs(got-want) < 3e-8 && last <= got && got <= 1) {
			t.Fatalf("Φ(%g) = %g after %g, want %g", x, got, last, want)
		}
		last = got
	}
	if !math.IsNaN(QuickNormalCDF(math.NaN())) || QuickNormalCDF(math.Inf(1)) != 1 {
		t.Error("NaN or infinity went wrong")
	}
}
