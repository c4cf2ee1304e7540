// Command dense writes the assembly of package kernel, for amd64 and arm64.
// The element-wise loops are stated once, in formulas.go, doubles.go and mixture.go,
// and lowered to both.
package main

import (
	"log"
	"os"

	"github.com/mmcloughlin/avo/build"
)

func main() {
	if err := os.WriteFile("../dense_arm64.s", neon(), 0o644); err != nil {
		log.Fatal(err)
	}
	build.ConstraintExpr("!purego")
	avxStrip("strip32Asm", single, 2)
	avxStrip("halfStripAsm", single, 1)
	avxStrip("strip64Asm", double, 2)
	for _, wide := range []bool{false, true} {
		avxSweep(single, wide)
		avxSweep(double, wide)
	}
	avxPack()
	avxPeak("peakAsm", build.YMM)
	avxPeak("peakWide", build.ZMM)
	avxLimit(single, "limit32Asm")
	avxLimit(double, "limit64Asm")
	avxCopyRows()
	avxInterleave()
	avxTranspose(single)
	avxTranspose(double)
	for _, l := range append(loops(), doubles()...) {
		avxLoop(l)
	}
	for _, l := range grids() {
		avxGrid(l)
	}
	build.Generate()
}
