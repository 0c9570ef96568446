package input

import (
	"fmt"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/table"
)

func (j *job) tooManyRows() error {
	return fmt.Errorf("more than the limit of %d rows in a series (columns read: %d): --series tells series apart, and --where keeps fewer rows",
		j.rowLimit(), len(j.names))
}

// checkRows refuses a Parquet file that has more rows than r has room for, before
// any is kept: a small file can hold a great many.
func (s *scanner) checkRows(r *records) error {
	room := s.rowLimit() - r.count
	if s.table.Kind != table.Parquet || s.table.Rows <= room {
		return nil
	}
	if len(s.tests) > 0 {
		if err := s.table.Skim(s.tests); err != nil {
			return err
		}
		for room >= 0 && s.next() {
			room--
		}
		if room >= 0 {
			s.dropped = 0 // They are counted again.
			return s.err
		}
	}
	return fmt.Errorf("%s: %w", s.file.Name, s.tooManyRows())
}

// expectedRows returns how many rows to make room for, on the table's word.
func (s *scanner) expectedRows() int {
	const most = 1 << 22
	rows := min(s.table.Rows, most)
	return rows + rows/16
}
