package model_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/sigcast/sigcast/model"
)

// groupStep keeps the covariances few, and still gives a day a shape.
const groupStep, groupDay = 6 * time.Hour, 4

// meters returns synthetic series that share their weather, each of its own size and with its own noise.
func meters(n, days int, step time.Duration) (all []*model.Series) {
	base := synthetic(days, step, 1)
	for i := range n {
		s, random := *base, rand.New(rand.NewPCG(uint64(i), 1))
		s.Target = make([]float64, len(base.Target))
		for row, y := range base.Target {
			s.Target[row] = y * float64(1+i) * (1 + 0.01*float64(i%3)*random.NormFloat64())
		}
		all = append(all, &s)
	}
	return all
}

func fitGroup(t *testing.T, all []*model.Series, rows int, cfg model.Config) (*model.Group, []*model.Model) {
	cfg.Kind = model.Fleet
	g := must(model.NewGroup(t.Context(), cut(all[0], 0, rows), cfg))
	return g, must(g.Fit(t.Context(), all))
}

func pushRows(st *model.Stream, s *model.Series, from, to int) (out []model.Forecast) {
	for row := from; row < to; row++ {
		out = must(st.Push(out, s.Time(row), s.Target[row], covariatesAt(s, row)))
	}
	return out
}

func TestFleetIsAboutAsGoodAsLight(t *testing.T) {
	s := meters(2, 150, 30*time.Minute)[1]
	light := must(model.Backtest(t.Context(), s, model.Config{Kind: model.Light, Delay: 96}, time.Time{}))
	fleet := must(model.Backtest(t.Context(), s, model.Config{Kind: model.Fleet, Delay: 96}, time.Time{}))
	if fleet.Scores.Rows != len(fleet.Actual) || !(fleet.Scores.RMSE < 1.1*light.Scores.RMSE) || math.Abs(fleet.Coverage-0.9) > 0.06 {
		t.Errorf("got %+v and a coverage of %.2f, and light %+v", fleet.Scores, fleet.Coverage, light.Scores)
	}
}

func TestMemberDoesNotDependOnTheOthers(t *testing.T) {
	const rows = 60 * groupDay
	all := meters(40, 60, groupStep)
	_, alone := fitGroup(t, all[7:8], rows, model.Config{Horizon: 8})
	all[3].Target[100], all[4].Target = 1e300, slices.Repeat([]float64{0}, rows)
	blank(all[5].Target[:rows-2])
	blank(all[6].Target[50:150])
	slices.Reverse(all)
	_, together := fitGroup(t, all, rows, model.Config{Horizon: 8, Threads: 3})
	wantSame(t, alone[0].Checksum(), together[len(all)-1-7].Checksum())
	for i, m := range together {
		if tooShort := i == len(all)-1-5; (m == nil) != tooShort {
			t.Errorf("series %d: got the model %v", i, m)
		} else if !tooShort && slices.ContainsFunc(must(m.Forecast(t.Context(), &model.Series{
			Start: all[0].Start, Step: groupStep, Calendar: holidays,
		}, model.Request{})).Upper, math.IsNaN) {
			t.Errorf("series %d has no forecast", i)
		}
	}
}

