package table

import (
	"io"

	"github.com/parquet-go/parquet-go"
)

// pageReader is what a cursor needs of parquet.Pages.
type pageReader interface {
	parquet.PageReader
	io.Closer
}

// pagesAhead unpacks the next page of a column on another goroutine, while the last is in use. Unlike
// parquet.AsyncPages it hands on the panic that a damaged file can cause.
type pagesAhead struct {
	pages pageReader
	next  chan unpackedPage // nil unless a page is on its way
}

type unpackedPage struct {
	page     parquet.Page
	err      error
	panicked any
}

func (p *pagesAhead) start() {
	next := make(chan unpackedPage, 1)
	p.next = next
	go func() {
		var u unpackedPage
		defer func() {
			u.panicked = recover()
			next <- u
		}()
		u.page, u.err = p.pages.ReadPage()
	}()
}

// ReadPage implements parquet.PageReader.
func (p *pagesAhead) ReadPage() (parquet.Page, error) {
	if p.next == nil {
		p.start()
	}
	u := <-p.next
	p.next = nil
	if u.panicked != nil {
		panic(u.panicked)
	}
	if u.err == nil {
		p.start()
	}
	return u.page, u.err
}

// Close implements io.Closer.
func (p *pagesAhead) Close() error {
	if p.next != nil {
		if u := <-p.next; u.err == nil {
			parquet.Release(u.page)
		}
		p.next = nil
	}
	return p.pages.Close()
}

// UseMoreCores lets the table unpack what it is about to read on other goroutines.
func (t *Table) UseMoreCores() {
	if p, ok := t.rows.(*parquetRows); ok {
		for _, c := range p.cursors {
			c.ahead = true
		}
	}
}
