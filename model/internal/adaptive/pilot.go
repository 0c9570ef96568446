package adaptive

import (
	"context"
	"math"
	"slices"

	"github.com/sigcast/sigcast/model/internal/design"
	"github.com/sigcast/sigcast/model/internal/grid"
	"github.com/sigcast/sigcast/model/internal/kalman"
)

// The pilot is a small fit that suits the priors to the data: a few slots, over the last years.
const (
	pilotSlots = 4
	pilotDays  = 2 * 365
	minScale   = 1e-4 // of a family's priors

	// A shorter history starts further from its own priors, and has time for more rounds.
	minRounds, maxRounds = 2, 8
)

// A pilotRow is one row of the design, with its standardised target.
type pilotRow struct {
	features []float32
	y, noise float64
	date     int64
	special  bool
}

// chooseExperts makes the recipe's experts, and returns the prior variances of each one's weights.
func (m *Model) chooseExperts(ctx context.Context, h *grid.History, cal design.Calendar) ([][]float64, error) {
	builder, err := m.design.NewBuilder(cal)
	if err != nil {
		return nil, err
	}
	rows, err := m.pilotRows(ctx, h, max(h.First, h.End()-int64(pilotDays*m.Day())), builder)
	if err != nil {
		return nil, err
	}
	var variances [][]float64
	var columns []int
	for i := range m.Recipe.Experts {
		p := m.newPilot(&m.Recipe.Experts[i], builder.Labels())
		if err := p.settle(ctx, rows); err != nil {
			return nil, err
		}
		m.experts = append(m.experts, expert{columns: p.columns, Dynamics: p.dynamics(m.slotRows())})
		variances, columns = append(variances, p.prior), append(columns, p.columns...)
	}
	slices.Sort(columns)
	m.Features = len(slices.Compact(columns)) - kalman.OwnStates
	return variances, nil
}

// pilotRows returns one row a day from a row on, whatever the step, for each of some slots spread over the day.
func (m *Model) pilotRows(ctx context.Context, h *grid.History, from int64, builder *design.Builder) ([][]pilotRow, error) {
	slots, covariates := m.design.Slots(), h.Covariates()
	rows := make([][]pilotRow, min(pilotSlots, slots))
	builder.Seek(&covariates, from)
	return rows, grid.EachRow(ctx, from, h.End(), func(row int64) {
		complete, y := builder.Move(&covariates, row), m.target.Apply(h.Target(row))
		part := builder.Slot() * len(rows) / slots
		inMiddle := builder.Slot() == (2*part+1)*slots/(2*len(rows))
		taken := len(rows[part]) > 0 && rows[part][len(rows[part])-1].date == builder.Date()
		if !complete || !(math.Abs(y) < absurd) || !inMiddle || taken {
			return
		}
		features := make([]float32, len(builder.Labels()))
		for i, x := range builder.Build() {
			features[i] = float32(x)
		}
		rows[part] = append(rows[part], pilotRow{features, m.warp.apply(y), builder.Noise(), builder.Date(), design.Special(new(builder.Risks()))})
	})
}

// A pilot scales each family of an expert's priors towards the value that makes the rows most likely (MacKay's fixed
// point for the evidence), so that a noisy target, a short history or an idle covariate gets a simpler model.
type pilot struct {
	m       *Model
	recipe  *Expert
	columns []int
	labels  []design.Label // of those
	scales  []float64      // by family

	prior, drift []float64 // at those scales
}

func (m *Model) newPilot(recipe *Expert, labels []design.Label) *pilot {
	p := &pilot{m: m, recipe: recipe, scales: slices.Repeat([]float64{1}, int(design.CovariateFamily)+m.Covariates)}
	for column, l := range labels {
		if recipe.Prior[l.Term] != unused {
			p.columns, p.labels = append(p.columns, column), append(p.labels, l)
		}
	}
	p.prior, p.drift = make([]float64, len(p.columns)), make([]float64, len(p.columns))
	// The longer the history, the more of a covariate's effect it can tell from chance.
	const perYear, least, most = 3, 0.1, 6
	for family := int(design.CovariateFamily); family < len(p.scales); family++ {
		p.scales[family] = min(max(perYear*p.years(), least), most, p.maxScale())
	}
	p.setVariances()
	return p
}

