package radon

import (
	"github.com/go-uq/gouq/internal/kernel/lanes"
	"github.com/go-uq/gouq/internal/parallel"
)

// product runs the blocks of a matrix in parallel. Concurrent pieces never write
// to the same value, so every sum has a fixed order.
type product[T float32 | float64] struct {
	mulAdd func(b *lanes.Block, dst, src []T, rows, columns *lanes.Placement, tile *lanes.Tile)
	loops  parallel.Cache[loop[T]]
}

var scratch parallel.Cache[lanes.Tile]

// loop runs over the parts of A, or else over the tiles of one part of Aᵀ.
type loop[T float32 | float64] struct {
	*product[T]
	dst, src   []T
	parts      []part
	transposed *part
}

func (p *product[T]) forward(dst, src []T, parts []part) {
	clear(dst)
	p.run(len(parts), loop[T]{product: p, dst: dst, src: src, parts: parts})
}

func (p *product[T]) backward(dst, src []T, parts []part) {
	clear(dst)
	for i := range parts {
		p.run(len(parts[i].backward), loop[T]{product: p, dst: dst, src: src, transposed: &parts[i]})
	}
}

func (p *product[T]) run(n int, body loop[T]) {
	l := p.loops.Get()
	*l = body
	parallel.For(n, l)
	*l = loop[T]{}
	p.loops.Put(l)
}

func (l *loop[T]) Run(i int) {
	tile := scratch.Get()
	defer scratch.Put(tile)
	if p := l.transposed; p != nil {
		for k := range p.backward[i] {
			l.mulAdd(&p.backward[i][k], l.dst, l.src, p.pixels, &p.rays, tile)
		}
		return
	}
	p := &l.parts[len(l.parts)-1-i] // the largest parts come last, and should start first
	for _, blocks := range p.forward {
		for k := range blocks {
			l.mulAdd(&blocks[k], l.dst, l.src, &p.rays, p.pixels, tile)
		}
	}
}
