package kernel

// PanelWidth is the number of columns in a panel: a matrix of float32s whose rows are each a cache line, one after
// another. With a series in each column, a block of regressions is worked on by matrix products.
const PanelWidth = cacheLine / 4

// PanelRows divides the number of rows that MulAdd32 writes.
const PanelRows = 4

// Strided is a view of a matrix whose element (i, j) is Data[i*Row+j*Col].
type Strided struct {
	Data     []float32
	Row, Col int
}

// MulAdd32 adds A·src to dst, which are panels and give A its size. The number of dst's rows is a multiple of
// PanelRows, and it overlaps neither of the others. A column's result does not depend on the other columns.
func (b Backend) MulAdd32(dst []float32, a Strided, src []float32) {
	const tile = PanelRows * PanelWidth
	if len(dst)%tile != 0 || len(src)%PanelWidth != 0 || len(src) > maxCall {
		panic("kernel: a panel's size is out of range")
	}
	if len(dst) == 0 || len(src) == 0 {
		return
	}
	a.check(len(dst)/PanelWidth, len(src)/PanelWidth)
	loop := b.kernels32().addOuter
	for len(dst) > tile && len(dst)/PanelWidth > PanelWidth*maxCall/len(src) {
		rows := PanelWidth * maxCall / len(src) / PanelRows * PanelRows
		loop(dst[:rows*PanelWidth], a.Data, src, a.Row, a.Col)
		dst, a.Data = dst[rows*PanelWidth:], a.Data[rows*a.Row:]
	}
	loop(dst, a.Data, src, a.Row, a.Col)
}

// MulVec32 sets dst to A·x, where row i of A is a[i*stride:][:len(x)]. The length of x is a positive multiple of
// PanelWidth. A row's result does not depend on the other rows, or on how many there are.
func (b Backend) MulVec32(dst, a, x []float32, stride int) {
	if len(x) == 0 || len(x)%PanelWidth != 0 || len(x) > maxCall {
		panic("kernel: a row's length is out of range")
	}
	if len(dst) == 0 {
		return
	}
	Strided{a, stride, 1}.check(len(dst), len(x))
	loop := b.kernels32().mulVec
	for len(dst) > 1 && len(dst) > maxCall/len(x) {
		rows := maxCall / len(x)
		loop(dst[:rows], a, x, stride, 1)
		dst, a = dst[rows:], a[rows*stride:]
	}
	loop(dst, a, x, stride, 1)
}

// Axpy32 is [Backend.Axpy] in float32.
func (b Backend) Axpy32(dst []float32, a float32, x []float32) { b.kernels32().combine(dst, dst, x, a) }

// check panics unless the view holds so many rows and columns, which are at least one.
func (a Strided) check(rows, cols int) {
	if uint(a.Row) > MaxLen || uint(a.Col) > MaxLen || int64(rows-1)*int64(a.Row)+int64(cols-1)*int64(a.Col) >= int64(len(a.Data)) {
		panic("kernel: the matrix is too short for its strides")
	}
}

// A rowsFunc works on the rows of dst, with the matrix a, at its strides, and x.
type rowsFunc[F Float] func(dst, a, x []F, row, col int)

func (b Backend) kernels32() *kernelSet[float32] {
	b.kernels() // which checks that the back end runs
	return kernelSets[b].float32s
}

// mulVec is the loop of MulVec32. The elements of a row of a are next to each other.
func mulVec[F Float](dst, a, x []F, stride, _ int) {
	for i := range dst {
		var s0, s1, s2, s3 F
		row := a[i*stride:][:len(x)]
		for j := 0; j+4 <= len(x); j += 4 {
			p, q := (*[4]F)(row[j:]), (*[4]F)(x[j:])
			s0, s1, s2, s3 = s0+p[0]*q[0], s1+p[1]*q[1], s2+p[2]*q[2], s3+p[3]*q[3]
		}
		dst[i] = (s0 + s1) + (s2 + s3)
	}
}

// addOuter is the loop of MulAdd32: it adds the outer product of each column of a and that row of x.
func addOuter[F Float](dst, a, x []F, row, col int) {
	const half = PanelWidth / 2 // sums that fit in the registers
	for at := 0; at < len(dst); at += half {
		d := (*[half]F)(dst[at:])
		s0, s1, s2, s3, s4, s5, s6, s7 := d[0], d[1], d[2], d[3], d[4], d[5], d[6], d[7]
		for i, j := at/PanelWidth*row, at%PanelWidth; j < len(x); i, j = i+col, j+PanelWidth {
			f, q := a[i], (*[half]F)(x[j:])
			s0, s1, s2, s3 = s0+f*q[0], s1+f*q[1], s2+f*q[2], s3+f*q[3]
			s4, s5, s6, s7 = s4+f*q[4], s5+f*q[5], s6+f*q[6], s7+f*q[7]
		}
		*d = [half]F{s0, s1, s2, s3, s4, s5, s6, s7}
	}
}
