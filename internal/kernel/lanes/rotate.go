package lanes

import "github.com/go-uq/gouq/internal/kernel"

import "slices"

// Rotation replaces elements I and J by A·x[I] + B·x[J] and C·x[I] + D·x[J].
type Rotation struct {
	I, J       int32
	A, B, C, D float32
}

// Program is a linear map written as a sequence of rotations.
type Program struct {
	rotations []Rotation
	length    int
}

// Add appends a rotation.
func (p *Program) Add(r Rotation) {
	if r.I < 0 || r.J < 0 || r.I == r.J {
		panic("lanes: bad rotation")
	}
	p.length = max(p.length, int(r.I)+1, int(r.J)+1)
	p.rotations = append(p.rotations, r)
}

// Transpose returns the transposed map, which is the inverse of an orthogonal one.
func (p *Program) Transpose() Program {
	var t Program
	for _, r := range slices.Backward(p.rotations) {
		r.B, r.C = r.C, r.B
		t.Add(r)
	}
	return t
}

// Run applies the map to x in place.
func (p *Program) Run(x []float32) {
	if len(x) < p.length*Width {
		panic(badLength)
	}
	if useVector(x, x, x) && p.length > 0 {
		if kernel.Wide {
			rotateWide(x, p.rotations)
		} else {
			rotateVector(x, p.rotations)
		}
		return
	}
	for _, r := range p.rotations {
		first, second := element(x, int(r.I)*Width), element(x, int(r.J)*Width)
		for l := range first {
			first[l], second[l] = r.A*first[l]+r.B*second[l], r.C*first[l]+r.D*second[l]
		}
	}
}
