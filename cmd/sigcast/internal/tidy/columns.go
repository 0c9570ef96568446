package tidy

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/cell"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/input"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/span"
)

// A column is one of the table's.
type column struct {
	text         string // that asked for it
	name, source string
	add          float64
}

// The constant needs its point: "Prévision J-1" is a name.
var constant = regexp.MustCompile(`^(.+?) *([+-]) *(\d+\.\d+)$`)

// readings returns what a column's text could mean, the most literal first.
func readings(text string) []column {
	all := []column{{text: text, name: text, source: text}}
	name, source, renamed := strings.Cut(text, "=")
	if name, source = strings.TrimSpace(name), strings.TrimSpace(source); renamed {
		all = append(all, column{text: text, name: name, source: source})
	} else {
		source = text
	}
	if m := constant.FindStringSubmatch(source); m != nil {
		add, _ := strconv.ParseFloat(m[2]+m[3], 64)
		if !renamed {
			name = m[1]
		}
		all = append(all, column{text: text, name: name, source: m[1], add: add})
	}
	return all
}

// meanings returns what a covariate could be in an extra file, the likeliest first.
// One that was renamed, here or when a model was fitted, may also come under its new name.
func (p *Plan) meanings(text string) []column {
	if fitted := p.recipe.fitted.Columns[text]; fitted != "" {
		return append(readings(fitted), readings(text)[0])
	}
	return readings(text)
}

// placeColumns gives each column to the first source that has it.
func (p *Plan) placeColumns() (err error) {
	r, req := &p.recipe, &p.recipe.Request
	sources := slices.Concat([]*source{p.own}, p.joined)
	if req.Target != "" {
		if p.target, err = p.placeTarget(req.Target); err != nil {
			return err
		}
	}
	for _, text := range req.Covariates {
		c, err := p.place(text, sources)
		if err != nil {
			return err
		}
		p.covariates = append(p.covariates, c)
		if cell.Fold(c.name) == cell.Fold(req.Holiday) {
			p.holiday = c
		}
	}
	if req.Holiday != "" && p.holiday == nil {
		if p.holiday, err = p.place(req.Holiday, sources); err != nil {
			return err
		}
	}
	if r.Reshape && req.Target == "" && len(req.Covariates) == 0 {
		p.own.opt.MaxGap = span.Of(0) // Any of them may be a target.
		p.covariates = p.everything(sources)
	}
	for _, src := range p.joined {
		if src.columns == nil {
			return fmt.Errorf("--join %s adds no column: --covariates names none that it has and the files before it lack%s", src, p.idleAdvice())
		}
	}
	if p.target == nil {
		return checkNames(p.covariates)
	}
	return checkNames(slices.Concat([]*column{p.target}, p.covariates))
}

func (p *Plan) idleAdvice() string {
	if p.recipe.Reshape || p.recipe.Request.Target == "" {
		return ""
	}
	return "; forecasts of a column that FILE has go in --future"
}

func (p *Plan) placeTarget(text string) (*column, error) {
	// The reader knows when the target may be absent, and when it has a column for each series.
	if r := &p.recipe; !r.Reshape || r.Series != "" && !p.own.has(r.Series) {
		return &readings(text)[0], nil
	}
	return p.place(text, []*source{p.own})
}

// place gives a column to the first source that has it.
func (p *Plan) place(text string, sources []*source) (*column, error) {
	all := p.meanings(text)
	for _, c := range all {
		for _, src := range sources {
			if src.has(c.source) && (src != p.own || p.recipe.Reshape || c.source == text) {
				src.columns = append(src.columns, &c)
				return &c, nil
			}
		}
	}
	forecast := slices.ContainsFunc(p.future, func(src *source) bool {
		return slices.ContainsFunc(all, func(c column) bool { return src.has(c.source) })
	})
	switch {
	case len(p.own.files) == 0:
	case !forecast:
		return nil, notFound(all[len(all)-1].source, sources)
	case !p.recipe.Request.TargetOptional:
		return nil, fmt.Errorf("%w. --future has only forecasts of it: its past values go in FILE or in --join", notFound(all[len(all)-1].source, sources))
	default: // These rows follow a model's, which has had its observations.
		fmt.Fprintf(p.Request.Notes, "note: there are no observations of %q, so its forecasts stand in for them\n", text)
	}
	return &column{text: text, name: text, source: text}, nil
}

// placeForecasts gives each source of forecasts the columns that it has.
func (p *Plan) placeForecasts() error {
	wanted := slices.Clone(p.covariates)
	if p.holiday != nil && !slices.Contains(wanted, p.holiday) {
		wanted = append(wanted, p.holiday)
	}
	for _, src := range p.future {
		src.issued = src.spelling(input.IssuedNames...)
		for _, c := range wanted {
			// The name that observations have in their file stands for their unit too.
			all := slices.Concat([]column{*c}, p.meanings(c.name))
			if i := slices.IndexFunc(all, func(c column) bool { return src.has(c.source) }); i >= 0 {
				src.columns = append(src.columns, &column{name: c.name, source: all[i].source, add: all[i].add})
			}
		}
		switch {
		case len(wanted) == 0:
			return fmt.Errorf("--future %s has nothing to forecast: there are no --covariates", src)
		case src.columns == nil:
			return fmt.Errorf("--future must have forecasts of the covariates, under the same names: %w", notFound(wanted[0].name, []*source{src}))
		}
	}
	return nil
}

// notFound says of each source that it lacks a column.
func notFound(name string, sources []*source) error {
	var errs []error
	for _, src := range sources {
		_, err := cell.Find(src.offers.Header, name)
		errs = append(errs, fmt.Errorf("%s: %w", src, err))
	}
	return errors.Join(errs...)
}

// everything takes each source's columns of numbers.
func (p *Plan) everything(sources []*source) (columns []*column) {
	labels := []string{p.recipe.Average, p.recipe.Series, p.recipe.On}
	isLabel := func(name string) bool {
		return slices.ContainsFunc(labels, func(label string) bool { return cell.Matches([]string{name}, label) != nil })
	}
	for _, src := range sources {
		for _, name := range slices.DeleteFunc(slices.Clone(src.offers.Numeric), isLabel) {
			c := &column{text: name, name: name, source: name}
			columns, src.columns = append(columns, c), append(src.columns, c)
		}
		if text := slices.DeleteFunc(slices.Clone(src.offers.Text), isLabel); len(text) > 0 {
			fmt.Fprintf(p.Request.Notes, "note: %s: columns left out, as they do not start with numbers: %.40q\n", src, text[:min(len(text), 20)])
		}
	}
	return columns
}

func checkNames(columns []*column) error {
	if len(columns) == 0 {
		return errors.New("no column starts with numbers: name the columns with --target and --covariates")
	}
	seen := map[string]bool{"time": true, "": true}
	for _, c := range columns {
		if seen[cell.Fold(c.name)] {
			return fmt.Errorf("the name %q is empty or already taken: give the column another, as in --covariates NAME=%s", c.name, c.source)
		}
		seen[cell.Fold(c.name)] = true
	}
	return nil
}
