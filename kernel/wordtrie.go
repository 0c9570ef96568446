package kernel

// A wordTrie lays out the nodes of a walk over a Vocabulary.
type wordTrie[F Float] struct {
	*Vocabulary
	set *kernelSet[F]
	g   []int // see partialOffsets

	height   []int8    // of each factor's subtree, or -1 if the factor is left out
	children [][]int32 // of the empty word, and then of each factor
	list     []node
}

// newWordWalk returns a walk whose subset is the chosen words and their prefixes.
func newWordWalk[F Float](set *kernelSet[F], v *Vocabulary) *walk[F] {
	w := &walk[F]{set: set, dim: v.dim, block: walkBlock(set, v.dim)}
	t := &wordTrie[F]{Vocabulary: v, set: set, g: set.partialOffsets(v.order(), w.block)}
	every := make([]int32, v.Len())
	for i := range every {
		every[i] = int32(i)
	}
	w.all, w.subset = w.visits(t.nodes(every)), w.visits(t.nodes(v.chosen))
	w.allocate(v.Len(), t.g)
	return w
}

// nodes returns the nodes that update some factors and their prefixes.
func (t *wordTrie[F]) nodes(words []int32) []node {
	t.height, t.children, t.list = make([]int8, t.Len()), make([][]int32, t.Len()+1), nil
	for i := range t.height {
		t.height[i] = -1
	}
	for _, word := range words {
		for h := int8(0); word != emptyWord && t.height[word] < h; h, word = h+1, t.factors[word].head {
			t.height[word] = h
		}
	}
	for i, f := range t.factors {
		if t.height[i] >= 0 {
			t.children[f.head+1] = append(t.children[f.head+1], int32(i))
		}
	}
	for _, word := range t.children[0] {
		t.visit(word, 0)
	}
	return t.list
}

// visit is trie.visit for a factor.
func (t *wordTrie[F]) visit(word int32, gStep int) {
	w, f, height := t.set.width, t.factors[word], int(t.height[word])
	n := node{s: int(word) * w, sOut: int(word) * w, z: int(f.last) * w, g: t.g[f.length-1], gStep: gStep}
	if height == 1 {
		t.addLeaves(n, t.children[word+1])
		return
	}
	n.out, n.height = t.g[f.length], height
	if t.isChain(word) {
		for k := range height {
			word = t.children[word+1][0]
			n.below[k], n.belowZ[k] = word*int32(w), t.factors[word].last*int32(w)
		}
		n.chain = true
		t.list = append(t.list, n)
		return
	}
	t.list = append(t.list, n)
	for _, child := range t.children[word+1] {
		t.visit(child, height*w)
	}
}

// isChain reports whether a word's descendants are one line that a routine takes whole.
func (t *wordTrie[F]) isChain(word int32) bool {
	if t.set.chains[int(t.height[word])] == nil {
		return false
	}
	for len(t.children[word+1]) == 1 {
		word = t.children[word+1][0]
	}
	return len(t.children[word+1]) == 0
}

// addLeaves is trie.addLeaves, with a node for each run of successive letters.
func (t *wordTrie[F]) addLeaves(n node, children []int32) {
	w := t.set.width
	for len(children) > 0 {
		letter, run := t.factors[children[0]].last, 1
		for run < len(children) && t.factors[children[run]].last == letter+int32(run) {
			run++
		}
		n.children, n.child, n.childZ = share(run, len(t.set.leaves)), int(children[0])*w, int(letter)*w
		children, n.sOut = children[n.children:], n.s
		if len(children) > 0 {
			n.sOut = t.Len() * w
		}
		t.list = append(t.list, n)
	}
}
