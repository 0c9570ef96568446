package tidy

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/cell"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/input"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/span"
)

// The flags that name extra files.
const (
	joinFlag   = "join"
	futureFlag = "future"
)

// plan looks at the headers to find which files each column comes from.
func (p *Plan) plan(ctx context.Context) (err error) {
	r := &p.recipe
	p.own = &source{files: r.Request.Files, opt: r.Read}
	if r.Reshape {
		p.own.opt.Average = r.Average
	}
	if len(p.own.files) > 0 {
		if err := p.readHeader(ctx, p.own); err != nil {
			return err
		}
	}
	if p.joined, err = p.sources(ctx, joinFlag, r.Join); err != nil {
		return err
	}
	future := r.Future
	future.Zone = cmp.Or(future.Zone, r.Join.Zone)
	if p.future, err = p.sources(ctx, futureFlag, future); err != nil {
		return err
	}
	for _, step := range []func() error{p.placeColumns, p.placeForecasts, p.matchSeries, p.shareOptions} {
		if err := step(); err != nil {
			return err
		}
	}
	p.Options, p.Covariates = p.own.opt, nil
	p.Request.Covariates, p.Request.Holiday = nil, ""
	if p.target != nil {
		p.Target, p.Request.Target = p.target.name, p.target.source
	}
	for _, c := range p.covariates {
		if p.Covariates = append(p.Covariates, c.name); slices.Contains(p.own.columns, c) {
			p.Request.Covariates = append(p.Request.Covariates, c.source)
		}
	}
	if slices.Contains(p.own.columns, p.holiday) {
		p.Request.Holiday = p.holiday.source
	}
	return nil
}

// expected returns the names that the columns may have in the files. Those that the
// command's own files lack come first: a table that does not name its values gives
// them the first name.
func (p *Plan) expected() []string {
	req := &p.recipe.Request
	var lacking, all []string
	for i, text := range slices.Concat([]string{req.Target}, req.Covariates, []string{req.Holiday}) {
		if text == "" {
			continue
		}
		var names []string
		for _, c := range slices.Backward(p.meanings(text)) {
			names = append(names, c.source)
		}
		if all = append(all, names...); i > 0 && p.own.offers.Header != nil && !slices.ContainsFunc(names, p.own.has) {
			lacking = append(lacking, names[0])
		}
	}
	return append(lacking, all...)
}

func (p *Plan) readHeader(ctx context.Context, src *source) (err error) {
	req := input.Request{Stdin: p.Request.Stdin, Copies: &p.copies, Covariates: p.expected(), Alone: true}
	if src.flag == futureFlag { // The target is not among the forecasts.
		req.Covariates = slices.DeleteFunc(req.Covariates, func(name string) bool { return name == p.recipe.Request.Target })
	}
	src.offers, err = input.ReadColumns(ctx, src.opt, req, src.files[0])
	if err != nil && src.flag != "" && ctx.Err() == nil {
		err = errors.New(strings.ReplaceAll(err.Error(), "--time", "--"+src.flag+"-time"))
	}
	return err
}

// sources reads the headers of a flag's files, and groups them by the columns that they offer.
func (p *Plan) sources(ctx context.Context, flag string, files Files) (groups []*source, err error) {
	r := &p.recipe
	opt := input.Options{
		Time: files.Time, Zone: files.Zone, Dates: r.Read.Dates, Decimal: r.Read.Decimal, Missing: r.Read.Missing,
		Merge: r.Read.Merge, MaxGap: r.Read.MaxGap,
	}
	if flag == futureFlag && !opt.MaxGap.Given() {
		opt.MaxGap = span.Of(issueGap)
	}
	named := p.expected()
	telling := slices.Concat(named, input.IssuedNames, []string{cmp.Or(r.On, r.fitted.On, r.Series)})
	for _, path := range files.Paths {
		src := &source{flag: flag, files: []string{path}, opt: opt}
		if err := p.readHeader(ctx, src); err != nil {
			return nil, err
		}
		same := slices.IndexFunc(groups, func(g *source) bool {
			return !slices.ContainsFunc(telling, func(name string) bool { return g.has(name) != src.has(name) }) &&
				(named != nil || slices.Equal(g.offers.Header, src.offers.Header))
		})
		if same < 0 {
			groups = append(groups, src)
		} else {
			groups[same].files = append(groups[same].files, path)
		}
	}
	return groups, nil
}

// matchSeries settles the column by which series are matched with the rows of
// each source: the one given, or else the model's, or else the one that names them.
func (p *Plan) matchSeries() error {
	r, extras := &p.recipe, slices.Concat(p.joined, p.future)
	offered := func(name string) bool {
		return slices.ContainsFunc(extras, func(src *source) bool { return src.has(name) })
	}
	on := r.On
	switch {
	case on != "" && !offered(on):
		return fmt.Errorf("--join-on: %w", notFound(on, extras))
	case on == "" && offered(r.fitted.On):
		on = r.fitted.On
	case on == "" && offered(r.Series):
		on = r.Series
	case on == "":
		return nil
	}
	for _, src := range extras {
		if src.has(on) {
			src.on = on
		}
	}
	switch {
	case on == r.Series || p.own.has(on):
		p.Request.Tags = []string{on}
	case cell.Fold(on) != cell.Fold(r.fitted.On) && len(p.own.files) > 0: // A model remembers its series' value.
		return fmt.Errorf("--join-on: %w", notFound(on, []*source{p.own}))
	}
	return nil
}

// shareOptions leaves each source the filters and the stations whose column it has.
func (p *Plan) shareOptions() error {
	r, extras := &p.recipe, slices.Concat(p.joined, p.future)
	all := slices.Concat([]*source{p.own}, extras)
	check := func(flag, name string, sources []*source) error {
		if name == "" || slices.ContainsFunc(sources, func(src *source) bool { return src.has(name) }) {
			return nil
		}
		return fmt.Errorf("--%s: %w", flag, notFound(name, sources))
	}
	var errs []error
	if r.Reshape { // Otherwise the reader judges what no extra file has, knowing what a model recalls.
		for _, f := range r.Read.Where {
			errs = append(errs, check("where", f.Column, all))
		}
		for _, name := range r.Read.Merge.Columns() {
			errs = append(errs, check("merge", name, all))
		}
		errs = append(errs, check("average", r.Average, all))
	} else {
		errs = append(errs, check("average", r.Average, extras))
	}
	filters := slices.Clone(r.Read.Where)
	for _, f := range r.fitted.filters {
		if !slices.ContainsFunc(r.Read.Where, func(given input.Filter) bool { return given.Column == f.Column }) {
			filters = append(filters, f)
		}
	}
	for _, src := range extras {
		src.opt.Where = slices.DeleteFunc(slices.Clone(filters), func(f input.Filter) bool { return !src.has(f.Column) })
		if average := cmp.Or(r.Average, r.fitted.Average); src.has(average) {
			src.opt.Average = average
		}
	}
	p.own.opt.Where = slices.DeleteFunc(slices.Clone(r.Read.Where), func(f input.Filter) bool {
		return !p.own.has(f.Column) && check("where", f.Column, extras) == nil
	})
	if !p.own.has(p.own.opt.Average) {
		p.own.opt.Average = ""
	}
	return errors.Join(errs...)
}
