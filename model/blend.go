package model

import (
	"math"
	"slices"

	"github.com/sigcast/sigcast/kernel"
	"github.com/sigcast/sigcast/tensor"
)

const (
	maxExperts  = 2
	blendInputs = 16

	// The blend's weights start near zero: the experts leave little, and chance patterns cost more than they gain.
	blendPrior  = 0.004
	expertPrior = 0.05 // for the weight that moves the forecast from one expert towards the other
	blendDaily  = 3e-6
)

// blend is the second stage, shared by all times of day. A small filter weighs the experts, and corrects their
// mean from the target's own past: lags and signatures of the target, and of what the experts left unexplained.
// Its inputs are in units of the expected error, and all are differences, so that no weight means no change.
type blend struct {
	a *auto
	filter
	dynamics
	intervals
	scratch []float64

	profile []float64 // by slot: the experts' recent mean forecast
	drift   float64   // how far the last hours' forecasts were from their profile

	residuals       history    // up to the row whose actual came last; zero where there was none
	errors, targets [2]*slider // over a day and a week
}

func newBlend(a *auto) (*blend, error) {
	perDay := float64(day) / float64(a.m.info.Step)
	b := &blend{
		a: a, filter: newFilters(1, blendInputs)[0], scratch: kernel.Alloc(blendInputs),
		dynamics:  dynamics{daily: slices.Repeat([]float64{blendDaily}, blendInputs), perDay: perDay},
		intervals: newIntervals(a), profile: make([]float64, a.slots()),
	}
	prior := slices.Repeat([]float64{blendPrior}, blendInputs)
	prior[0] = expertPrior
	b.reset(prior)
	b.residuals.cols = [][]float64{make([]float64, 0, b.kept()+historySlack)}
	b.forget()
	shape, err := tensor.NewShape(2, 2)
	if err != nil {
		return nil, err
	}
	for i, window := range []int{a.window(), a.week()} {
		if b.errors[i], err = newSlider(a.m.backend, shape, window, []int{0}); err != nil {
			return nil, err
		}
		if b.targets[i], err = newSlider(a.m.backend, shape, window, []int{0}); err != nil {
			return nil, err
		}
	}
	return b, nil
}

// kept is the number of residuals that the next forecast may need.
func (b *blend) kept() int { return b.a.week() + 1 }

func (b *blend) forget() {
	b.residuals.blank(0, b.kept())
	clear(b.residuals.cols[0])
}

func (b *blend) code(c *coder) {
	b.filter.code(c)
	b.intervals.code(c)
	c.floats(b.profile)
	c.float(&b.drift)
	values := b.residuals.cols[0]
	c.floats(values[len(values)-b.kept():])
}

// seek makes row the next whose actual comes.
func (b *blend) seek(h *history, row int64) {
	b.residuals.first += row - b.residuals.end()
	for i := range b.errors {
		b.errors[i].seek(&b.residuals, row)
		b.targets[i].seek(h, row)
	}
}

func (b *blend) push(h *history, row int64, residual float64) {
	b.residuals.grow(row - int64(b.kept()))
	b.residuals.cols[0][row-b.residuals.first] = residual
	for i := range b.errors {
		b.errors[i].next(&b.residuals, row)
		b.targets[i].next(h, row)
	}
}

// forecast fills in a record from the experts' forecasts.
func (b *blend) forecast(h *history, row int64, record, forecasts []float64) {
	mean := 0.0
	for _, f := range forecasts {
		mean += f / float64(len(forecasts))
	}
	delay, perDay, week := int64(b.a.m.info.Delay), int64(b.a.window()), int64(b.a.week())
	last := row - delay
	lastDay, lastWeek := row-(delay+perDay-1)/perDay*perDay, row-(delay+week-1)/week*week
	residual := b.residuals.target
	// Scaling an input loosens or tightens its prior. The experts have already learnt from the target's own values.
	const weak = 0.1
	change, lag := weak*b.a.target.factor, func(row int64) float64 { return weak * (b.a.target.apply(h.target(row)) - mean) }
	inputs := [blendInputs]float64{
		forecasts[0] - mean,
		residual(last), residual(last - 1), residual(last - perDay), residual(lastDay), residual(lastWeek),
		residual(last-perDay) + b.errors[0].sig[word10], // a window's mean is its start plus word 10
		2 * (residual(last-week) + b.errors[1].sig[word10]),
		lag(last), lag(lastDay), lag(lastWeek),
		change * b.targets[0].sig[word1], change * b.targets[0].sig[word10],
		change * b.targets[1].sig[word1], change * b.targets[1].sig[word10],
		10 * b.roughness(int(record[recordSlot]), mean),
	}
	b.expect(record)
	scale, x := record[recordScale], record[recordInputs:][:blendInputs]
	for i, input := range inputs {
		if x[i] = 0; finite(input) {
			x[i] = clamp(input/scale, 12)
		}
	}
	record[recordMean] = mean
	record[recordValue] = mean + scale*b.a.m.backend.Dot(b.weights, x)
}

// roughness returns how far the forecasts of the hours before lie above this one, each taken from its usual value.
// Each time of day is fitted alone, so on a noisy series it pays to lean towards the neighbours.
func (b *blend) roughness(slot int, mean float64) float64 {
	away := mean - b.profile[slot]
	b.profile[slot] += away * b.slotRate / min(1+b.counts[slot], 40)
	const memory = 2.0 / 24 // days
	b.drift += (away - b.drift) / (1 + memory/b.rate)
	return b.drift - away
}

// learn takes the standardised actual of a recorded row.
func (b *blend) learn(record []float64, y float64) {
	if x, backend := record[recordInputs:][:blendInputs], b.a.m.backend; b.settled(record) {
		// The errors of rows within a delay of one another mostly repeat one another, and an outage, with its
		// large inputs, says little about ordinary days.
		noise := float64(b.a.m.info.Delay) * (1 + backend.Dot(x, x)/15)
		b.update(backend, &b.dynamics, x, b.scratch, clamp((y-record[recordMean])/record[recordScale], 30), noise, int64(record[recordDate]))
	}
	b.observe(record, b.scratch, math.Abs(y-record[recordValue]))
}
