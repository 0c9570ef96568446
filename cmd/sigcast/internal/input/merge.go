package input

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/cell"
)

// A merging is a way to make one value of several, or "" for none.
type merging string

const (
	mergeFirst merging = "first"
	mergeLast  merging = "last"
	mergeMean  merging = "mean"
	mergeSum   merging = "sum"
	mergeMax   merging = "greatest" // for the holiday column, which must stay 0 or 1
)

// adds reports whether a row counts once more each time that it comes.
func (m merging) adds() bool { return m == mergeMean || m == mergeSum }

// A Merge says how to make one row of several. The zero Merge does not. A *Merge is a flag value.
type Merge struct {
	how     merging
	columns []columnMerging // exceptions
}

type columnMerging struct {
	name string
	how  merging
}

// Set takes first, last, mean, sum or none for all columns, or COLUMN=mean or COLUMN=sum for one.
func (m *Merge) Set(text string) error {
	at := strings.LastIndexByte(text, '=')
	switch how := merging(strings.ToLower(text[at+1:])); {
	case at > 0 && how.adds():
		m.columns = append(m.columns, columnMerging{text[:at], how})
	case at < 0 && (how.adds() || how == mergeFirst || how == mergeLast):
		m.how = how
	case at < 0 && how == "none":
		*m = Merge{}
	default:
		return errors.New("want first, last, mean, sum or none, or COLUMN=mean or COLUMN=sum")
	}
	return nil
}

// texts returns what Set must be given to make m.
func (m Merge) texts() []string {
	texts := strings.Fields(string(m.how))
	for _, c := range m.columns {
		texts = append(texts, c.name+"="+string(c.how))
	}
	return texts
}

// String implements pflag.Value.
func (m Merge) String() string { return strings.Join(m.texts(), " ") }

// Type implements pflag.Value.
func (*Merge) Type() string { return "how" }

// Columns returns the names of those that have a way of their own.
func (m Merge) Columns() (names []string) {
	for _, c := range m.columns {
		names = append(names, c.name)
	}
	return names
}

// merge returns the way in force.
func (o *Options) merge() merging {
	if o.Average != "" {
		return mergeMean
	}
	return o.Merge.how
}

// A state, such as a temperature, holds at each moment. An amount, such as an
// energy or a rainfall, builds up over time. Only amounts can be summed.
var (
	stateWords = strings.Fields("temp temperature temperatur temperatura tmp tmin tmax tavg dew dewpoint humidity rh pressure speed direction " +
		"cloud cloudcover cover depth price cost tariff rate per ratio probability voltage frequency holiday flag irradiance ghi dni dhi gust")
	amountWords = strings.Fields("wh kwh mwh gwh kvarh energy energie rain rainfall precip precipitation prcp snowfall " +
		"consumption usage volume count sales")
	amountUnit = regexp.MustCompile(`^(?:[kmgt]?(?:wh|vah|varh|j)|mm|in|l|gal|k?g|t|m3|ft3|ccf|mcf|therms?|(?:k|mm)?btu)(?:/c?m2)?$`)
	stateUnit  = regexp.MustCompile(`^(?:[cfk%]|[hk]?pa|bar|mb|mph|kn|k?v|k?m/[hs]|k?w/m2)$`)
)

// isAmount reports whether --merge sum sums a column, to judge by its header and
// the target's. If these do not say, it returns otherwise.
func isAmount(header, target string, otherwise bool) bool {
	unit, name := unitOf(header), spaced(header)
	switch {
	case stateUnit.MatchString(unit), hasWord(name, stateWords):
		return false
	case amountUnit.MatchString(unit), hasWord(header, amountWords), hasWord(name, amountWords):
		return true
	case target != "" && (unit != "" && unit == unitOf(target) || hasWord(header, words(target))):
		return true // A forecast of the target, or its like.
	}
	return otherwise
}

// mergings returns the way for each column, where how is that for rows. The
// columns' headers are by headerKey, and only those that say more than their names.
func (j *job) mergings(how merging, headers map[string]string) ([]merging, error) {
	header := func(name string) string { return cmp.Or(headers[headerKey(name, j.req.Target)], name) }
	hows := slices.Repeat([]merging{how}, len(j.names))
	for k, name := range j.names {
		switch {
		case j.opt.legacy || !how.adds() || k == 0 && j.req.Target != "":
		case k == len(j.names)-1 && j.req.Holiday != "":
			hows[k] = mergeMax
		case how == mergeSum && !isAmount(header(name), header(j.req.Target), j.req.Target == "" && !j.req.Joined):
			hows[k] = mergeMean
		}
	}
	for _, c := range j.opt.Merge.columns {
		found := cell.Matches(j.names, c.name)
		if !j.opt.merge().adds() && !j.opt.Cumulative {
			return nil, fmt.Errorf("--merge %s=%s needs --merge mean or --merge sum as well, for the other columns", c.name, c.how)
		}
		if found == nil && !j.req.Alone {
			return nil, fmt.Errorf("--merge %s=%s names none of the columns that are read, %q", c.name, c.how, j.names)
		}
		for _, k := range found {
			hows[k] = c.how
		}
	}
	return hows, nil
}

