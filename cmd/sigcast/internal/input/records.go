package input

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/cell"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/table"
)

// A file is what the records remember of one. Its marks and isNumber may
// not be read once they have been handed out.
type file struct {
	table.Place
	separator byte
	marks     marks // that any of its columns proves

	headers           []string // of the job's columns
	apart             distinction
	zone              Zone // that it names for its wall clock
	unfolded          bool // from a row for each day
	familiar          bool // its columns of times are those that the model was fitted on
	hours, settlement bool // what the name of its column of ordinals suggests

	optionalOffsets bool // see zoneNaming.optional

	// isNumber reports whether a workbook stores a line's value in one of the
	// job's columns as a number. It is nil for other files, and once they are read.
	isNumber func(line, k int) bool
}

// records are the rows of one series, at first in the order read.
type records struct {
	// What every row touches comes first, to take few lines of the cache.
	intake
	spillAt     int      // the count at which a fleet moves the rows to its spill; 0 for never
	err         error    // the first fault
	file        *file    // the last of files
	columns     []column // one for each of job.names
	style       cell.Style
	marks       cell.Marks // of all the times
	fileIndex   int32      // of file
	firmOffsets bool       // firm has an offset
	firm        row        // the first whose offset, or lack of one, is not optional; its line is 0 if there is none

	*job
	rows     []row    // nil until they are unfolded
	spilled  []extent // oldest first
	keys     []uint64 // by row, where rows are added up: see scanner.identity
	nanos    []int32  // by row, for Request.OwnTimes: what follows its second
	tags     []string // one for each of Request.Tags
	files    []*file
	instants []row // as written, if the rows were moved to the wall clock
	dates    openDates
	ordinals []ordinal
	ends     map[int32]bool // the files whose rows are named by the end of their interval

	learned  memory
	asFitted bool // the rows that are binned have the regular spacing of a model's
	notes    notes
}

type row struct {
	unix   int64 // seconds on the Clock's scale
	offset int32 // seconds east of UTC, as written
	file   int32
	line   int
}

func (j *job) newRecords() *records {
	return &records{job: j, columns: make([]column, len(j.names))}
}

// rowLimit returns the most rows that a series of the job's columns may have.
func (j *job) rowLimit() int { return min(maxRows, maxValues/max(len(j.names), 1)) }

// reserve makes room for the values of n more rows.
func (r *records) reserve(n int) {
	for k := range r.columns {
		c := &r.columns[k]
		c.values = slices.Grow(c.values, min(n, r.rowLimit()-len(c.values)))
	}
}

// fail keeps the first fault, and lets go of the rows.
func (r *records) fail(err error) {
	if r.err == nil {
		*r = records{job: r.job, err: err}
	}
}

func (r *records) place(at row) string { return r.files[at.file].At(at.line) }

// endFile settles the numbers that the latest file, still open, left in doubt.
func (r *records) endFile() {
	for k := 0; k < len(r.columns) && len(r.files) > 0; k++ {
		if err := r.settleNumbers(k); err != nil {
			r.fail(err)
		}
	}
}

// enter notes that the rows to come are those of the scanner's file.
func (s *scanner) enter(r *records) {
	r.file, r.files = s.file, append(r.files, s.file)
	r.fileIndex = int32(len(r.files) - 1)
	if s.times.ends && !s.times.interval && !s.intervals || s.opt.Ending || s.file.familiar && s.opt.fitted.Ends {
		r.namedByEnd(r.fileIndex)
	}
	m := &r.learned
	m.Date, m.Clock, m.HHMM = s.timeNames[:len(s.times.date)], s.timeNames[len(s.times.date):], s.times.numbers == hoursMinutes
	m.Digits = s.times.form & (cell.Epoch | cell.Compact)
}

func (r *records) namedByEnd(file int32) {
	if r.ends == nil {
		r.ends = map[int32]bool{}
	}
	r.ends[file] = true
}

// takeTime starts a row of r.
func (s *scanner) takeTime(r *records, when *rowTime) error {
	at, st := row{file: r.fileIndex, line: s.row.Line}, &when.Stamp
	switch {
	case r.count == 0:
		r.style = st.Style
	case r.count >= s.mostRows:
		return r.tooManyRows()
	default:
		r.style.Parts = max(r.style.Parts, st.Style.Parts)
	}
	if r.firm.line == 0 || st.Style.Absolute() != r.firmOffsets {
		if err := s.checkOffset(r, at, st); err != nil {
			return err
		}
	}
	if st.Open != 0 {
		if err := s.takeOpenDate(r, st); err != nil {
			return err
		}
	}
	r.marks |= st.Marks
	if st.Marks.Has(cell.EndOfDay) {
		r.namedByEnd(at.file)
	}
	at.unix, at.offset = st.Unix, st.Offset
	if when.numbered {
		o := when.ordinal
		at.unix, o.row = at.unix-o.roughly(), int32(r.count)
		r.ordinals = append(r.ordinals, o)
	}
	if s.req.OwnTimes {
		exact := time.Unix(at.unix, int64(st.Nanos))
		at.unix, r.nanos = exact.Unix(), append(r.nanos, int32(exact.Nanosecond()))
	}
	r.add(at)
	if s.keyed {
		r.keys = append(r.keys, s.identity(st))
	}
	return nil
}

