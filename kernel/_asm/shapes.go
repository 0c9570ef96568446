package main

import (
	"fmt"
	"strings"
)

// The shapes that get straight-line code: for each dimension, the orders from 2
// up to the one listed. Other shapes run the general loops, with their lowest
// levels on this code where the dimension is listed. To add a shape, raise an
// entry and run `make generate`.
var (
	flatOrders   = []int{2: 6, 3: 4, 4: 4, 5: 2}
	laneOrders   = []int{2: 6, 3: 4, 4: 3}
	lane32Orders = []int{2: 3, 3: 2, 4: 2}
	walkOrders   = []int{2: 6, 3: 4, 4: 4}
)

// suffixLetters is, for each dimension that has the loops of suffix.go, how many of
// a word's last letters they unroll. Other dimensions fill their vectors well
// enough on flat tensors.
var suffixLetters = []int{2: 4, 3: 3, 5: 2, 6: 2}

// maxFlatVectors, per lane of a vector, keeps flat code short on narrow machines.
const maxFlatVectors = 8

type shape struct{ dim, order int }

func shapes(orders []int) []shape {
	var list []shape
	for dim, most := range orders {
		for order := 2; order <= most; order++ {
			list = append(list, shape{dim, order})
		}
	}
	return list
}

// words is the length of level k.
func (s shape) words(k int) int {
	n := 1
	for range k {
		n *= s.dim
	}
	return n
}

// start is where level k begins.
func (s shape) start(k int) int {
	at := 0
	for j := 1; j < k; j++ {
		at += s.words(j)
	}
	return at
}

// locate returns the level of coefficient i, and its rank there.
func (s shape) locate(i int) (k, rank int) {
	for k = 1; i >= s.words(k); k++ {
		i -= s.words(k)
	}
	return k, i
}

func (s shape) name(kind string) string { return fmt.Sprintf("%sD%dN%d", kind, s.dim, s.order) }

func (s shape) doc(what string) string {
	return fmt.Sprintf("%s, at dimension %d and order %d.", what, s.dim, s.order)
}

// setShapes adds a field that maps each shape to what entry returns for it.
func (g *generator) setShapes(name, typ string, list []shape, entry func(shape) string) {
	var entries strings.Builder
	for _, s := range list {
		fmt.Fprintf(&entries, "{%d, %d}: %s,\n", s.dim, s.order, entry(s))
	}
	g.set(name, "map[shape]%s{\n%s}", typ, &entries)
}
