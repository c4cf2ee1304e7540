// Package levelset is a prior for a conductivity that takes two values, in
// regions of unknown shape:
//
//	y(ξ) = High where V(ξ) > 0, and Low elsewhere,
//	V(ξ) = Σ x_i √g_i v_i(ξ),  x ~ N(0, I).
//
// V is the Karhunen-Loève expansion of the Gaussian field with covariance
// (ε² − Δ)⁻¹ on the unit square, with Neumann edges. Its modes are
//
//	v = c_a c_b cos(aπξ₁) cos(bπξ₂),  g = 1/(ε² + π²(a² + b²)),
//
// with c_0 = 1 and c_a = √2 otherwise, sorted by (a² + b², a, b) from the
// constant one. The conductivity depends only on the direction of x.
//
// A dst that is nil is allocated, and one of the wrong length panics.
package levelset
