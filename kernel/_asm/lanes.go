package main

import (
	"fmt"
	"slices"
	"strings"
)

// In the lane layout each coefficient is a vector, so this file is the scalar
// algorithms.

func (g *generator) laneShapes() {
	g.planShapes("Lanes", shapes(laneOrders), planBody{
		mul: mulLanes,
		extend: func(p *program, s shape, dst, src, z reg, left bool) {
			extendLanes(p, s, dst, src, z, left, func([]int) bool { return true })
		},
	})
}

// walkShapes writes the inner loop of a kernel.Walk on the Lyndon words.
func (g *generator) walkShapes() {
	var entries strings.Builder
	for _, s := range shapes(walkOrders) {
		doc := fmt.Sprintf("extends the Lyndon words of s by some increments, at dimension %d and order %d.", s.dim, s.order)
		name := g.routine(s.name("Walk"), "s *float64, z *float64, spill *float64, steps int", doc, func() {
			sig, z, spill := g.arg("s"), g.arg("z"), g.arg("spill")
			g.repeat(g.arg("steps"), func() {
				p := g.newProgram()
				extendLanes(p, s, sig, sig, z, false, isLyndon)
				p.write(spill)
				g.addImm(z, s.dim*g.bytes())
			})
		})
		fmt.Fprintf(&entries, "{%d, %d}: %s,\n", s.dim, s.order, name)
	}
	g.set("walks", "map[shape]func(s, z, spill *float64, steps int){\n%s}", &entries)
}

// isLyndon reports whether a word sorts before all its proper suffixes.
func isLyndon(word []int) bool {
	for i := 1; i < len(word); i++ {
		if slices.Compare(word[i:], word) < 0 {
			return false
		}
	}
	return true
}

// mulLanes goes from the top level down, so that dst may be x or y. Words that
// differ in their first letter are neighbours, since they share all of y.
func mulLanes(p *program, s shape, dst, x, y reg) {
	word := func(base reg, k, rank int) mem { return at(base, (s.start(k)+rank)*p.bytes()) }
	for k := s.order; k >= 1; k-- {
		for i := range s.words(k) {
			w := i%s.dim*s.words(k-1) + i/s.dim
			sum := p.sum(p.input(word(x, k, w)), p.input(word(y, k, w)))
			for j := 1; j < k; j++ {
				n := s.words(j)
				sum = p.mulAdd(sum, p.input(word(x, k-j, w/n)), p.input(word(y, j, w%n)))
			}
			p.output(word(dst, k, w), sum, p.width)
		}
	}
}

// extendLanes updates the wanted words and their prefixes. It is Horner's
// scheme for all levels at once, depth first so that partial products stay in
// registers. For a word u and a letter i, the partial product on the way to a
// descendant m levels below u is
//
//	h(u·i, m-1) = S(u·i) + h(u, m) · z(i)/m
//
// and h(u, 0) is the new S(u). On the left, words grow as i·u instead.
func extendLanes(p *program, s shape, dst, src, z reg, left bool, wanted func(word []int) bool) {
	scaled := map[[2]int]*value{}
	increment := func(i, m int) *value {
		v := p.input(at(z, i*p.bytes()))
		if m == 1 {
			return v
		}
		if scaled[[2]int{i, m}] == nil {
			scaled[[2]int{i, m}] = p.product(v, p.input(reciprocal(m)))
		}
		return scaled[[2]int{i, m}]
	}
	// kept reports whether a wanted word lies m or more levels below this one.
	var kept func(word []int, m int) bool
	kept = func(word []int, m int) bool {
		for i := 0; i < s.dim && len(word) < s.order; i++ {
			if kept(append(slices.Clip(word), i), m-1) {
				return true
			}
		}
		return m <= 0 && wanted(word)
	}

	var visit func(parent []int, rank int, h []*value)
	visit = func(parent []int, rank int, h []*value) {
		for i := 0; i < s.dim && len(parent) < s.order; i++ {
			word, r := append(slices.Clip(parent), i), rank*s.dim+i
			if left {
				r = i*s.words(len(parent)) + rank
			}
			offset := (s.start(len(word)) + r) * p.bytes()
			next := make([]*value, s.order-len(word)+1)
			for m := len(next) - 1; m >= 0; m-- {
				if !kept(word, m) {
					continue
				}
				if old := p.input(at(src, offset)); len(parent) == 0 {
					next[m] = p.sum(old, increment(i, m+1))
				} else {
					next[m] = p.mulAdd(old, h[m+1], increment(i, m+1))
				}
			}
			if next[0] != nil {
				p.output(at(dst, offset), next[0], p.width)
				visit(word, r, next)
			}
		}
	}
	visit(nil, 0, nil)
}
