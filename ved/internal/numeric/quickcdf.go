package numeric

// The table of QuickNormalCDF has so many cubics to a unit, out to ±cdfReach.
const cdfPieces, cdfReach = 16, 6

var cdfCubics = func() (cubics [2 * cdfReach * cdfPieces][4]float64) {
	for k := range cubics {
		from, to := float64(k)/cdfPieces-cdfReach, float64(k+1)/cdfPieces-cdfReach
		rise, first, last := NormalCDF(to)-NormalCDF(from), NormalPDF(from)/cdfPieces, NormalPDF(to)/cdfPieces
		cubics[k] = [4]float64{NormalCDF(from), first, 3*rise - 2*first - last, first + last - 2*rise}
	}
	return cubics
}()

// QuickNormalCDF returns Φ(x) within 3×10⁻⁸, which is all that a float32 holds of it.
func QuickNormalCDF(x float64) float64 {
	at := (x + cdfReach) * cdfPieces
	if !(0 <= at && at < float64(len(cdfCubics))) {
		return NormalCDF(x)
	}
	c, t := &cdfCubics[int(at)], at-float64(int(at))
	return c[0] + t*(c[1]+t*(c[2]+t*c[3]))
}
