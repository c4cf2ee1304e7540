// Package fem solves the steady diffusion equation
//
//	−∇·(y ∇u) = f
//
// on the unit square with linear finite elements, for any positive conductivity
// y. On each side either the head u is given or no flux passes.
//
// A field is a []float64 with one value for each node of a [Mesh]. Finding the
// whole field u takes separate steps, each of which can be reused:
//
//	mesh, err := fem.UnitSquare(100)
//	stiffness, err := mesh.Stiffness(conductivity)         // ∫ y ∇φᵢ·∇φⱼ
//	err = mesh.AddSource(load, f)                          // ∫ f φᵢ
//	solver, err := fem.NewSolver(mesh, fem.Left|fem.Right) // where u is given
//	system, err := solver.Factor(stiffness)
//	u, err := system.Solve(nil, load, boundary)            // or SolveBatch, for many loads
//
// [Tomography] is the fast path for an inverse problem: it returns only the
// heads that injection at each well causes at the other wells. [Noise] is the
// error model that goes with it, and package levelset has a prior.
//
// The solver is direct: a multifrontal Cholesky factorisation in
// nested-dissection order, which takes O(n^1.5) time for n nodes. It sums each
// pivot from positive terms, so a high contrast in y costs no accuracy.
//
// A dst that is nil is allocated, and one of the wrong size panics. Every type
// here is safe for concurrent use.
package fem
