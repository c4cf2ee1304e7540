package front

import "math"

// updateGo adds the products of the first depth columns to a block column.
func updateGo(f []float64, width, block, depth, blocks int) {
	for lane := range width {
		b := f[Size(block)*width+lane:]
		for i := 4 * block; i < 4*blocks; i += 2 {
			a := f[Index(i, 0)*width+lane:]
			var s0, s1, s2, s3, t0, t1, t2, t3 float64
			for k := 0; k < 4*depth*width; k += 4 * width {
				upper, lower := a[k], a[k+width]
				b0, b1, b2, b3 := b[k], b[k+width], b[k+2*width], b[k+3*width]
				s0, s1, s2, s3 = s0+upper*b0, s1+upper*b1, s2+upper*b2, s3+upper*b3
				t0, t1, t2, t3 = t0+lower*b0, t1+lower*b1, t2+lower*b2, t3+lower*b3
			}
			c := a[16*block*width:]
			for j, sum := range [4][2]float64{{s0, t0}, {s1, t1}, {s2, t2}, {s3, t3}} {
				c[4*j*width] += sum[0]
				c[(4*j+1)*width] += sum[1]
			}
		}
	}
}

// pivotGo eliminates the leading pivots of an updated block column from the
// rest of that block column.
func pivotGo(f []float64, width, block, pivots, live, blocks int) {
	end := 4*block + 4
	for lane := range width {
		f := f[lane:]
		for k := 4 * block; k < 4*block+pivots; k++ {
			var d float64
			for i := k + 1; i < 4*live; i++ {
				d += f[Index(i, k)*width]
			}
			scale := 1 / math.Sqrt(d)
			f[Index(k, k)*width] = scale
			var top [4]float64 // column k within the diagonal block
			for i := k + 1; i < 4*blocks; i++ {
				row := f[Index(i, k)*width:]
				l := row[0] * scale
				row[0] = l
				if i < end {
					top[i&3] = l
				}
				for j := k + 1; j < min(i, end); j++ {
					row[4*(j-k)*width] += l * top[j&3]
				}
			}
		}
	}
}

// extendAddGo adds the child's rows and columns from first on to parent.
func extendAddGo(parent, child []float64, width int, places []Place, first, blocks int) {
	for lane := range width {
		for i, row := range places[:4*blocks-first] {
			from := child[Index(first+i, first)*width+lane:]
			to := parent[int(row.Row)*width+lane:]
			for j, col := range places[:i] {
				to[int(col.Col)*width] += from[4*j*width]
			}
		}
	}
}
