package kernel

// A transposeFunc transposes square blocks of width×width elements. Within a
// block, rows are dstRow and srcRow apart; blocks are dstNext and srcNext
// apart. The differencing form reads src[i+lag] - src[i] in place of src[i].
type transposeFunc[F Float] func(dst, src *F, blocks, dstRow, dstNext, srcRow, srcNext, lag int)

// A scatteredFunc moves n ≥ width elements of each lane from or to a row of its own.
type scatteredFunc[F Float] func(lanes *F, rows *[maxWidth]*F, n, lag int)

// maxWidth is the most float64s in a vector.
const maxWidth = cacheLine / 8

// Interleave fills dst, in the lane layout, from Width rows of src that start
// stride apart: dst[i*Width+l] = src[l*stride+i]. They must not overlap.
func (b Backend) Interleave(dst, src []float64, stride int) { b.kernels().interleave(dst, src, stride) }

func (set *kernelSet[F]) interleave(dst, src []F, stride int) {
	w, n := set.width, set.checkLanes(dst, src, stride, 0)
	switch {
	case w == 1:
		copy(dst, src)
	case n >= w:
		set.toLanes(set.transpose, dst, src, n, stride, 0)
	default:
		for l := range w {
			for i, v := range src[l*stride:][:n] {
				dst[i*w+l] = v
			}
		}
	}
}

// increments is Interleave of src[i+lag] - src[i].
func (set *kernelSet[F]) increments(dst, src []F, stride, lag int) {
	w, n := set.width, set.checkLanes(dst, src, stride, lag)
	if w > 1 && n >= w {
		set.toLanes(set.transposeDiff, dst, src, n, stride, lag)
		return
	}
	for l := range w {
		row := src[l*stride:][:n+lag]
		for i, next := range row[lag:] {
			dst[i*w+l] = next - row[i]
		}
	}
}

// Deinterleave undoes [Backend.Interleave]: dst[l*stride+i] = src[i*Width+l].
// The rows must not overlap each other or src.
func (b Backend) Deinterleave(dst, src []float64, stride int) {
	b.kernels().deinterleave(dst, src, stride)
}

func (set *kernelSet[F]) deinterleave(dst, src []F, stride int) {
	w, n := set.width, set.checkLanes(src, dst, stride, 0)
	switch {
	case w == 1:
		copy(dst, src)
	case n >= w:
		set.transpose(&dst[0], &src[0], n/w, stride, w, w, w*w, 0)
		if n%w != 0 {
			set.transpose(&dst[n-w], &src[(n-w)*w], 1, stride, w, w, w*w, 0)
		}
	default:
		for l := range w {
			row := dst[l*stride:][:n]
			for i := range row {
				row[i] = src[i*w+l]
			}
		}
	}
}

// toLanes covers n ≥ width columns; the last block overlaps the one before.
func (set *kernelSet[F]) toLanes(f transposeFunc[F], dst, src []F, n, stride, lag int) {
	w := set.width
	f(&dst[0], &src[0], n/w, w, w*w, stride, w, lag)
	if n%w != 0 {
		f(&dst[(n-w)*w], &src[n-w], 1, w, w*w, stride, w, lag)
	}
}

// checkLanes returns the number of elements per lane.
func (set *kernelSet[F]) checkLanes(lanes, rows []F, stride, lag int) int {
	n := len(lanes) / set.width
	if n*set.width != len(lanes) {
		panic("kernel: lanes of different lengths")
	}
	set.checkRows(rows, stride, n+lag)
	return n
}

// checkRows panics unless rows has n elements for each lane.
func (set *kernelSet[F]) checkRows(rows []F, stride, n int) {
	if stride < 0 || int64(set.width-1)*int64(min(stride, len(rows)+1))+int64(n) > int64(len(rows)) {
		panic("kernel: rows too short for the lanes")
	}
}
