// Package phantom draws Shepp-Logan head phantoms, fixed or random.
//
// An image is square and row-major, top row first, with values of about 0 to 1.
// The head is sampled on an even grid over [−1, 1]², inside a border of size/32
// zero pixels: 120 + 2·4 for a size of 128.
package phantom
