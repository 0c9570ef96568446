package group

import (
	"github.com/sigcast/sigcast/model/internal/codec"
	"github.com/sigcast/sigcast/model/internal/stats"
)

// carryMemory is the days that a carry-over looks back over, as in package adaptive.
const carryMemory = 120

// A carry is how much of the last residuals carries over into the next row. That differs by the time of day: an error
// at dawn says more of the morning than one at dusk says of the night. Only short leads ask for it.
type carry struct {
	last, change, changeBefore stats.Slope[float32] // the residual on the last, and its change on each of the two before
}

// addCarry takes the residual of the next row.
func (t *trace) addCarry(slot int, residual float32) {
	last, second, third := t.lags.back(0).residual, t.lags.back(1).residual, t.lags.back(2).residual
	if sum := last + second + third; sum != sum {
		return
	}
	const floor = minSize * minSize
	add := func(c *carry, rate float32) {
		c.last.Add(last, residual, rate, floor)
		c.change.Add(last-second, residual-last, rate, floor)
		c.changeBefore.Add(second-third, residual-last, rate, floor)
	}
	add(&t.carries[slot], t.rowSlot/carryMemory)
	add(t.overallCarry(), t.rowDays/carryMemory)
}

func (t *trace) overallCarry() *carry { return &t.carries[len(t.carries)-1] }

func (c *carry) serialize(coder *codec.Coder) {
	for _, s := range [...]*stats.Slope[float32]{&c.last, &c.change, &c.changeBefore} {
		coder.Float32(&s.Product)
		coder.Float32(&s.Square)
	}
}
