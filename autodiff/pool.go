package autodiff

// MaxPool returns the largest value in each size×size block of each image.
// Rows and columns that do not fill a block are dropped.
func (x *Tensor[T]) MaxPool(size int) *Tensor[T] {
	require(x.rank == 4 && 0 < size && size <= min(x.dims[2], x.dims[3]), "MaxPool needs images that hold a block", x)
	return x.tape.apply(maxPoolOp[T]{}, options[T]{size: size}, x)
}

type maxPoolOp[T Float] struct{}

func (maxPoolOp[T]) Forward(out *Tensor[T], in []*Tensor[T]) {
	x, size := in[0], out.options.size
	out.Alloc(x.dims[0], x.dims[1], x.dims[2]/size, x.dims[3]/size)
	eachWinner(out, x, func(block, winner int) { out.data[block] = x.data[winner] })
}

func (maxPoolOp[T]) Backward(out *Tensor[T], in []*Tensor[T]) {
	dx := in[0].Grad()
	eachWinner(out, in[0], func(block, winner int) { dx[winner] += out.grad[block] })
}

// eachWinner visits the index of the first maximum, or of a NaN, in each block.
func eachWinner[T Float](out, x *Tensor[T], visit func(block, winner int)) {
	size, height, width, block := out.options.size, x.dims[2], x.dims[3], 0
	for plane := range x.dims[0] * x.dims[1] {
		for i := range out.dims[2] {
			for j := range out.dims[3] {
				corner := (plane*height+i*size)*width + j*size
				winner := corner
				for row := corner; row < corner+size*width; row += width {
					for k, v := range x.data[row : row+size] {
						if v > x.data[winner] || v != v {
							winner = row + k
						}
					}
				}
				visit(block, winner)
				block++
			}
		}
	}
}
