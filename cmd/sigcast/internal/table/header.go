package table

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/cell"
)

// Blank reports whether every cell is empty.
func (r *Row) Blank() bool {
	return !slices.ContainsFunc(r.Cells, func(text []byte) bool { return len(cell.Trim(text)) > 0 })
}

// sample returns copies of the first rows that are not blank.
func sample(src source) (rows []Row, err error) {
	var row Row
	for cells := 0; len(rows) < sampleRows && (cells < 1<<18 || len(rows) < 4); cells += len(row.Cells) {
		if err := src.next(&row); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return rows, err
		}
		if !row.Blank() {
			row.Cells = row.Cells[:min(len(row.Cells), MaxColumns+1)]
			rows = append(rows, row.clone())
		}
	}
	return rows, nil
}

// A shape counts the kinds of cell in a row.
type shape struct {
	words, numbers int
	dated          bool // a cell is a date in more than digits
}

func shapeOf(row *Row) (s shape) {
	for _, text := range row.Cells {
		switch _, n := cell.Number(text); {
		case n == cell.Missing && len(text) < 2:
		case n == cell.Missing || n != cell.Invalid:
			s.numbers++
		default:
			if _, ok := cell.Time(text, 0); ok {
				s.dated = true
			} else {
				s.words++
			}
		}
	}
	return s
}

func (s shape) data() bool { return s.dated || s.numbers > s.words }

// A candidate is a row that may be the header.
type candidate struct {
	rows     []Row
	at       int  // in rows; -1 for none
	matches  int  // of the names looked for
	followed bool // by data, at once or after a few rows of units
	fits     int  // rows of data after it that are as wide as it
	names    int
	dated    bool // it is plainly a table's: rows with times and numbers follow at once
	second   bool // it is below such a table
}

// leastData is the fewest rows with times and numbers that are surely not titles.
const leastData = 3

func btoi(b bool) int {
	if b {
		return 1
	}
	return 0
}

// beats reports whether c is more likely the header than d. Of equals, the first wins.
func (c candidate) beats(d candidate) bool {
	switch {
	case c.at < 0 || d.at < 0:
		return c.at >= 0
	case c.followed != d.followed:
		return c.followed
	case c.matches != d.matches:
		return c.matches > d.matches
	case c.fits != d.fits:
		return c.fits > d.fits
	}
	return c.names > d.names
}

// findHeader returns the likeliest header: a row of names above rows of data.
func findHeader(rows []Row, wanted []string) candidate {
	const maxUnitRows = 5
	shapes := make([]shape, len(rows))
	for i := range rows {
		shapes[i] = shapeOf(&rows[i])
	}
	best := candidate{rows: rows, at: -1}
	for i, s := range shapes {
		// Columns may be named by numbers, such as those of meters or of hours.
		numbered := i+1 < len(rows) && (shapes[i+1].dated || s.words > 0 && namesTime(&rows[i], &rows[i+1]))
		if s.dated || s.words == 0 || s.data() && !numbered || len(rows[i].Cells) < 2 {
			continue
		}
		c := candidate{rows: rows, at: i, names: s.words}
		header := texts(&rows[i])
		for _, name := range wanted {
			c.matches += min(len(cell.Matches(header, name)), 1)
		}
		dated := 0
		for j := i + 1; j < len(rows) && (c.followed || j <= i+1+maxUnitRows); j++ {
			if len(rows[j].Cells) >= 2 && (shapes[j].data() || shapes[j].numbers > 0 && c.matches > 0) {
				c.followed = true
				if filled(&rows[j]) <= filled(&rows[i]) {
					c.fits++
					dated += btoi(shapes[j].dated && shapes[j].numbers > 0 && filled(&rows[j]) == filled(&rows[i]))
				}
			} else if c.followed && shapes[j].words > 0 && !shapes[j].dated && shapes[j].numbers == 0 {
				break
			}
		}
		c.dated = dated >= leastData && s.words >= 2 && i+1 < len(rows) && shapes[i+1].dated
		// A table is not a title of a later one, unless that has more of what is looked for.
		if c.beats(best) && (c.matches > best.matches || !best.dated) {
			c.second = best.dated || best.second
			best = c
		}
	}
	return best
}

// namesTime reports whether a word in a row stands above a time in the next, which may be only digits, as in a workbook.
func namesTime(row, next *Row) bool {
	for i, text := range row.Cells {
		if _, n := cell.Number(text); n == cell.Invalid {
			if _, ok := cell.Time(next.Cell(i), 0); ok {
				return true
			}
		}
	}
	return false
}

// filled returns a row's width without its trailing empty cells.
func filled(row *Row) int {
	n := len(row.Cells)
	for n > 0 && len(cell.Trim(row.Cells[n-1])) == 0 {
		n--
	}
	return n
}

func texts(row *Row) []string {
	names := make([]string, len(row.Cells))
	for i, text := range row.Cells {
		names[i] = string(cell.Trim(text))
	}
	return names
}

// adopt makes c the table's header.
func (t *Table) adopt(c candidate) error {
	if c.at < 0 {
		return fmt.Errorf("%s has no rows of data under a header: it needs a line that names its columns, "+
			"separated by commas, semicolons, tabs or bars", t.Name)
	}
	row := &c.rows[c.at]
	t.Header, t.HeaderAt, t.Titles, t.Sample = texts(row), row.Line, c.at, c.rows[c.at+1:]
	// Rows of data above the header would be lost.
	run := 0
	for i := 0; i < c.at && !c.second; i++ {
		s := shapeOf(&c.rows[i])
		if run++; !s.dated || s.numbers == 0 || filled(&c.rows[i]) != filled(row) {
			run = 0
		}
		if run == leastData {
			return fmt.Errorf("%s: there are rows of data above the header, which is on line %d", t.Place().At(c.rows[i-2].Line), row.Line)
		}
	}
	return nil
}
