package sigtest

// This file is the tensor algebra written from its definitions, with no
// regard for speed. It shares no code with the kernels.

// Len returns the number of coefficients of a shape.
func Len(dim, order int) int {
	if order == 0 {
		return 0
	}
	return dim * (1 + Len(dim, order-1))
}

// levels cuts a tensor into levels, with the implied 1 as level 0.
func levels(t []float64, dim int) [][]float64 {
	out := [][]float64{{1}}
	for n := dim; len(t) > 0; t, n = t[n:], n*dim {
		out = append(out, t[:n])
	}
	return out
}

// Mul returns the Chen product x ⊗ y.
func Mul(x, y []float64, dim int) []float64 {
	out := make([]float64, len(x))
	xs, ys, outs := levels(x, dim), levels(y, dim), levels(out, dim)
	for k := 1; k < len(outs); k++ {
		for j := 0; j <= k; j++ {
			for u, a := range xs[j] {
				for v, b := range ys[k-j] {
					outs[k][u*len(ys[k-j])+v] += a * b
				}
			}
		}
	}
	return out
}

// Segment returns the signature of a straight line with increment z.
func Segment(z []float64, order int) []float64 {
	out := make([]float64, Len(len(z), order))
	outs := levels(out, len(z))
	for k := 1; k <= order; k++ {
		for u, a := range outs[k-1] {
			for i, b := range z {
				outs[k][u*len(z)+i] = a * b / float64(k)
			}
		}
	}
	return out
}

// Signature returns the signature of a row-major path.
func Signature(path []float64, dim, order int) []float64 {
	out, z := make([]float64, Len(dim, order)), make([]float64, dim)
	for ; len(path) > dim; path = path[dim:] {
		for i := range z {
			z[i] = path[dim+i] - path[i]
		}
		out = Mul(out, Segment(z, order), dim)
	}
	return out
}

// Coefficient returns one word of the signature of a row-major path.
func Coefficient(path []float64, dim int, word []int) float64 {
	prefixes := make([]float64, len(word)+1) // by length
	for prefixes[0] = 1; len(path) > dim; path = path[dim:] {
		for n := len(word); n > 0; n-- {
			segment := 1.0
			for cut := n - 1; cut >= 0; cut-- {
				segment *= (path[dim+word[cut]] - path[word[cut]]) / float64(n-cut)
				prefixes[n] += prefixes[cut] * segment
			}
		}
	}
	return prefixes[len(word)]
}

// WithTime returns the path with a first channel that advances 1/window a step.
func WithTime(path []float64, dim, window int) []float64 {
	var out []float64
	for i := range len(path) / dim {
		out = append(append(out, float64(i)/float64(window)), path[i*dim:][:dim]...)
	}
	return out
}
