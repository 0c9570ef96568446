package group

import (
	"errors"
	"math"
	"slices"

	"github.com/sigcast/sigcast/model/internal/codec"
)

// Serialize lays out all of the group that its members' forecasts depend on.
func (g *Group) Serialize(c *codec.Coder) {
	c.Require(g.check() == nil && g.Level > 0 && g.Level < 1, "a setting is out of range")
	if c.Failed() {
		return
	}
	g.design.Serialize(c)
	g.serializeRecipe(c, &g.design)
	g.serializeKnots(c)
	rows := c.Count(len(g.inputs), (1+g.Covariates)*codec.Word)
	c.Require(rows > g.Delay, "it has too few rows")
	if c.Reading && !c.Failed() {
		g.allocateInputs(rows)
		g.derive()
	}
	if c.Failed() {
		return
	}
	for i := range g.inputs {
		g.inputs[i].serialize(c)
	}
	c.Int(&g.compared, 0, math.MaxInt32)
	codec.List(c, &g.practices, 4*g.width, func(p *practice) { p.serialize(c, g) })
	if !c.Reading {
		g.tape.first.serialize(c)
		return
	}
	r, err := g.newReader()
	if c.Fail(err); c.Failed() {
		return
	}
	e := g.newEngine(r)
	e.serialize(c)
	c.Require(c.Failed() || r.weather.Filled.End() == g.root()+1, "its weather ends at the wrong row")
	if !c.Failed() {
		g.tape = newTape(g, e)
	}
}

// A tape is saved as its inputs alone. Reading them works the lessons out again.

var errUnknownRows = errors.New("it has taken rows that its group does not know: restore the group's state first")

// SerializeState lays out the rows after the fit that lean members' saved states rest on. Reading adds them to those
// that the group has.
func (g *Group) SerializeState(c *codec.Coder) {
	t := g.tape
	t.mu.Lock()
	defer t.mu.Unlock()
	t.serializeNodes(c, slices.DeleteFunc(slices.Clone(t.nodes), func(n *node) bool { return !n.saved }), true)
}

// serializePlace lays out where a member stands, and the way there unless it is lean.
func (t *tape) serializePlace(c *codec.Coder, place **node, lean bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	var path []*node
	if !lean {
		_, path = (*place).back(func(n *node) bool { return n.row <= 0 })
	}
	t.serializeNodes(c, path, false)
	id := (*place).id
	serializeID(c, &id)
	n := t.byID[id]
	if n == nil {
		c.Fail(errUnknownRows)
		return
	}
	if c.Reading {
		*place = n
	}
	for ; lean && !n.saved; n = n.parent {
		n.saved = true
	}
}

func serializeID(c *codec.Coder, id *uint64) {
	signed := int64(*id)
	c.Int64(&signed, math.MinInt64, math.MaxInt64)
	if c.Reading {
		*id = uint64(signed)
	}
}

// serializeNodes lays out some nodes, parents first. If they are the group's state they have their votes, and stay in it.
func (t *tape) serializeNodes(c *codec.Coder, nodes []*node, ofGroup bool) {
	for i := range c.Count(len(nodes), 4*codec.Word) {
		var parentID uint64
		var row int64
		in, votes := input{values: make([]float64, t.g.Covariates)}, 0
		if !c.Reading {
			parentID, row, in, votes = nodes[i].parent.id, nodes[i].row, nodes[i].input, min(int(nodes[i].votes.Load()), enoughVotes)
		}
		serializeID(c, &parentID)
		c.Int64(&row, t.root.row+1, t.g.Axis.LastRow())
		in.serialize(c)
		if ofGroup {
			c.Int(&votes, 0, enoughVotes)
		}
		if !c.Reading {
			continue
		}
		parent := t.byID[parentID]
		c.Require(parent != nil && parent.row < row, "its rows are out of order")
		if c.Failed() {
			return
		}
		n := t.grow(parent, &in, row)
		n.saved = n.saved || ofGroup
		n.votes.Store(max(n.votes.Load(), int32(votes)))
	}
}
