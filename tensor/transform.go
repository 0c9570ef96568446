package tensor

import (
	"slices"

	"golang.org/x/exp/constraints"
)

// AppendTime appends to dst a row-major path of dimension dim with a clock as
// its new channel 0, which starts at 0 and advances by step. The result has
// dimension dim+1. It panics unless path is one or more whole points. dst's
// spare capacity must not overlap path.
func AppendTime[F constraints.Float](dst []float64, path []F, dim int, step float64) []float64 {
	points := countPoints(len(path), dim)
	dst = slices.Grow(dst, len(path)+points)
	for i := range points {
		dst = appendPoint(append(dst, float64(i)*step), path[i*dim:][:dim])
	}
	return dst
}

// AppendBasepoint appends to dst the point base and then the path, whose
// signature then sees where the path is and not only how it moves. The
// dimension is len(base). It panics as [AppendTime] does.
func AppendBasepoint[F constraints.Float](dst []float64, path, base []F) []float64 {
	countPoints(len(path), len(base))
	return appendPoint(appendPoint(slices.Grow(dst, len(base)+len(path)), base), path)
}

// AppendLeadLag appends to dst the lead-lag path of n points: 2n-1 points of
// dimension 2·dim, the lagging channels first, in which the leading ones move
// and the lagging ones then catch up. Its level 2 holds the quadratic variation.
// It panics as [AppendTime] does.
func AppendLeadLag[F constraints.Float](dst []float64, path []F, dim int) []float64 {
	points := 2*countPoints(len(path), dim) - 1
	dst = slices.Grow(dst, points*2*dim)
	for i := range points {
		dst = appendPoint(appendPoint(dst, path[i/2*dim:][:dim]), path[(i+1)/2*dim:][:dim])
	}
	return dst
}

func appendPoint[F constraints.Float](dst []float64, point []F) []float64 {
	for _, v := range point {
		dst = append(dst, float64(v))
	}
	return dst
}
