package kernel

// A trie lays out the nodes of a Walk.
type trie[F Float] struct {
	set        *kernelSet[F]
	dim, order int
	off        []int
	g          []int // see partialOffsets

	whole  []bool // none of a word's subtree is left out
	height []int8 // of each word's subtree, or -1 if the word is left out
	list   []node
}

func newTrie[F Float](set *kernelSet[F], dim int, off []int, block int) *trie[F] {
	order := len(off) - 2
	return &trie[F]{set: set, dim: dim, order: order, off: off, g: set.partialOffsets(order, block)}
}

// partialOffsets returns where the partial products of each depth start, and then their end.
func (set *kernelSet[F]) partialOffsets(order, block int) []int {
	g := make([]int, order+2)
	g[1] = order * set.width // the root's are the same for every segment
	for depth := 1; depth <= order; depth++ {
		g[depth+1] = g[depth] + block*(order-depth)*set.width
	}
	return g
}

// partials returns the buffer of partial products, with the root's filled in.
func (set *kernelSet[F]) partials(offsets []int) []F {
	g := AllocOf[F](offsets[len(offsets)-1] + 1)
	for i := range offsets[1] {
		g[i] = F(reciprocal[1+i/set.width])
	}
	return g
}

// nodes returns the nodes that update the needed words and their prefixes.
// A nil needed means all words. The children that a word keeps must be a run of
// letters up to the last one, as they are for Lyndon words.
func (t *trie[F]) nodes(needed []bool) []node {
	t.whole, t.height, t.list = make([]bool, t.off[t.order+1]), make([]int8, t.off[t.order+1]), nil
	for k := t.order; k >= 1; k-- {
		for i := t.off[k]; i < t.off[k+1]; i++ {
			t.height[i], t.whole[i] = -1, needed == nil || needed[i]
			if t.whole[i] {
				t.height[i] = 0
			}
			for letter, h := range t.children(k, i) {
				t.whole[i] = t.whole[i] && t.whole[t.firstChild(k, i)+letter]
				if h >= 0 {
					t.height[i] = max(t.height[i], h+1)
				}
			}
		}
	}
	t.visitSiblings(1, 0, 0)
	return t.list
}

// visitSiblings visits the children of one word, which start at first.
func (t *trie[F]) visitSiblings(depth, first, gStep int) {
	w := t.set.width
	for letter := 0; letter < t.dim; {
		word, n := first+letter, 0
		for depth == t.order-1 && letter+n < t.dim && t.whole[word+n] && t.set.broods[shape{t.dim, n}] == nil {
			n++
		}
		if t.set.broods[shape{t.dim, n}] == nil {
			t.visit(depth, word, letter, gStep)
			letter++
			continue
		}
		t.list = append(t.list, node{s: word * w, z: letter * w, g: t.g[depth-1], gStep: gStep, child: t.firstChild(depth, word) * w, siblings: n})
		letter += n
	}
}

func (t *trie[F]) firstChild(depth, word int) int { return t.off[depth+1] + (word-t.off[depth])*t.dim }

func (t *trie[F]) children(depth, word int) []int8 {
	if depth == t.order {
		return nil
	}
	return t.height[t.firstChild(depth, word):][:t.dim]
}

// visit adds a word and its subtree. The parent's partial products for
// successive segments are gStep apart.
func (t *trie[F]) visit(depth, word, letter, gStep int) {
	if t.height[word] < 0 {
		return
	}
	w := t.set.width
	n := node{s: word * w, sOut: word * w, z: letter * w, g: t.g[depth-1], gStep: gStep}
	if t.height[word] == 1 {
		t.addLeaves(n, depth, word)
		return
	}
	n.out, n.height = t.g[depth], int(t.height[word])
	if t.whole[word] && t.set.subtrees[shape{t.dim, n.height}] != nil {
		for k := range n.height {
			word = t.firstChild(depth+k, word)
			n.below[k] = int32(word * w)
		}
		t.list = append(t.list, n)
		return
	}
	t.list = append(t.list, n)
	if depth < t.order {
		t.visitSiblings(depth+1, t.firstChild(depth, word), n.height*w)
	}
}

// addLeaves shares a word's children among as few nodes as the registers
// allow. Each of them retraces the word itself, and only the last keeps it.
func (t *trie[F]) addLeaves(n node, depth, word int) {
	w, letter := t.set.width, 0
	for t.children(depth, word)[letter] < 0 {
		letter++
	}
	most := len(t.set.leaves)
	for groups := (t.dim - letter + most - 1) / most; groups > 0; groups-- {
		n.children = (t.dim - letter) / groups
		n.child, n.childZ = (t.firstChild(depth, word)+letter)*w, letter*w
		n.sOut = n.s
		if groups > 1 {
			n.sOut = t.off[t.order+1] * w
		}
		t.list = append(t.list, n)
		letter += n.children
	}
}
