package command

import (
	"encoding/json"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
)

// A seriesList writes a JSON object whose first key, series, lists each series
// as it finishes, so that none is held.
type seriesList struct {
	w      io.Writer
	before string
	failed []failedSeries
}

type failedSeries struct {
	Name  string `json:"name"`
	Error string `json:"error"`
}

func newSeriesList(r *fleetRun, w io.Writer) *seriesList {
	l := &seriesList{w: r.progress.above(w), before: "{\"series\": [\n  ", failed: []failedSeries{}}
	r.onFailure = func(name string, err error) { l.failed = append(l.failed, failedSeries{name, err.Error()}) }
	return l
}

// add lists a series: its name, then the keys of object.
func (l *seriesList) add(name string, object any) error {
	err := l.write("%s{\"name\":%s,%s\n", name, object)
	l.before = ", "
	return err
}

// finish adds the series that failed, then the keys of object.
func (l *seriesList) finish(object any) error {
	l.before = "],\n"
	return l.write("%s\"failed\": %s,\n%s\n", l.failed, object)
}

// write gives format what comes before, a value, and an object without its opening brace.
func (l *seriesList) write(format string, value, object any) error {
	first, err := json.Marshal(value)
	if err != nil {
		return err
	}
	rest, err := json.Marshal(object)
	if err == nil {
		_, err = fmt.Fprintf(l.w, format, l.before, first, rest[1:])
	}
	return err
}

// A scoreboard writes the scores of each series, and then those of all their rows together.
type scoreboard struct {
	w            io.Writer
	list         *seriesList // nil for text
	first        *summary
	series       int
	model, naive pooled
	covered      float64 // rows
	lost         int
}

func newScoreboard(r *fleetRun, w io.Writer, asJSON bool) *scoreboard {
	b := &scoreboard{w: r.progress.above(w)}
	if asJSON {
		b.list = newSeriesList(r, w)
	}
	return b
}

// pooled sums errors over series.
type pooled struct {
	squares, absolute, percent float64
	rows, zeros                int
}

func (p *pooled) add(s scores) {
	p.rows, p.zeros = p.rows+s.Rows, p.zeros+s.ZeroActuals
	if s.Rows > 0 {
		p.squares += float64(s.Rows) * float64(s.RMSE*s.RMSE)
		p.absolute += float64(s.Rows) * float64(s.MAE)
	}
	if s.Rows > s.ZeroActuals {
		p.percent += float64(s.Rows-s.ZeroActuals) * float64(s.MAPE)
	}
}

func (p *pooled) scores() scores {
	n := float64(p.rows)
	return scores{
		RMSE: number(math.Sqrt(p.squares / n)), MAE: number(p.absolute / n), MAPE: number(p.percent / float64(p.rows-p.zeros)),
		Rows: p.rows, ZeroActuals: p.zeros,
	}
}

func (b *scoreboard) add(name string, s *summary) error {
	if b.series++; b.first == nil {
		b.first = s
	}
	b.model.add(s.scores)
	b.naive.add(s.Naive.scores)
	if b.lost += s.lost; s.Coverage != nil {
		b.covered += float64(s.Rows) * float64(*s.Coverage)
	}
	if b.list != nil {
		return b.list.add(name, s)
	}
	text := ""
	if b.series == 1 {
		text = b.line("rows", "RMSE", "MAE", "MAPE %", "naive RMSE", "covered %", "series")
	}
	if quoted := strconv.Quote(name); quoted[1:len(quoted)-1] != name {
		name = quoted
	}
	_, err := io.WriteString(b.w, text+b.row(name, s.scores, s.Naive.scores, s.Coverage))
	return err
}

// line puts the name last, where its width does not matter.
func (b *scoreboard) line(rows, rmse, mae, mape, naive, coverage, name string) string {
	text := fmt.Sprintf("%10s %11s %11s %9s %11s", rows, rmse, mae, mape, naive)
	if b.first.Coverage != nil {
		text += fmt.Sprintf(" %10s", coverage)
	}
	return text + "  " + name + "\n"
}

func (b *scoreboard) row(name string, s, naive scores, coverage *number) string {
	places, covered := decimals(float64(s.RMSE)), ""
	if coverage != nil {
		covered = (100 * *coverage).text(1)
	}
	return b.line(strconv.Itoa(s.Rows), s.RMSE.text(places), s.MAE.text(places), s.MAPE.text(3), naive.RMSE.text(places), covered, name)
}

func (b *scoreboard) finish() error {
	all := struct {
		scores
		Coverage *number  `json:"coverage,omitempty"`
		Level    float64  `json:"level,omitempty"`
		Realised bool     `json:"realised_covariates"`
		Notes    []string `json:"notes"`
		Naive    scores   `json:"naive"`
		Model    string   `json:"model"`
	}{scores: b.model.scores(), Level: b.first.Level, Realised: b.first.Realised, Naive: b.naive.scores(), Model: string(b.first.Model)}
	if b.first.Coverage != nil {
		all.Coverage = new(number(b.covered / float64(all.Rows)))
	}
	all.Notes = remarks(all.Realised, all.scores, b.lost)
	if b.list != nil {
		return b.list.finish(all)
	}
	text := "\n" + b.row(fmt.Sprintf("overall: %d series, %s model", b.series, all.Model), all.scores, all.Naive, all.Coverage)
	if len(all.Notes) > 0 {
		text += "\n" + strings.Join(all.Notes, "\n") + "\n"
	}
	_, err := io.WriteString(b.w, text)
	return err
}
