package group

import (
	"hash/fnv"
	"slices"
	"sync"
	"sync/atomic"
	"weak"

	"github.com/sigcast/sigcast/model/internal/codec"
	"github.com/sigcast/sigcast/model/internal/grid"
)

const (
	// A gap that no member has filled is walked through, as in a backtest, unless it is longer than both of these:
	// each row of it costs memory.
	maxWalk     = 32 * grid.Day
	maxWalkRows = 1 << 14
	// An engine leaves a copy of itself behind so often, for a revised row to go on from. The newest few are kept.
	copyEvery = 7 * grid.Day
	maxCopies = 3
	// enoughVotes for a row's values make them as good as any.
	enoughVotes = 3
	// idVersion is the format in which a node's inputs are hashed. Saved states hold such hashes, so it never changes.
	idVersion = 2
)

// A tape holds the rows after the fit, as a tree. The first member to bring a row pays for its lesson, and the others
// find it there. One that brings other values starts a branch, and so changes nothing for the rest. One that lacks
// some takes them from those who had them. A lesson depends only on the inputs on the way to it.
//
// Members read the tree without a lock.
type tape struct {
	g     *Group
	root  *node
	end   *node   // row 0
	first *engine // at the root; it never moves

	mu      sync.Mutex
	nodes   []*node // parents first
	byID    map[uint64]*node
	copies  []*engine // oldest first
	futures futures
}

// A node is a row of a tape.
type node struct {
	lesson
	input
	child, sibling atomic.Pointer[node]
	votes          atomic.Int32

	parent *node
	id     uint64               // a hash of the inputs on the way to it
	reader []byte               // as it stood after the row, once a day
	engine weak.Pointer[engine] // that made it, and may have gone on. The members that follow it keep it alive.
	saved  bool                 // a member's saved state needs it
}

func newTape(g *Group, e *engine) *tape {
	root := &node{reader: e.reader.save(), saved: true}
	root.row, e.at = g.root(), root
	t := &tape{g: g, root: root, end: root, first: e, byID: map[uint64]*node{0: root}}
	for _, in := range g.inputs[len(g.inputs)-g.Delay:] {
		t.end = t.next(t.end, &in)
	}
	return t
}

// next returns the node for the row after n.
func (t *tape) next(n *node, in *input) *node {
	child := n.find(in)
	if child == nil {
		t.mu.Lock()
		defer t.mu.Unlock()
		if child = n.find(in); child == nil {
			child = t.grow(n, in, n.row+1)
		}
	}
	if child.votes.Load() < enoughVotes && child.known() == in.known() {
		child.votes.Add(1)
	}
	return child
}

// find returns the child for the next row that agrees with an input and knows most, or nil.
func (n *node) find(in *input) (best *node) {
	for c := n.child.Load(); c != nil; c = c.sibling.Load() {
		if c.row == n.row+1 && c.agrees(in) && (best == nil || c.rank() >= best.rank()) {
			best = c
		}
	}
	return best
}

func (n *node) rank() int { return n.known()*2*enoughVotes + int(n.votes.Load()) }

func (in *input) known() (count int) {
	for _, x := range in.values {
		if x == x {
			count++
		}
	}
	return count
}

// agrees reports whether the node has all that an input has. A row that never came says nothing of its day either.
func (n *node) agrees(in *input) bool {
	for i, x := range in.values {
		if x == x && x != n.values[i] {
			return false
		}
	}
	return n.day == in.day || len(in.values) > 0 && in.known() == 0
}

func (t *tape) longestWalk() int64 { return int64(max(t.g.design.Steps(maxWalk), maxWalkRows)) }

// skip returns a node at or before a later row, for a member that has nothing of the rows on the way. It is the row's
// own if the gap is long.
func (t *tape) skip(n *node, row int64, blank *input) *node {
	walk := t.longestWalk()
	for row-n.row > walk {
		next := n.find(blank)
		if next == nil {
			t.mu.Lock()
			defer t.mu.Unlock()
			return t.grow(n, blank, row)
		}
		n = next
	}
	return n
}

// grow returns the child of a node with exactly some input, which it adds if need be. The caller has the lock.
func (t *tape) grow(parent *node, in *input, row int64) *node {
	hash := fnv.New64a()
	hash.Write(codec.Encode(nil, idVersion, func(c *codec.Coder) {
		serializeID(c, &parent.id)
		c.Row(&row)
		in.serialize(c)
	}))
	if n := t.byID[hash.Sum64()]; n != nil {
		return n
	}
	n := &node{input: input{slices.Clone(in.values), in.day}, parent: parent, id: hash.Sum64()}
	e := t.takeEngine(parent)
	n.lesson = e.next(in, row)
	n.engine, e.at = weak.Make(e), n
	if grid.Mod(row, t.g.Day()) == 0 {
		n.reader = e.reader.save()
	}
	t.nodes, t.byID[n.id] = append(t.nodes, n), n
	n.sibling.Store(parent.child.Load())
	parent.child.Store(n)
	return n
}

// takeEngine returns an engine that stands at a node, for the caller to move on.
func (t *tape) takeEngine(n *node) *engine {
	if e := n.engine.Value(); e != nil && e.at == n {
		if grid.Mod(n.row, t.g.design.Steps(copyEvery)) == 0 {
			t.copies = append(t.copies, e.clone())
			t.copies = slices.Delete(t.copies, 0, max(len(t.copies)-maxCopies, 0))
		}
		return e
	}
	starts := append([]*engine{t.first}, t.copies...)
	startAt := func(at *node) int { return slices.IndexFunc(starts, func(e *engine) bool { return e.at == at }) }
	from, path := n.back(func(at *node) bool { return startAt(at) >= 0 })
	e := starts[startAt(from)].clone()
	for _, at := range path {
		e.next(&at.input, at.row)
	}
	return e
}

// back returns the nearest of a node and its ancestors that is wanted, and the way from there to the node.
func (n *node) back(wanted func(*node) bool) (from *node, path []*node) {
	for ; !wanted(n); n = n.parent {
		path = append(path, n)
	}
	slices.Reverse(path)
	return n, path
}

// readerAt returns a reader of the caller's own that stands at a node.
func (t *tape) readerAt(n *node) *reader {
	from, path := n.back(func(at *node) bool { return at.reader != nil })
	r := t.g.readerFrom(from.reader)
	for _, at := range path {
		r.next(&at.input, at.row)
	}
	return r
}
