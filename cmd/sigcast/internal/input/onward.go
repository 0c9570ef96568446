package input

import (
	"encoding/json"
	"math"
	"time"
)

// The first rise of a register in a day's file is from the last reading in the file before. A checkpoint keeps that
// reading in the state of a Gatherer, so that a stream and a daily job can each go on from the other.

// After returns the Reading for files that follow a checkpoint, in which a series has this state.
func (r Reading) After(saved []byte) Reading {
	var state gathered
	m, err := r.decode()
	if err != nil || json.Unmarshal(saved, &state) != nil || state.Register.At <= m.Register.At {
		return r
	}
	m.Register = state.Register
	text, _ := json.Marshal(m) // It has been read from JSON.
	return Reading(text)
}

// WithRegister returns the options with the register of a Reading, in place of the one that they recalled.
func (o Options) WithRegister(r Reading) Options {
	if m, err := r.decode(); err == nil {
		o.fitted.Register = m.Register
	}
	return o
}

// SaveRegister returns a series' state with the last reading of s, if that is newer, and belongs to a step that was
// taken: the newest of those is latest.
func (s *Series) SaveRegister(saved []byte, latest time.Time) []byte {
	state, last := gathered{Covariates: lane{Last: math.MinInt64}, Actuals: lane{Last: math.MinInt64}}, s.learned.Register
	if last.At == 0 || last.At > latest.Add(s.Step).Unix() {
		return saved
	}
	if len(saved) > 0 && json.Unmarshal(saved, &state) != nil || last.At <= state.Register.At {
		return saved
	}
	state.Register, state.Usage = last, usage{}
	text, _ := json.Marshal(&state) // Its numbers are finite.
	return text
}