func TestMembersStreamAsTheyBacktest(t *testing.T) {
	const rows, end = 60 * groupDay, 90 * groupDay
	all, cfg := meters(3, 90, groupStep), model.Config{Kind: model.Fleet, Delay: 6}
	want := forecasts(all[0], must(model.Backtest(t.Context(), all[0], cfg, all[0].Time(rows))))
	g, models := fitGroup(t, all, rows, cfg)

	// The others go first: one with a broken thermometer, and one that is silent for some days.
	broken := cut(all[1], 0, end)
	broken.Covariates = []model.Column{{Name: all[0].Covariates[0].Name, Values: slices.Clone(all[0].Covariates[0].Values)}}
	broken.Covariates[0].Values[rows+9] += 5
	pushRows(must(models[1].NewStream(holidays)), broken, rows, end)
	silent := must(models[2].NewStream(holidays))
	pushRows(silent, all[2], rows, rows+5)
	if after := pushRows(silent, all[2], rows+30, end); !after[len(after)-1].Time.Equal(all[2].Time(end - 1)) {
		t.Error("the silent meter has not come back")
	}

	// The first is saved halfway without its group, and goes on in a copy of that.
	member := func(g *model.Group) *model.Model {
		return must(model.UnmarshalMember(must(models[0].MarshalMember()), func([32]byte) (*model.Group, error) { return g, nil }))
	}
	st := must(member(g).NewStream(holidays))
	got := pushRows(st, all[0], rows, rows+50)
	state, copied := must(st.AppendBinary(nil)), must(model.UnmarshalGroup(must(g.MarshalBinary())))
	_, err := member(copied).RestoreStream(state, holidays)
	wantError(t, err, "restore the group's state first")
	check(t, copied.UnmarshalState(must(g.MarshalState())))
	wantSame(t, want, append(got, pushRows(must(member(copied).RestoreStream(state, holidays)), all[0], rows+50, end)...))

	// A model that is saved alone needs nothing else, and nor does its state.
	st = must(models[0].NewStream(holidays))
	got = pushRows(st, all[0], rows, rows+50)
	st = must(must(model.Unmarshal(must(models[0].MarshalBinary()))).RestoreStream(must(st.AppendBinary(nil)), holidays))
	wantSame(t, want, append(got, pushRows(st, all[0], rows+50, end)...))
}

func TestMembersTakeRevisions(t *testing.T) {
	const rows, end = 60 * groupDay, 70 * groupDay
	s := withIssues(meters(2, 73, groupStep)[1], groupDay-1)
	cfg := model.Config{Kind: model.Fleet, Horizon: 2 * groupDay, Quantiles: []float64{0.1, 0.5, 0.9}}
	r := must(model.BacktestOrigins(t.Context(), s, cfg, s.Time(rows)))
	if r.Model.Info().Issues == 0 {
		t.Error("it has compared no forecast of the weather")
	}
	f := must(r.Model.NewForecaster(holidays, 2*groupDay))
	for _, issue := range s.Issues {
		for i, x := range issue.Covariates[0].Values {
			if issue.Issued.After(s.Time(rows-1)) && issue.Issued.Before(s.Time(end)) {
				_ = f.Expect(issue.Issued, issue.Start.Add(time.Duration(i)*s.Step), []float64{x}) // Some are for their own time.
			}
		}
	}
	for row := rows; row < end; row++ {
		check(t, f.Observe(s.Time(row), 1.1*s.Target[row], []float64{covariatesAt(s, row)[0] + 1}))
		must(f.Forecast(model.Request{}))
		check(t, f.Observe(s.Time(row), s.Target[row], covariatesAt(s, row)))
		if (row+1-rows)%groupDay == 0 {
			f = must(r.Model.RestoreForecaster(must(f.AppendBinary(nil)), holidays, 2*groupDay))
			wantSame(t, r.Outlooks[(row+1-rows)/groupDay], must(f.Forecast(model.Request{})), cmpopts.IgnoreFields(model.Outlook{}, "Notes"))
		}
	}
}

func TestNewMeterBorrowsFromItsGroup(t *testing.T) {
	const rows, end = 200 * groupDay, 207 * groupDay
	all, cfg := meters(5, 207, groupStep), model.Config{Kind: model.Fleet, Delay: groupDay}
	young := cut(all[4], rows-3*groupDay, end)
	rmse := func(s *model.Series, lenders []*model.Series) float64 {
		cfg.Group = must(model.NewGroup(t.Context(), cut(all[0], 0, rows), model.Config{Kind: cfg.Kind, Delay: cfg.Delay}))
		must(cfg.Group.Fit(t.Context(), lenders))
		return must(model.Backtest(t.Context(), s, cfg, all[0].Time(rows))).Scores.RMSE
	}
	whole, alone, borrowed := rmse(all[4], nil), rmse(young, nil), rmse(young, all[:4])
	if !(borrowed < alone/2 && borrowed < 2*whole) {
		t.Errorf("the RMSE is %.1f with all its history, and from two days %.1f alone and %.1f in the group", whole, alone, borrowed)
	}
}

