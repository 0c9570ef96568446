package kernel

import "context"

// A flatWalk computes the signature of one path, with words in the lanes.
//
// It extends on the left, from the last segment to the first. A word then
// depends only on its suffixes, which are contiguous, and on one number of each
// increment. Above a chain of the lowest levels, each run of suffixes is the root
// of a tree that grows by first letters. The tree is visited depth first over a
// block of segments, so the partial products stay in the cache however large the
// tensor, and the coefficients are touched once a block, where they belong.
type flatWalk[F Float] struct {
	*chain[F]
	roots      int // the chain's top level
	top        int // the top level of the branches
	crown      crownCode[F]
	block      int
	increments *incrementer[F]
	lower      []F         // the chain's sums
	branches   []buffer[F] // by level above roots: the partial products of some first letters
	runLen     int         // words in a run. The last takes the remainder too
	trees      [2]tree[F]  // for the other runs, and for the last
}

// A tree has, for each level above the roots, a branch for each group of letters.
// A crown, if there is one, takes the place of the two top levels.
type tree[F Float] struct {
	levels [][]branch[F]
	crown  crownOp
}

type branch[F Float] struct {
	levelScan[F]
	first, letters int
}

const (
	flatSteps      = 96      // in a block, which share the cost of touching the coefficients
	flatRunVectors = 8       // enough for sequential stores, and few enough for the cache
	maxRootBuffer  = 1 << 20 // elements in a block of the roots' partial products

	// A short path spends its time storing the result, and has few partial products to keep
	// in the cache. So its runs are long enough for the CPU to prefetch them.
	shortSteps, shortRunVectors = 16, 128
)

// newFlatWalk returns a walk for paths of any length, or one that is quicker for
// those of up to shortSteps segments.
func newFlatWalk[F Float](set *kernelSet[F], dim, order int, short bool) *flatWalk[F] {
	t, crown := newTiling(set, dim, order), set.crowns[shape{dim, 2}]
	w, steps := &flatWalk[F]{roots: 1, runLen: flatRunVectors * set.width}, flatSteps
	if short {
		// The levels that go straight to the result stay above the roots.
		highestRoots := order - 1
		if crown.run != nil && t.words(order-2) >= w.runLen {
			highestRoots--
		}
		w.runLen, steps = max(min(shortRunVectors*set.width, t.words(highestRoots)), set.width), shortSteps
	}
	for w.roots < order && t.words(w.roots) < w.runLen {
		w.roots++
	}
	w.block = max(min(steps, maxRootBuffer/t.words(w.roots)), 1)
	w.chain = t.newChain(true, t.newIncrements(w.block), t.newPartials(w.roots, w.block), 0)
	w.increments, w.lower = t.newIncrementer(w.block), AllocOf[F](t.padded[w.roots+1])
	w.top = order
	if crown.run != nil && w.roots <= order-2 {
		w.crown, w.top = crown, order-2
	}
	w.branches = append(w.branches, w.partials...)
	for k := w.roots + 1; k <= w.top; k++ {
		var b buffer[F]
		if k < order {
			b = newBuffer[F](w.block, order-k, min(dim, len(set.scanBroadcast))*w.branchRow())
		}
		w.branches = append(w.branches, b)
	}
	w.trees = [2]tree[F]{w.newTree(w.runLen), w.newTree(w.lastRun())}
	return w
}

func (w *flatWalk[F]) lastRun() int   { return w.runLen + w.words(w.roots)%w.runLen }
func (w *flatWalk[F]) branchRow() int { return roundUp(w.lastRun(), w.set.width) }

func (w *flatWalk[F]) newTree(run int) tree[F] {
	levels := make([][]branch[F], w.top+1)
	for k := w.roots + 1; k <= w.top; k++ {
		l := scanLayout{
			level: k, left: true, grid: grid{w.dim, w.words(k - 1), run}, outRow: w.branchRow(),
			x: w.z.backwards(), y: w.branches[k-1].backwards(), out: w.branches[k].backwards(),
		}
		var tiles []tile
		for first, letters := 0, 0; first < w.dim; first += letters {
			letters = share(w.dim-first, len(w.set.scanBroadcast))
			l.outWord = first * l.grid.columns
			tiles = w.appendRun(tiles, l.outWord, letters, run)
			if k < w.order || first+letters == w.dim { // the top level is one branch
				levels[k], tiles = append(levels[k], branch[F]{w.scanTiles(l, tiles), first, letters}), nil
			}
		}
	}
	if w.crown.run == nil {
		return tree[F]{levels: levels}
	}
	return tree[F]{levels, w.newCrown(w.z.backwards(), w.branches[w.top].backwards(), run, w.crown.columns)}
}

// signFlat sets dst to the signature of a path of at least two points.
func signFlat[F Float, P coordinate](ctx context.Context, w *flatWalk[F], dst []F, path []P) error {
	var lower, upper []F // nil until there are sums to go on from
	for rest := len(path)/w.dim - 1; rest > 0; lower, upper = w.lower, dst {
		if err := ctx.Err(); err != nil {
			return err
		}
		steps := share(rest, w.block)
		rest -= steps
		loadIncrements(w.increments, &w.z, path[rest*w.dim:][:(steps+1)*w.dim])
		w.run(w.roots, nil, lower, w.lower, steps)
		if w.roots == w.order {
			continue
		}
		last := w.words(w.roots) - w.lastRun()
		for word := 0; word <= last; word += w.runLen {
			t := &w.trees[0]
			if word == last {
				t = &w.trees[1]
			}
			w.visit(t, w.roots+1, word, word, upper, dst, steps)
		}
	}
	w.unpad(dst, w.lower, w.roots)
	return nil
}

// visit does the descendants on level k and above of a run that starts at a word
// of level k-1, and at an offset in that level's partial products.
func (w *flatWalk[F]) visit(t *tree[F], k, word, offset int, from, to []F, steps int) {
	at, last := w.off[k]+word, steps-1
	z, parent := w.z.at(last, 0), w.branches[k-1].at(last, offset)
	if k > w.top {
		w.crown.run(&t.crown, z, parent, element(from, at), &to[at], steps)
		return
	}
	for i := range t.levels[k] {
		b := &t.levels[k][i]
		b.run(z, parent, w.branches[k].at(last, b.tallest), nil, element(from, at), &to[at], steps)
		for row := 0; row < b.letters && k < w.order; row++ {
			w.visit(t, k+1, (b.first+row)*w.words(k-1)+word, row*w.branchRow(), from, to, steps)
		}
	}
}
