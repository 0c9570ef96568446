package input

import (
	"fmt"
	"math"
	"slices"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/cell"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/table"
)

// noColumn is beyond the end of every row, and so always empty.
const noColumn = math.MaxInt32

// newScanner finds the job's columns in a table.
func (j *job) newScanner(t *table.Table, ns *notes) (*scanner, error) {
	l, err := j.layOut(t, ns)
	if err != nil {
		return nil, err
	}
	t = l.table
	s := &scanner{job: j, table: t, times: l.times, notes: ns, missing: newMissingWords(j.opt.Missing)}
	s.file = &file{Place: t.Place(), separator: t.Separator, unfolded: l.unfolded}
	if err := s.findColumns(); err != nil {
		return nil, fmt.Errorf("%s: %w", s.file.At(t.HeaderAt), s.adviseOnColumns(err))
	}
	s.mostRows, s.keyed = j.rowLimit(), s.station >= 0 || j.opt.merge().adds()
	if s.times == nil {
		if s.times, err = findTimes(t, &j.opt, slices.Concat([]int{s.name, s.station}, s.numbers, s.tags), ns); err != nil {
			return nil, err
		}
	}
	if err := s.surveyNumbers(); err != nil {
		return nil, err
	}
	s.describeFile()
	ns.add("lines above the header skipped", t.Titles, nil)
	if sheet := j.opt.fitted.Sheet; sheet != "" && t.Sheet != "" && j.opt.Sheet == "" && cell.Fold(sheet) != cell.Fold(t.Sheet) {
		ns.remark("the model was fitted with --sheet %s, which the workbook lacks, so %q is read", sheet, t.Sheet)
	}
	return s, nil
}

func (s *scanner) findColumns() (err error) {
	header := s.table.Header
	if s.numbers, err = s.findNumbers(header); err != nil {
		return err
	}
	if s.where, s.tests, err = s.opt.Where.in(header); err != nil {
		return err
	}
	if len(s.where) < len(s.opt.Where) {
		s.notes.remark("the file lacks a column that the model's --where %s tests, and its rows are taken to pass", s.opt.Where)
	}
	find := func(name string) (i int) {
		if name == "" || err != nil {
			return -1
		}
		i, err = cell.Find(header, name)
		return i
	}
	s.name, s.station, s.width = find(s.series), find(s.opt.Average), namedWidth(header)
	s.header = header
	for _, name := range s.req.Tags {
		s.tags = append(s.tags, find(name))
	}
	return err
}

// findNumbers returns the column of each of the job's names.
func (s *scanner) findNumbers(header []string) (columns []int, err error) {
	for k, name := range s.names {
		if k == 0 && s.req.TargetOptional && s.lacksTarget(header) {
			s.notes.remark("there is no column %q, so it counts as empty", name)
			columns = append(columns, noColumn)
			continue
		}
		i, err := cell.Find(header, name)
		if err != nil {
			return nil, err
		}
		if k := slices.Index(columns, i); k >= 0 && (name != s.req.Holiday || k == 0 && s.req.Target != "") {
			return nil, fmt.Errorf("%q and %q are both the column %q", s.names[k], name, header[i])
		}
		columns = append(columns, i)
	}
	return columns, nil
}

// lacksTarget reports whether no column is the target, nor has a name much like it.
func (j *job) lacksTarget(header []string) bool {
	others := slices.Clone(header)
	for _, name := range append(slices.Clone(j.names[1:]), j.series) {
		for _, i := range cell.Matches(header, name) {
			others[i] = ""
		}
	}
	return cell.Matches(header, j.names[0]) == nil && cell.Nearest(others, j.names[0]) == ""
}

// namedWidth returns a header's width without its trailing empty names.
func namedWidth(header []string) int {
	n := len(header)
	for n > 0 && header[n-1] == "" {
		n--
	}
	return n
}

// describeFile gives the file what records need to know once it is closed.
func (s *scanner) describeFile() {
	f, t := s.file, s.table
	s.timeNames = timeFinder{t: t}.names(s.times.columns())
	f.familiar, f.zone, f.optionalOffsets = s.opt.fitted.knows(s.timeNames), s.times.zone.civil, s.times.zone.optional()
	if len(s.times.clock) > 0 {
		name := spaced(t.Header[s.times.clock[0]])
		f.hours, f.settlement = hasWord(name, clockWords), namesHalfHours(name)
	}
	for _, i := range s.numbers {
		f.headers = append(f.headers, s.headerWithUnit(i))
	}
	f.apart = s.distinction()
	if t.Kind == table.Workbook {
		f.isNumber = func(line, k int) bool { return t.IsNumber(line, s.numbers[k]) }
	}
}

// headerWithUnit returns a column's name, with the unit that a row below it may give.
func (s *scanner) headerWithUnit(column int) string {
	if column == noColumn {
		return ""
	}
	name := s.table.Header[column]
	if len(s.table.Sample) > 0 && unitOf(name) == "" {
		if with := fmt.Sprintf("%s (%s)", name, appendUnbracketed(nil, cell.Trim(s.table.Sample[0].Cell(column)))); unitOf(with) != "" {
			return with
		}
	}
	return name
}

// surveyNumbers learns from the first rows how the file writes its numbers.
func (s *scanner) surveyNumbers() error {
	for i, name := range s.table.Header {
		sample, k := sampleOf(s.table, i, s.times), slices.Index(s.numbers, i)
		switch coded := s.holdsStationValues(i); {
		case coded && k >= 0 && !slices.Contains(stationColumns, name):
			return fmt.Errorf("%s: the column %q looks like values with a quality code after a comma, as in NOAA's ISD, of which only %q are read; "+
				"if the comma is a decimal mark, give --decimal comma", s.file.At(s.table.HeaderAt), name, stationColumns)
		case coded && k >= 0:
			if s.coded == nil {
				s.coded = make([]bool, len(s.numbers))
			}
			s.coded[k] = true
			s.notes.remark("column %q is read as in NOAA's ISD: tenths, and then a code for their quality. "+
				"Cells of nines such as +9999,9, and those coded 3 or 7 for wrong, are missing; --max-gap 0 keeps them from being filled", name)
		case !coded && sample.words == 0 && !slices.Contains(s.times.columns(), i):
			s.file.prove(sample.marks)
		}
	}
	return nil
}