func TestMemberOutlastsALongGap(t *testing.T) {
	const rows, back, end = 60 * groupDay, 160 * groupDay, 180 * groupDay
	s := meters(1, 180, groupStep)[0]
	_, models := fitGroup(t, []*model.Series{s}, rows, model.Config{Horizon: groupDay})
	o := must(models[0].Forecast(t.Context(), known(s, back, end-groupDay), model.Request{}))
	if scores := model.Score(s.Target[end-groupDay:], o.Value); !(scores.MAPE < 15) {
		t.Errorf("from the horizon's model: %+v", scores)
	}
	_, models = fitGroup(t, []*model.Series{s}, rows, model.Config{Delay: 1})
	made := pushRows(must(models[0].NewStream(holidays)), s, back, end)
	if last := made[len(made)-1]; !last.Time.Equal(s.Time(end-1)) || !(math.Abs(last.Value/s.Target[end-1]-1) < 0.15) {
		t.Errorf("from the delay's model: %+v, for %v", last, s.Target[end-1])
	}
}

func TestGroupRefusesWhatIsNotItsOwn(t *testing.T) {
	s := meters(1, 30, groupStep)[0]
	g, _ := fitGroup(t, []*model.Series{s}, len(s.Target), model.Config{Delay: 1})
	_, err := model.Fit(t.Context(), s, model.Config{Kind: model.Fleet, Delay: 2, Group: g})
	wantError(t, err, "not that of the group")
	_, err = model.Backtest(t.Context(), s, model.Config{Kind: model.Fleet, Delay: 1, Group: g}, time.Time{})
	wantError(t, err, "after the group's last row")
	_, err = model.Fit(t.Context(), cut(s, 0, 2), model.Config{Kind: model.Fleet, Delay: 1, Group: g})
	wantError(t, err, "too little history")
	saved := must(g.MarshalBinary())
	saved[len(saved)/2]++
	_, err = model.UnmarshalGroup(saved)
	wantError(t, err, "damaged")
}

func TestMembersKnowTheForecastsOfTheFit(t *testing.T) {
	const rows = 30 * groupDay
	s := known(withIssues(meters(1, 35, groupStep)[0], groupDay-1), 0, rows)
	for _, kind := range []model.Kind{model.Light, model.Fleet} {
		f := must(must(model.Fit(t.Context(), s, model.Config{Kind: kind, Horizon: groupDay})).NewForecaster(holidays, 0))
		wantSame(t, s.Time(rows-1+3*groupDay), f.Covered())
	}
}

func TestLaterGroupKeepsTheErrorsOfTheWeather(t *testing.T) {
	s, cfg := withIssues(meters(1, 40, groupStep)[0], groupDay-1), model.Config{Kind: model.Fleet, Horizon: groupDay}
	cfg.Group = must(model.NewGroup(t.Context(), known(s, 0, 30*groupDay), cfg))
	if got, want := must(model.NewGroup(t.Context(), cut(s, 0, 35*groupDay), cfg)).Info().Issues, cfg.Group.Info().Issues; got != want || want == 0 {
		t.Errorf("it has compared %d forecasts, and the first %d", got, want)
	}
}

// The stream jumps over such a gap, and its member walks through it.
func TestMemberStreamsAGapAsItBacktests(t *testing.T) {
	const rows, from, to, end = 30 * groupDay, 33 * groupDay, 70 * groupDay, 80 * groupDay
	s := meters(1, 80, groupStep)[0]
	blank(s.Target[from:to])
	blank(s.Covariates[0].Values[from:to])
	r := must(model.Backtest(t.Context(), s, model.Config{Kind: model.Fleet, Delay: 3}, s.Time(rows)))
	st := must(r.Model.NewStream(holidays))
	wantSame(t, forecasts(s, r), append(pushRows(st, s, rows, from), pushRows(st, s, to, end)...))
}
