package tensor

import "github.com/sigcast/sigcast/kernel"

// A contractor has the gradients of a product of two tensors without constant terms,
// where g is the gradient with respect to the product, and has so many levels.
type contractor struct {
	dim     int
	backend kernel.Backend
}

// addLeft adds that with respect to the left factor: word u gains Σ g(u·v)·y(v).
// It goes upwards, reading only higher levels, so dst may be g.
func (c contractor) addLeft(dst, g, y []float64, order int) {
	c.eachCut(order, func(u, v, uv span) { c.addProducts(u.of(dst), uv.of(g), v.of(y)) })
}

// addRight adds that with respect to the right factor: word v gains Σ x(u)·g(u·v).
func (c contractor) addRight(dst, g, x []float64, order int) {
	c.eachCut(order, func(u, v, uv span) { c.addRows(v.of(dst), uv.of(g), u.of(x)) })
}

// maxScalarLen is the longest g whose levels are too short for calls to a kernel.
const maxScalarLen = 512

// addBoth is addRight to dy and then addLeft to dx, for the product x ⊗ y.
func (c contractor) addBoth(dx, dy, g, x, y []float64, order int) {
	if len(g) > maxScalarLen {
		c.addRight(dy, g, x, order)
		c.addLeft(dx, g, y, order)
		return
	}
	for k, u := 1, (span{0, c.dim}); k < order; k, u = k+1, u.next(c.dim) { // eachCut, without its calls
		du, xu, v, uv := u.of(dx), u.of(x), span{0, c.dim}, u
		for range order - k {
			uv = uv.next(c.dim)
			switch v.len {
			case 2:
				addCutOf2(du, (*[2]float64)(dy[v.start:]), uv.of(g), xu, (*[2]float64)(y[v.start:]))
			case 4:
				addCutOf4(du, (*[4]float64)(dy[v.start:]), uv.of(g), xu, (*[4]float64)(y[v.start:]))
			default:
				addCut(du, v.of(dy), uv.of(g), xu, v.of(y))
			}
			v = v.next(c.dim)
		}
	}
}

// addCutOf2 and addCutOf4 are addCut for rows too short to loop over.
func addCutOf2(dx []float64, dy *[2]float64, rows, x []float64, y *[2]float64) {
	y0, y1, s0, s1 := y[0], y[1], dy[0], dy[1]
	dx = dx[:len(x)]
	for i, v := range x {
		r := (*[2]float64)(rows[2*i : 2*i+2])
		dx[i] += r[0]*y0 + r[1]*y1
		s0, s1 = s0+v*r[0], s1+v*r[1]
	}
	dy[0], dy[1] = s0, s1
}

func addCutOf4(dx []float64, dy *[4]float64, rows, x []float64, y *[4]float64) {
	y0, y1, y2, y3, s0, s1, s2, s3 := y[0], y[1], y[2], y[3], dy[0], dy[1], dy[2], dy[3]
	dx = dx[:len(x)]
	for i, v := range x {
		r := (*[4]float64)(rows[4*i : 4*i+4])
		dx[i] += (r[0]*y0 + r[1]*y1) + (r[2]*y2 + r[3]*y3)
		s0, s1, s2, s3 = s0+v*r[0], s1+v*r[1], s2+v*r[2], s3+v*r[3]
	}
	dy[0], dy[1], dy[2], dy[3] = s0, s1, s2, s3
}

// addCut is addProducts and addRows in one pass over a matrix, two rows at a time.
func addCut(dx, dy, rows, x, y []float64) {
	n, i := len(y), 0
	dy = dy[:n]
	for ; i+1 < len(x); i, rows = i+2, rows[2*n:] {
		r0, r1, x0, x1, s0, s1 := rows[:n], rows[n:][:n], x[i], x[i+1], dx[i], dx[i+1]
		for j, yj := range y {
			s0, s1 = s0+r0[j]*yj, s1+r1[j]*yj
			dy[j] += x0*r0[j] + x1*r1[j]
		}
		dx[i], dx[i+1] = s0, s1
	}
	if i < len(x) {
		for j, r := range rows[:n] {
			dx[i] += r * y[j]
			dy[j] += x[i] * r
		}
	}
}

// A span is where a level is in a tensor.
type span struct{ start, len int }

func (s span) of(t []float64) []float64 { return t[s.start:][:s.len] }
func (s span) next(dim int) span        { return span{s.start + s.len, s.len * dim} }

// eachCut visits each pair of levels whose words join to one of up to order letters.
func (c contractor) eachCut(order int, visit func(u, v, uv span)) {
	for k, u := 1, (span{0, c.dim}); k < order; k, u = k+1, u.next(c.dim) {
		v, uv := span{0, c.dim}, u
		for range order - k {
			uv = uv.next(c.dim)
			visit(u, v, uv)
			v = v.next(c.dim)
		}
	}
}

// minDotLen is the length from which a call to a kernel beats a loop.
const minDotLen = 32

// addProducts adds the product of a matrix and v to out.
func (c contractor) addProducts(out, rows, v []float64) {
	n := len(v)
	for ; n < minDotLen && len(out) >= 4; out, rows = out[4:], rows[4*n:] {
		r0, r1, r2, r3 := rows[:n], rows[n:][:n], rows[2*n:][:n], rows[3*n:][:n]
		s0, s1, s2, s3 := out[0], out[1], out[2], out[3]
		for i, vi := range v {
			s0, s1, s2, s3 = s0+r0[i]*vi, s1+r1[i]*vi, s2+r2[i]*vi, s3+r3[i]*vi
		}
		out[0], out[1], out[2], out[3] = s0, s1, s2, s3
	}
	for u := range out {
		out[u] += c.backend.Dot(rows[u*n:][:n], v)
	}
}

// addRows adds the product of u and a matrix to out.
func (c contractor) addRows(out, rows, u []float64) {
	n := len(out)
	for ; n < minDotLen && len(u) >= 4; u, rows = u[4:], rows[4*n:] {
		r0, r1, r2, r3 := rows[:n], rows[n:][:n], rows[2*n:][:n], rows[3*n:][:n]
		u0, u1, u2, u3 := u[0], u[1], u[2], u[3]
		for i := range out {
			out[i] += (u0*r0[i] + u1*r1[i]) + (u2*r2[i] + u3*r3[i])
		}
	}
	for i, ui := range u {
		c.backend.Axpy(out, ui, rows[i*n:][:n])
	}
}
