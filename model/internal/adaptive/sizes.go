package adaptive

import (
	"math"

	"github.com/sigcast/sigcast/model/internal/codec"
	"github.com/sigcast/sigcast/model/internal/stats"
)

// carryMemory is the days that a carry-over looks back over.
const carryMemory = 120

// sizes are what is usual of the residuals at one slot, or at all.
type sizes struct {
	days                   float64
	residual, change       float64 // the mean size of a residual, and of its change from the one before
	logResidual, logChange float64
	carry, changeCarry     stats.Slope[float64] // of each on the one before
}

// add takes the sizes of a row that stands for some days.
func (s *sizes) add(residual, change, days float64) {
	s.days += days
	rate := min(forgetting(s.days, usualMemory)*days, 1)
	s.residual += (residual - s.residual) * rate
	s.change += (change - s.change) * rate
	s.setLogs()
}

// addCarry takes a residual, and the snapshot of the row before.
func (s *sizes) addCarry(residual float64, before *snapshot, days float64) {
	s.carry.Add(before.last, residual, days/carryMemory, 0)
	s.changeCarry.Add(before.last-before.second, residual-before.last, days/carryMemory, 0)
}

func (s *sizes) setLogs() {
	s.logResidual, s.logChange = math.Log(max(s.residual, minError)), math.Log(max(s.change, minError))
}

func (s *sizes) serialize(c *codec.Coder) {
	for _, x := range [...]*float64{&s.days, &s.residual, &s.change, &s.carry.Product, &s.carry.Square, &s.changeCarry.Product, &s.changeCarry.Square} {
		c.Float(x)
	}
	if c.Reading {
		s.setLogs()
	}
}
