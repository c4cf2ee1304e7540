// Package phantom makes objects to scan: Shepp-Logan heads, fixed or random,
// [Mixed] and [Intricate] objects that are more like real slices, and variations on pictures.
//
// An image is square and row-major, top row first, with values of about 0 to 1.
// A head is sampled on an even grid over [−1, 1]², inside a border of size/32
// zero pixels: 120 + 2·4 for a size of 128.
package phantom
