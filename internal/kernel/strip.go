package kernel

// strip is run for a product's packed strip, without AVX-512. A narrow strip is
// computed whole in the workspace, and its other results are discarded.
func (c *Contraction[T]) strip(w *workspace) {
	width, part := Lanes[T](), *c
	if hasAVX && sizeOf[T]() == 4 && c.Cols <= width/2 {
		width /= 2
	}
	if c.Cols < width {
		part.Cols, part.C, part.CRow = width, view[T](w.edge[:]), width
		if c.Accumulate {
			CopyRows(part.C, width, c.C, c.CRow, c.Rows, c.Cols)
		}
	}
	part.Bias = view[T](w.bias[:])
	clear(part.Bias[copy(part.Bias, c.Bias):])
	switch p := &part; {
	case !hasAVX || !Vector:
		p.run()
	case sizeOf[T]() == 8:
		strip64Asm(p.Rows, p.Depth, first[float64](p.A), p.ARow, first[float64](p.B), first[float64](p.C), p.CRow, first[float64](p.Bias), p.mode())
	case width < Lanes[T]():
		halfStripAsm(p.Rows, p.Depth, first[float32](p.A), p.ARow, first[float32](p.B), first[float32](p.C), p.CRow, first[float32](p.Bias), p.mode())
	default:
		strip32Asm(p.Rows, p.Depth, first[float32](p.A), p.ARow, first[float32](p.B), first[float32](p.C), p.CRow, first[float32](p.Bias), p.mode())
	}
	if c.Cols < width {
		CopyRows(c.C, c.CRow, part.C, width, c.Rows, c.Cols)
	}
}

// pack copies a rows×cols block into a panel of the given width. The rest of a
// narrow panel is unspecified.
func pack[T Float](dst []T, width int, src []T, stride, rows, cols int) {
	whole := 0 // the leading rows that the whole width can be read from
	if Vector {
		for whole = rows; whole > 0 && (whole-1)*stride+width > len(src); {
			whole--
		}
	}
	if whole > 0 {
		packAsm(first[byte](dst), first[byte](src), stride*sizeOf[T](), whole, width*sizeOf[T]())
	}
	for k := whole; k < rows; k++ {
		copy(dst[k*width:], src[k*stride:][:cols])
	}
}
