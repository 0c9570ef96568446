package kernel

// maxCall bounds the elements that one assembly call handles, since assembly
// is never preempted.
const maxCall = 1 << 16

// Dot returns the sum of x[i]*y[i]. The slices have the same length.
func (b Backend) Dot(x, y []float64) float64 {
	if len(x) != len(y) {
		panic("kernel: Dot: lengths differ")
	}
	set, sum := b.kernels(), 0.0
	for ; len(x) > maxCall; x, y = x[maxCall:], y[maxCall:] {
		sum += set.dot(x[:maxCall], y[:maxCall])
	}
	return sum + set.dot(x, y)
}

// Axpy adds a*x to dst. The slices have the same length, and are the same
// slice or do not overlap.
func (b Backend) Axpy(dst []float64, a float64, x []float64) { b.kernels().combine(dst, dst, x, a) }

// Sub sets dst to x - y. The slices have the same length; dst may be x or y,
// and otherwise overlaps neither.
func (b Backend) Sub(dst, x, y []float64) { b.kernels().combine(dst, x, y, -1) }

// combine sets dst to x + a·y.
func (set *kernelSet[F]) combine(dst, x, y []F, a F) {
	if len(x) != len(dst) || len(y) != len(dst) {
		panic("kernel: lengths differ")
	}
	for ; len(dst) > maxCall; dst, x, y = dst[maxCall:], x[maxCall:], y[maxCall:] {
		set.addScaled(dst[:maxCall], x[:maxCall], y[:maxCall], a)
	}
	set.addScaled(dst, x, y, a)
}

// CopyUncached copies src to dst, which has its length and does not overlap it.
// Where the back end can, it writes past the caches and so does not read dst
// first. That is faster for a result that is far larger than they are.
func CopyUncached[F Float](b Backend, dst, src []F) {
	if len(dst) != len(src) {
		panic("kernel: CopyUncached: lengths differ")
	}
	set := kernelsOf[F](b)
	set.copyPastCaches(dst, src)
	set.fence()
}

// copyPastCaches needs a fence before another goroutine reads dst.
func (set *kernelSet[F]) copyPastCaches(dst, src []F) {
	line := cacheLine / sizeOf[F]()
	done := copy(dst[:min(int(-address(dst)%cacheLine)/sizeOf[F](), len(dst))], src)
	for set.copyUncached != nil && len(dst)-done >= line {
		n := min(len(dst)-done, maxCall) / line * line
		set.copyUncached(&dst[done], &src[done], n/set.width)
		done += n
	}
	copy(dst[done:], src[done:])
}

// Spin runs independent multiply-adds in registers for some tens of
// microseconds and returns how many floating-point operations that was.
// Timing it gives the peak that a benchmark can quote a kernel against.
func (b Backend) Spin() (flops int) {
	const rounds = 1 << 13
	set := b.kernels()
	set.spin(rounds)
	return rounds * spinChains * 2 * set.width
}

func addScaled[F Float](dst, x, y []F, a F) {
	x, y = x[:len(dst)], y[:len(dst)]
	for i := range dst {
		dst[i] = x[i] + a*y[i]
	}
}

func dot(x, y []float64) float64 {
	var s0, s1, s2, s3 float64
	y = y[:len(x)]
	i := 0
	for ; i+4 <= len(x); i += 4 {
		p, q := (*[4]float64)(x[i:]), (*[4]float64)(y[i:])
		s0 += p[0] * q[0]
		s1 += p[1] * q[1]
		s2 += p[2] * q[2]
		s3 += p[3] * q[3]
	}
	for ; i < len(x); i++ {
		s0 += x[i] * y[i]
	}
	return (s0 + s1) + (s2 + s3)
}

// spinChains is the number of multiply-adds in one round of spin.
const spinChains = 12

// spin returns a value only so that the compiler keeps the work.
func spin(rounds int) float64 {
	x := reciprocal[3]
	a, b, c, d, e, f := x, x+1, x+2, x+3, x+4, x+5
	g, h, i, j, k, l := x+6, x+7, x+8, x+9, x+10, x+11
	for range rounds {
		a, b, c, d, e, f = a*x+x, b*x+x, c*x+x, d*x+x, e*x+x, f*x+x
		g, h, i, j, k, l = g*x+x, h*x+x, i*x+x, j*x+x, k*x+x, l*x+x
	}
	return a + b + c + d + e + f + g + h + i + j + k + l
}
