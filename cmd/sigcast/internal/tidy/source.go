package tidy

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/cell"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/input"
)

// A source is files that are read as one.
type source struct {
	flag    string // that named them; "" for the command's own
	files   []string
	offers  input.Columns // those of the first
	opt     input.Options
	columns []*column
	on      string // the column of regions; "" if its rows serve every series
	issued  string // the column that says when forecasts were issued; "" if there is none

	regions map[string]*region // by their names
	end     time.Time          // of its last row, on its own clock
	notes   bytes.Buffer
	remarks []string
}

// A region is the part of a source that serves some of the series.
type region struct {
	parts []*part // one, or one for each issue
	err   error   // the first fault in their rows
}

// A part is rows of a source that follow one another in time.
type part struct {
	*input.Series
	samplers []sampler // for each of the source's columns

	issued        time.Time // zero unless it is a dated forecast
	issuedInstant bool      // issued is not on a wall clock
}

// last returns the last time that the part has a value for.
func (p *part) last() time.Time {
	if isDaily(p.Series) {
		return p.Time(p.Len).Add(-time.Second)
	}
	return p.Time(p.Len - 1)
}

func (src *source) String() string {
	name := src.files[0]
	if name == input.Stdin {
		name = "standard input"
	}
	if len(src.files) > 1 {
		return fmt.Sprintf("%s and %d more", name, len(src.files)-1)
	}
	return name
}

func (src *source) has(name string) bool { return cell.Matches(src.offers.Header, name) != nil }

// spelling returns the header's name for the first of the columns that it has, or "".
func (src *source) spelling(names ...string) string {
	for _, name := range names {
		if found := cell.Matches(src.offers.Header, name); found != nil {
			return src.offers.Header[found[0]]
		}
	}
	return ""
}

// read reads the source's columns. Pipes come from the command's request.
func (src *source) read(ctx context.Context, command input.Request) error {
	req := input.Request{Files: src.files, Stdin: command.Stdin, Copies: command.Copies, Notes: &src.notes, Joined: true, Alone: true}
	for _, c := range src.columns {
		req.Covariates = append(req.Covariates, c.source)
	}
	req.Tags = slices.DeleteFunc([]string{src.on, src.issued}, func(name string) bool { return name == "" })
	groups, err := input.ReadGroups(ctx, src.opt, req)
	if err != nil {
		return err
	}
	src.regions = map[string]*region{}
	for _, g := range groups {
		name := ""
		if src.on != "" {
			name = g.Tags[0]
		}
		if src.regions[name] == nil {
			src.regions[name] = new(region)
		}
		if r := src.regions[name]; r.err == nil {
			r.err = src.add(r, g)
		}
	}
	if src.on == "" { // Every series would meet it.
		return src.regions[""].err
	}
	return nil
}

// add makes a group of rows a part of a region.
func (src *source) add(r *region, g input.Group) (err error) {
	if g.Err != nil {
		return src.advise(g.Err)
	}
	p := &part{Series: g.Series}
	if src.issued != "" {
		if p.issued, p.issuedInstant, err = p.Moment(src.issued, g.Tags[len(g.Tags)-1]); err != nil {
			return fmt.Errorf("%s: %w", g.Place, err)
		}
	}
	for _, values := range p.Covariates {
		p.samplers = append(p.samplers, newSampler(p.Series, values, &src.opt))
	}
	if end := p.Time(p.Len); end.After(src.end) {
		src.end = end
	}
	r.parts = append(r.parts, p)
	return nil
}

// advise adds to a fault in a source's rows the remedy that only such files have.
func (src *source) advise(err error) error {
	switch {
	case !errors.Is(err, input.ErrConflict):
		return err
	case src.flag == futureFlag && src.issued == "":
		return fmt.Errorf("%w. If they are forecasts made at different times, give those times in a column called issued", err)
	case src.flag == joinFlag && src.has(input.IssuedNames[0]):
		return fmt.Errorf("%w. If they are forecasts, give the file to --future", err)
	case src.on == "":
		return fmt.Errorf("%w. If each series has rows of its own, --join-on names the column that matches them", err)
	}
	return err
}

// regionOf returns the part of the source that serves t.
func (src *source) regionOf(t *Table) (*region, error) {
	name := ""
	if src.on != "" {
		if name = t.Region; name == "" {
			return nil, fmt.Errorf("the series has no value in the column %q, by which it is matched with the rows of %s", src.on, src)
		}
	}
	r := src.regions[name]
	if r == nil {
		const shown = 10
		names := slices.Sorted(maps.Keys(src.regions))
		err := fmt.Errorf("%s has no rows whose %q is %.80q; it has %d others, such as %.80q",
			src, src.on, name, len(names), names[:min(len(names), shown)])
		if t.byName {
			err = fmt.Errorf("%w. A model that was fitted without --join-on knows only its name: if the column holds something else, give a FILE that has it too", err)
		}
		return nil, err
	}
	return r, r.err
}
