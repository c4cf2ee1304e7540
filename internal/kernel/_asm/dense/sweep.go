package main

import (
	"slices"
	"strings"
)

// sweepFields are those of type sweep in package kernel, a word each.
var sweepFields = strings.Fields("a b c bias gate ahead aheadStep lines rows runs depth aLine aRow aStep aSkip bStep bSkip cLine cRow mode strips mask")

func sweepOffset(field string) int {
	i := slices.Index(sweepFields, field)
	if i < 0 {
		panic("a sweep has no field " + field)
	}
	return 8 * i
}
