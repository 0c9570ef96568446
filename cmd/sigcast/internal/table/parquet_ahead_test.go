package table

import (
	"errors"
	"io"
	"testing"

	"github.com/parquet-go/parquet-go"
)

// countedPages has so many pages, and then ends or panics.
type countedPages struct {
	pages, read     int
	damaged, closed bool
}

type numberedPage struct {
	parquet.Page
	number int
}

func (p *countedPages) ReadPage() (parquet.Page, error) {
	p.read++
	switch {
	case p.read <= p.pages:
		return numberedPage{number: p.read}, nil
	case p.damaged:
		panic("out of range")
	}
	return nil, io.EOF
}

func (p *countedPages) Close() error {
	p.closed = true
	return nil
}

func TestPagesAheadComeInOrderAndSoDoesDamage(t *testing.T) {
	for _, damaged := range []bool{false, true} {
		ahead := &pagesAhead{pages: &countedPages{pages: 3, damaged: damaged}}
		read := func() (page parquet.Page, err error) {
			defer (&Table{Name: "x.parquet"}).guard(&err)
			return ahead.ReadPage()
		}
		for want := 1; want <= 3; want++ {
			if page, err := read(); err != nil || page.(numberedPage).number != want {
				t.Fatalf("page %d is %v, %v", want, page, err)
			}
		}
		_, err := read()
		if damaged && err.Error() != "x.parquet is damaged: out of range" || !damaged && !errors.Is(err, io.EOF) {
			t.Errorf("after the last page: %v", err)
		}
	}
}

func TestClosingWaitsForThePageAhead(t *testing.T) {
	pages := &countedPages{pages: 3}
	ahead := &pagesAhead{pages: pages}
	if _, err := ahead.ReadPage(); errors.Join(err, ahead.Close()) != nil || pages.read != 2 || !pages.closed {
		t.Errorf("%+v, %v", pages, err)
	}
}
