package input

import (
	"cmp"
	"fmt"
	"io"
	"slices"
)

// A note counts one kind of repair.
type note struct {
	what   string
	count  int    // 0 for a remark
	first  string // where the first was made; may be ""
	series int    // the index of the series that first is in
}

// notes are kept in the order first made.
type notes []note

// add counts n repairs. It calls where for the first of a kind only.
func (ns *notes) add(what string, n int, where func() string) {
	if n == 0 {
		return
	}
	if i := ns.index(what); i >= 0 {
		(*ns)[i].count += n
		return
	}
	first := ""
	if where != nil {
		first = where()
	}
	*ns = append(*ns, note{what: what, count: n, first: first})
}

// remark notes a choice, once.
func (ns *notes) remark(format string, args ...any) {
	if what := fmt.Sprintf(format, args...); ns.index(what) < 0 {
		*ns = append(*ns, note{what: what})
	}
}

func (ns notes) index(what string) int {
	return slices.IndexFunc(ns, func(n note) bool { return n.what == what })
}

// absorb adds the notes of one series. The sum does not depend on the order of the calls.
func (ns *notes) absorb(more notes, series int, name string) {
	for _, n := range more {
		if n.series = series; n.first != "" {
			n.first += fmt.Sprintf(", series %.80q", name)
		}
		i := ns.index(n.what)
		if i < 0 {
			*ns = append(*ns, n)
			continue
		}
		old := &(*ns)[i]
		if old.count += n.count; series < old.series {
			old.first, old.series = n.first, series
		}
	}
	if len(more) > 0 {
		slices.SortFunc(*ns, func(a, b note) int { return cmp.Compare(a.what, b.what) })
	}
}

func (ns notes) print(w io.Writer) {
	for _, n := range ns {
		switch {
		case n.count == 0:
			fmt.Fprintf(w, "note: %s\n", n.what)
		case n.first == "":
			fmt.Fprintf(w, "note: %s: %d\n", n.what, n.count)
		default:
			fmt.Fprintf(w, "note: %s: %d (first at %s)\n", n.what, n.count, n.first)
		}
	}
}