// mergings returns the way for each column, and notes the exceptions.
func (r *records) mergings(how merging) ([]merging, error) {
	headers := r.learned.Headers
	if r.opt.recalled {
		headers = r.opt.fitted.Headers
	}
	hows, err := r.job.mergings(how, headers)
	for k, own := range hows {
		switch name := r.names[k]; {
		case how != mergeSum || cell.Matches(r.opt.Merge.Columns(), name) != nil:
		case own == mergeMean:
			r.notes.remark("%q is averaged, as it does not look like an amount; --merge %s as well would sum it", name, typed(name+"=sum"))
		case own == mergeSum && r.req.Target == "" && !isAmount(cmp.Or(headers[name], name), "", false):
			r.notes.remark("%q is summed; if it is not an amount, --merge %s as well averages it", name, typed(name+"=mean"))
		}
	}
	return hows, err
}

// span returns how much a row's value counts for: the seconds that it stands
// for where those differ, and otherwise 1.
func (c *column) span(row int) int64 {
	if c.spans == nil {
		return 1
	}
	return int64(c.spans[row])
}

// combine merges the known values of some rows, and adds up their spans.
func (c *column) combine(rows []int, how merging) (x float64, covered int64) {
	var t total
	unit := c.span(rows[0]) // Equal spans then weigh exactly 1.
	for _, i := range rows {
		if v := c.values[i]; !isNaN(v) {
			t.add(v, float64(c.span(i))/float64(unit), how)
			covered += c.span(i)
		}
	}
	return t.value(how), covered
}

// A total is values that are being merged.
type total struct{ X, Weight float64 }

func (t *total) add(x, weight float64, how merging) {
	if how == mergeMean {
		x *= weight
	}
	switch {
	case t.Weight == 0, how == mergeLast:
		t.X = x
	case how == mergeMax:
		t.X = max(t.X, x)
	case how.adds():
		t.X += x
	}
	t.Weight += weight
}

func (t *total) value(how merging) float64 {
	switch {
	case t.Weight == 0:
		return math.NaN()
	case how == mergeMean:
		return t.X / t.Weight
	}
	return t.X
}

// emptiesThin reports whether a column's value is left out where it has too few
// rows. A state among amounts, and the mean of irregular rows, have no usual number.
func emptiesThin(how, column merging, irregular bool) bool {
	return column == mergeSum || column == mergeMean && how == mergeMean && !irregular
}

// dropThin empties the means and sums that cover less than half as much as usual,
// and so stand for something else than their neighbours.
func (m *merger) dropThin() {
	for k, covered := range m.covered {
		known := slices.DeleteFunc(slices.Sorted(slices.Values(covered)), func(n int64) bool { return n == 0 })
		if len(known) == 0 || !emptiesThin(m.how, m.hows[k], m.learned.Irregular) {
			continue
		}
		usual, unfinished := known[len(known)/2], -1
		if k == 0 && m.req.Target != "" {
			usual, unfinished = m.usualOfTarget(usual)
		}
		thin := fmt.Sprintf("times left empty in %q for having under half the usual number of rows", m.names[k])
		uneven := fmt.Sprintf("sums in %q of more or fewer rows than usual", m.names[k])
		for i, n := range covered {
			where := func() string { return m.format(m.rows[i]) }
			switch {
			case i == unfinished:
				m.columns[k].values[i] = math.NaN()
				m.notes.remark("the step of %s is not finished, so it has no value of %q yet", where(), m.names[k])
			case n > 0 && 2*n < usual:
				m.columns[k].values[i] = math.NaN()
				m.notes.add(thin, 1, where)
			case n > 0 && n != usual && m.hows[k] == mergeSum:
				m.notes.add(uneven, 1, where)
			}
		}
	}
}

// usualOfTarget learns how much of a step the target's values usually cover, or
// corrects that by what a model has learnt. After a model's rows it also returns
// the last step with a sum, if that is still being filled, and otherwise -1.
func (m *merger) usualOfTarget(seen int64) (usual int64, unfinished int) {
	perRow := int64(1)
	if m.weighted {
		perRow = m.learned.RowStep
	}
	m.learned.PerStep = seen / max(perRow, 1)
	if !m.asFitted {
		return seen, -1
	}
	covered, usual := m.covered[0], max(seen, m.opt.fitted.PerStep*perRow)
	last := len(covered) - 1
	for covered[last] == 0 {
		last--
	}
	if m.hows[0] == mergeSum && lacksRows(float64(covered[last]), float64(usual), m.givenStep()) {
		return usual, last
	}
	return usual, -1
}

// lacksRows reports whether a step has fewer rows than usual, and not for the hour that the clock skips.
func lacksRows(has, usual float64, step int64) bool {
	if step >= cell.Day {
		usual = math.Floor(usual * float64(step-hour) / float64(step))
	}
	return has < usual
}
