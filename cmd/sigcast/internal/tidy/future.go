package tidy

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/input"
	"github.com/sigcast/sigcast/model"
)

// issueGap is the longest gap within an issue that is interpolated, unless
// --max-gap is given. Weather services widen their step with the lead, up to this.
const issueGap = 12 * time.Hour

// An archive is the forecasts for a region, on a lattice.
type archive struct {
	issues   []model.Issue // oldest first
	holidays []model.Issue // whose only column is the holidays
	err      error
}

type issuesKey struct {
	*region
	lattice
}

// addIssues gives t the forecasts of its covariates, and the coming holidays if they are with them.
func (p *Plan) addIssues(t *Table) error {
	for _, src := range p.future {
		region, err := src.regionOf(t)
		if err != nil {
			return err
		}
		convert, err := p.conversion(t.Series, src, scaleOf(region.parts[0].Series))
		if err != nil {
			return err
		}
		p.remark(src, convert.remark)
		var a archive
		build := func() archive { return p.archive(t.Series, src, region) }
		if l, _ := latticeOf(t.Series); convert.own {
			a = build()
		} else {
			a = p.issues.get(issuesKey{region, l}, build)
		}
		if a.err != nil {
			return a.err
		}
		if t.Issues == nil {
			t.Issues = a.issues
		} else {
			t.Issues = slices.Concat(t.Issues, a.issues)
			sortIssues(t.Issues)
		}
		addHolidays(t.Series, a.holidays)
	}
	return nil
}

// archive brings each of a region's issues to the grid's step and clock.
func (p *Plan) archive(grid *input.Series, src *source, region *region) (a archive) {
	for _, from := range region.parts {
		issue, err := p.issue(grid, src, from)
		if err != nil {
			return archive{err: err}
		}
		if k := slices.IndexFunc(src.columns, func(c *column) bool { return p.holiday != nil && c.name == p.holiday.name }); k >= 0 {
			a.holidays = append(a.holidays, model.Issue{Issued: issue.Issued, Start: issue.Start, Covariates: []model.Column{issue.Covariates[k]}})
			if !slices.Contains(p.covariates, p.holiday) {
				issue.Covariates = slices.Delete(issue.Covariates, k, k+1)
			}
		}
		if len(issue.Covariates) > 0 && len(issue.Covariates[0].Values) > 0 {
			a.issues = append(a.issues, issue)
		}
	}
	if len(a.issues)+len(a.holidays) == 0 {
		a.err = fmt.Errorf("%s has no value for any of the target's steps", src)
	}
	sortIssues(a.issues)
	sortIssues(a.holidays)
	return a
}

// issue returns a part's values at the times of the grid that it spans.
func (p *Plan) issue(grid *input.Series, src *source, from *part) (issue model.Issue, err error) {
	convert, err := p.conversion(grid, src, scaleOf(from.Series))
	if err != nil {
		return issue, err
	}
	first, end := rowAt(grid, convert.back(from.Start)), rowAt(grid, convert.back(from.last()).Add(time.Second))
	if from.Ends() && (reading{grid: grid, part: from}).averaged() {
		first-- // The first day's first row comes after its midnight.
	}
	issue.Start = grid.Time(first).UTC()
	for k, c := range src.columns {
		values := reading{grid, from, k, c.add, convert}.rows(first, max(first, end))
		issue.Covariates = append(issue.Covariates, model.Column{Name: c.name, Values: values})
	}
	if src.issued == "" {
		return issue, nil
	}
	if convert, err = p.conversion(grid, src, scale{absolute: from.issuedInstant, named: from.NamedZone()}); err != nil {
		return issue, err
	}
	issue.Issued = convert.back(from.issued).UTC()
	return issue, nil
}

// sortIssues puts the oldest first, and undated ones last.
func sortIssues(issues []model.Issue) {
	slices.SortStableFunc(issues, func(a, b model.Issue) int {
		if a.Issued.IsZero() || b.Issued.IsZero() {
			return b.Issued.Compare(a.Issued)
		}
		return a.Issued.Compare(b.Issued)
	})
}

// addHolidays fills the empty holiday flags after the last target, from the newest issue that has them.
func addHolidays(s *input.Series, issues []model.Issue) {
	known := s.Known()
	for _, issue := range slices.Backward(issues) {
		first, flags := rowAt(s, issue.Start), issue.Covariates[0].Values
		for row := max(first, known); row < min(first+len(flags), s.Len); row++ {
			if math.IsNaN(s.Holiday[row]) {
				s.Holiday[row] = flags[row-first]
			}
		}
	}
}

// SharesForecasts reports whether some file of forecasts gives the same rows to every series.
func (p *Plan) SharesForecasts() bool {
	return slices.ContainsFunc(p.future, func(src *source) bool { return src.on == "" })
}
