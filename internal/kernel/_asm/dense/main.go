// Command dense writes the assembly of package kernel, for amd64 and arm64.
// The element-wise loops are stated once, in formulas.go and mixture.go, and
// lowered to both.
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
	avxStrip(single, packedStrip)
	avxStrip(single, halfStrip)
	avxStrip(single, unpackedStrips)
	avxStrip(double, packedStrip)
	avx512Strips(single)
	avx512Strips(double)
	avxPack()
	avxPeak("peakAsm", build.YMM)
	avxPeak("peakWide", build.ZMM)
	avxLimit(single, "limit32Asm")
	avxLimit(double, "limit64Asm")
	avxBells()
	avxCopyRows()
	avxEvens()
	avxAddToEvens()
	avxTranspose()
	for _, l := range loops() {
		avxLoop(l)
	}
	for _, l := range grids() {
		avxGrid(l)
	}
	build.Generate()
}
