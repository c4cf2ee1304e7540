package kernel

// CopyRows copies a rows×cols block between row-major arrays that do not overlap.
func CopyRows[T Float](dst []T, dstStride int, src []T, srcStride, rows, cols int) {
	if hasAVX && Vector && sizeOf[T]() == 4 && cols >= 8 && rows > 0 {
		_, _ = dst[(rows-1)*dstStride+cols-1], src[(rows-1)*srcStride+cols-1]
		copyRowsAsm(first[float32](dst), dstStride, first[float32](src), srcStride, rows, cols)
		return
	}
	if cols < 8 { // too short to repay a call
		for j := range cols {
			for i := range rows {
				dst[i*dstStride+j] = src[i*srcStride+j]
			}
		}
		return
	}
	for i := range rows {
		copy(dst[i*dstStride:], src[i*srcStride:i*srcStride+cols])
	}
}

// Transpose sets dst to the transpose of a rows×cols block of src. They do not overlap.
func Transpose[T Float](dst []T, dstStride int, src []T, srcStride, rows, cols int) {
	switch {
	case rows <= 0 || cols <= 0:
	case rows >= 8:
		transpose(dst, dstStride, src, srcStride, rows&^7, cols)
		if last := rows - 8; rows%8 > 0 {
			transpose(dst[last:], dstStride, src[last*srcStride:], srcStride, 8, cols)
		}
	case rows == 1 && dstStride == 1:
		copy(dst[:cols], src[:cols])
	case rows == 2 && dstStride == 2 && hasAVX && Vector && sizeOf[T]() == 4 && cols >= 8:
		_, _ = dst[2*cols-1], src[srcStride+cols-1]
		interleaveAsm(first[float32](dst), first[float32](src), first[float32](src[srcStride:]), cols)
	default:
		for i := range rows {
			for j, v := range src[i*srcStride:][:cols] {
				dst[j*dstStride+i] = v
			}
		}
	}
}

// transpose is Transpose, but it pads each row of dst to a multiple of 8 with repeats of its last element.
func transpose[T Float](dst []T, dstStride int, src []T, srcStride, rows, cols int) {
	for i := 0; i < rows && cols > 0; i += 8 {
		var starts [8]int
		for r := range starts {
			starts[r] = min(i+r, rows-1) * srcStride
		}
		done := 0
		if Vector && (sizeOf[T]() == 4 || hasAVX) && cols >= 4 {
			done = cols &^ 3
			_, _ = dst[(done-1)*dstStride+i+7], src[starts[7]+done-1]
			if sizeOf[T]() == 4 {
				transpose32Asm(first[float32](dst[i:]), dstStride, first[float32](src), &starts, done)
			} else {
				transpose64Asm(first[float64](dst[i:]), dstStride, first[float64](src), &starts, done)
			}
		}
		for j := done; j < cols; j++ {
			out := (*[8]T)(dst[j*dstStride+i:])
			out[0], out[1], out[2], out[3] = src[starts[0]+j], src[starts[1]+j], src[starts[2]+j], src[starts[3]+j]
			out[4], out[5], out[6], out[7] = src[starts[4]+j], src[starts[5]+j], src[starts[6]+j], src[starts[7]+j]
		}
	}
}
