// Package radon is the parallel-beam Radon transform of a square image in the
// line model: entry (ray, pixel) of the matrix A is the length of the ray inside
// the pixel.
//
// Pixels have side 1. The image is centred on the origin and stored row-major,
// top row first. At angle θ the ray with offset t passes through
// (t cos θ, t sin θ) in direction (−sin θ, cos θ). A ray along a pixel edge counts
// for the pixel to its right or above it. A sinogram holds all the rays of the
// first angle, then those of the second, and so on.
//
// The lengths are rounded to float32 and stored once for each direction of the
// product, in about 13 bytes for the two. Rays that a symmetry of the square maps
// onto each other share them: that saves a half for any angles, and seven eighths
// for an even spread such as 0°, 1°, …, 179°.
//
// A destination must not overlap a source. A slice of the wrong length panics.
package radon
