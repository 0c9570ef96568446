package kernel

// symmetricBlock is the size of the diagonal blocks, which are stored whole.
const symmetricBlock = 8

// SymUpdateMul adds a·u·uᵀ to the symmetric matrix p and then sets dst to p·x,
// in one pass over p. That is the inner loop of recursive least squares.
//
// u, x and dst have the same length n, a multiple of 8. p holds the lower
// triangle row by row, each row continued to the next multiple of 8 columns, so
// its length is n(n+8)/2. p and dst overlap no other argument.
func (b Backend) SymUpdateMul(p []float64, a float64, u, dst, x []float64) {
	n, set := len(x), b.kernels()
	if n%symmetricBlock != 0 || len(u) != n || len(dst) != n || int64(len(p)) != int64(n)*int64(n+symmetricBlock)/2 {
		panic("kernel: SymUpdateMul: lengths do not match")
	}
	clear(dst)
	for i := 0; i < n; i += set.width {
		below := i &^ (symmetricBlock - 1)
		set.symmetricRows(p, u, dst, x, a, i, below)
		p = p[set.width*(below+symmetricBlock):]
	}
}

// symmetricRows does one vector's worth of rows from row i on, which start at
// p. Their first below columns also stand for the upper triangle.
func symmetricRows(p, u, dst, x []float64, a float64, i, below int) {
	row := p[:below+symmetricBlock]
	au, xi, sum := a*u[i], x[i], 0.0
	u, x = u[:len(row)], x[:len(row)]
	for j := range dst[:below] {
		v := row[j] + au*u[j]
		row[j], sum = v, sum+v*x[j]
		dst[j] += v * xi
	}
	for j := below; j < len(row); j++ {
		row[j] += au * u[j]
		sum += row[j] * x[j]
	}
	dst[i] += sum
}