// checkOffset refuses times with and without an offset in one series.
func (s *scanner) checkOffset(r *records, at row, st *cell.Stamp) error {
	switch {
	case s.file.optionalOffsets && st.Style.Absolute():
		return nil
	case r.firm.line == 0:
		r.firm, r.firmOffsets = at, st.Style.Absolute()
		return nil
	}
	advice := "--utc reads those without as UTC"
	if cell.IsNumeric(s.times.text(s.cells())) {
		advice = "if all count from 1970, give --dates epoch"
	}
	return fmt.Errorf("%q: times with and without an offset are mixed, as against %s; %s", s.times.text(s.cells()), r.place(r.firm), advice)
}

// series turns unfolded records, which it uses up, into a series.
func (r *records) series() (*Series, error) {
	switch {
	case r.err != nil:
		return nil, r.err
	case len(r.rows) == 0 && len(r.opt.Where) > 0 && r.opt.Where[0].recalled:
		return nil, fmt.Errorf("no row of data passes --where %s, with which the model was fitted: give another, or --where '' for none", r.opt.Where)
	case len(r.rows) == 0 && len(r.opt.Where) > 0:
		return nil, fmt.Errorf("no row of data passes --where %s", r.opt.Where)
	case len(r.rows) == 0:
		return nil, fmt.Errorf("%q have no rows of data", r.req.Files)
	}
	for _, settle := range []func() error{r.checkHeaders, r.settleDates, r.settleZones, r.settleOrdinals} {
		if err := settle(); err != nil {
			return nil, err
		}
	}
	if r.req.OwnTimes {
		return r.atOwnTimes()
	}
	if r.marks.Has(cell.Cut) {
		r.notes.remark("fractions of a second are dropped from the times")
	}
	r.learned.Ends = len(r.ends) > 0 && r.style.Parts > 0
	step := r.tidyStep()
	if step == 0 {
		if err := r.tidy(); err != nil {
			return nil, err
		}
		if r.req.Joined && r.scattered() {
			return r.asScattered(), nil
		}
		var err error
		if step, err = r.settleGrid(); err != nil {
			return nil, err
		}
	}
	s := r.grid(step)
	if err := r.differenceRegisters(s); err != nil {
		return nil, err
	}
	r.fill(s)
	s.learned = r.learned
	return s, nil
}

// tidyStep returns the step of rows that plainly need no tidying, and otherwise 0.
func (r *records) tidyStep() int64 {
	if len(r.rows) < 2 || r.opt.merge() != "" || r.opt.Cumulative {
		return 0
	}
	step, given := r.rows[1].unix-r.rows[0].unix, r.givenStep()
	if step <= 0 || step > 3600 || given != 0 && given != step || len(r.rows) > r.rowLimit() || step*int64(len(r.rows)) > maxSeconds {
		return 0
	}
	next := r.rows[0].unix
	for i := range r.rows {
		if r.rows[i].unix != next {
			return 0
		}
		next += step
	}
	if given == 0 && len(r.columns) > 0 && slices.ContainsFunc(r.columns[0].values, isNaN) {
		return 0 // The target may have a step of its own.
	}
	return step
}

// tidy leaves the rows in order, and one for a time.
func (r *records) tidy() error {
	backwards := r.sort()
	r.doubtOptionalOffsets()
	if err := r.chooseScale(); err != nil {
		return err
	}
	how := r.opt.merge()
	if how.adds() {
		r.keepRepeatedHours()
		r.surveyRepeats()
	}
	if r.opt.Cumulative {
		if err := r.mergeRepeats(how, backwards); err != nil {
			return err
		}
		r.takeReadings()
		if !r.binned() {
			return nil
		}
		how = cmp.Or(how, mergeMean)
	}
	if r.binned() {
		r.bin(how)
	}
	return r.mergeRepeats(how, backwards)
}

// settleGrid leaves tidy rows all on a grid, whose step it returns.
func (r *records) settleGrid() (step int64, err error) {
	if step, err = r.findStep(); err != nil {
		return 0, err
	}
	if err := r.align(step); err != nil {
		return 0, err
	}
	r.noteChangeOfStep(step)
	return step, r.checkSpan(step)
}
