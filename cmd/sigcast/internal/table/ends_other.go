//go:build !amd64 || purego

package table

func findEnds(dst []int32, text []byte, sep byte, base int32) int {
	return findEndsGo(dst, text, sep, base)
}
