package group

import "github.com/sigcast/sigcast/model/internal/codec"

// carryMemory is the days that a carry-over looks back over, as in package adaptive.
const carryMemory = 120

// A carry is how much of the last residuals carries over into the next row. That differs by the time of day: an error
// at dawn says more of the morning than one at dusk says of the night. Only short leads ask for it.
type carry struct {
	last, change, changeBefore slope // the residual on the last, and its change on each of the two before
}

// A slope is a regression through zero, from running means.
type slope struct{ product, square float32 }

func (s *slope) add(x, y, rate float32) {
	s.product += (x*y - s.product) * rate
	s.square += (x*x + minSize*minSize - s.square) * rate
}

// beyond returns by how much a slot's slope exceeds that of all slots, drawn in where its values are small.
func (s *slope) beyond(all *slope) float32 {
	const shrinkage = 0.3
	return (s.product - s.square*(all.product/all.square)) / (s.square + shrinkage*all.square)
}

// addCarry takes the residual of the next row.
func (t *trace) addCarry(slot int, residual float32) {
	last, second, third := t.lags.back(0).residual, t.lags.back(1).residual, t.lags.back(2).residual
	if sum := last + second + third; sum != sum {
		return
	}
	add := func(c *carry, rate float32) {
		c.last.add(last, residual, rate)
		c.change.add(last-second, residual-last, rate)
		c.changeBefore.add(second-third, residual-last, rate)
	}
	add(&t.carries[slot], t.rowSlot/carryMemory)
	add(t.overallCarry(), t.rowDays/carryMemory)
}

func (t *trace) overallCarry() *carry { return &t.carries[len(t.carries)-1] }

func (c *carry) serialize(coder *codec.Coder) {
	for _, s := range [...]*slope{&c.last, &c.change, &c.changeBefore} {
		coder.Float32(&s.product)
		coder.Float32(&s.square)
	}
}