func (p *pilot) setVariances() {
	for i, l := range p.labels {
		scale := p.scales[l.Family()]
		p.prior[i], p.drift[i] = scale*math.Exp(p.recipe.Prior[l.Term]), min(scale, 1)*math.Exp(p.recipe.Drift[l.Term])
	}
}

// dynamics returns the expert's, for so many rows a day.
func (p *pilot) dynamics(perDay float64) kalman.Dynamics {
	d := kalman.Dynamics{Drift: p.drift, OwnStates: true, PerDay: perDay, Calm: p.recipe.Haste.Calm}
	if d.Calm == 0 {
		return d
	}
	for _, l := range p.labels {
		d.Haste = append(d.Haste, p.recipe.Haste.of(l))
	}
	first := func(t design.Term) int {
		return slices.IndexFunc(p.labels, func(l design.Label) bool { return l.Term == t })
	}
	d.Week = kalman.Week{Weekdays: first(design.Weekday), RestDays: first(design.RestDay), End: first(design.Holiday)}
	return d
}

// maxScale is 1 for part of a year, which cannot show how far a weight will have to extrapolate and so may only
// tighten the priors.
func (p *pilot) maxScale() float64 {
	const fromYears, toYears, perYear = 0.75, 2, 20
	return 1 + perYear*max(min(p.years(), toYears)-fromYears, 0)
}

func (p *pilot) years() float64 { return float64(p.m.Rows) / float64(p.m.Day()) / grid.DaysPerYear }

// evidence is what a fit says of each of an expert's weights.
type evidence struct {
	size    []float64 // its square, over its prior variance
	freedom []float64 // how far the data determined it, from 0 to 1
}

// run fits the expert on each slot's rows. visit, unless it is nil, sees the filter after each row.
func (p *pilot) run(ctx context.Context, rows [][]pilotRow, visit func(slot, row int, f *kalman.Robust)) (evidence, error) {
	n, dynamics := kalman.Padded(len(p.columns)), new(p.dynamics(1))
	f, x, scratch := &kalman.NewRobust(1, n)[0], make([]float64, n), make([]float64, n)
	e := evidence{make([]float64, len(p.columns)), make([]float64, len(p.columns))}
	for slot, days := range rows {
		if err := ctx.Err(); err != nil {
			return e, err
		}
		f.Reset(p.prior)
		noise := kalman.MinVariance
		for i := range days {
			row := &days[i]
			f.Learn(p.m.Backend, dynamics, kalman.Sample{X: p.gather(x, row), Y: row.y, Noise: row.noise, Date: row.date, Special: row.special}, scratch)
			noise += (max(f.NoiseVariance, kalman.MinVariance) - noise) * 2 / (f.Days + 1)
			if visit != nil {
				visit(slot, i, f)
			}
		}
		for i := range p.columns {
			total := p.prior[i] + p.drift[i]*f.Days
			e.size[i] += f.Weights[i] * f.Weights[i] / noise / total / float64(len(rows))
			e.freedom[i] += max(1-f.Variance(i)/total, 0) / float64(len(rows))
		}
	}
	return e, nil
}

// gather returns the expert's features of a row, in x.
func (p *pilot) gather(x []float64, row *pilotRow) []float64 {
	for i, column := range p.columns {
		x[i] = float64(row.features[column])
	}
	return x
}

// settle takes some steps towards the fixed point, at which each family's size equals its freedom.
func (p *pilot) settle(ctx context.Context, rows [][]pilotRow) error {
	days := max(len(rows[0]), 1)
	rounds := min(max(minRounds*pilotDays/days, minRounds), maxRounds)
	for range rounds {
		e, err := p.run(ctx, rows, nil)
		if err != nil {
			return err
		}
		// One more degree of freedom at the present scale steadies a family that the data say little about.
		size, freedom := slices.Repeat([]float64{1}, len(p.scales)), slices.Repeat([]float64{1}, len(p.scales))
		for i, l := range p.labels {
			size[l.Family()] += e.size[i]
			freedom[l.Family()] += e.freedom[i]
		}
		for family := int(design.WeekFamily); family < len(p.scales); family++ {
			p.scales[family] = min(max(p.scales[family]*size[family]/freedom[family], minScale), p.maxScale())
		}
		p.setVariances()
	}
	return nil
}
