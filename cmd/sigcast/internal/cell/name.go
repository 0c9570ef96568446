package cell

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// ErrNoColumn is in the error for a name that a header lacks.
var ErrNoColumn = errors.New("no column")

func isBlank(r rune) bool { return unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) }

// Fold returns a name without what people do not mean by it: letter case,
// accents, stray spaces and quotes, and underscores in place of spaces.
func Fold(name string) string {
	name = strings.Map(func(r rune) rune {
		switch {
		case unicode.Is(unicode.Mn, r):
			return -1
		case r == '_', r == '\'', r == '"', r == '\u2019', isBlank(r):
			return ' '
		}
		return unicode.ToLower(r)
	}, norm.NFKD.String(name))
	return strings.Join(strings.Fields(name), " ")
}

// bare folds a name and drops its unit: everything from a bracket on.
func bare(name string) string {
	if i := strings.IndexAny(name, "(["); i > 0 {
		name = name[:i]
	}
	return Fold(name)
}

// Matches returns the columns of header that name could stand for: those
// spelt exactly so, or else the same when folded, or else the same but for a
// unit in brackets that name leaves out. Failing those, #4 is the fourth column,
// and so is usage#4 if that is its name.
func Matches(header []string, name string) []int {
	if found := matchesByName(header, name); found != nil {
		return found
	}
	at := strings.LastIndexByte(name, '#')
	position, err := strconv.Atoi(name[at+1:])
	if at < 0 || err != nil || position < 1 || position > len(header) {
		return nil
	}
	if at > 0 && matchesByName(header[position-1:position], name[:at]) == nil {
		return nil
	}
	return []int{position - 1}
}

// Unique returns a name by which Find gives the column: its own, with its
// position if another has it too.
func Unique(header []string, column int) string {
	if slices.Index(header, header[column]) == column && !slices.Contains(header[column+1:], header[column]) {
		return header[column]
	}
	return fmt.Sprintf("%s#%d", header[column], column+1)
}

func matchesByName(header []string, name string) []int {
	for pass, key := range []func(string) string{strings.TrimSpace, Fold, bare} {
		want := Fold(name)
		if pass == 0 {
			want = key(name)
		}
		var found []int
		for i, h := range header {
			if want != "" && key(h) == want {
				found = append(found, i)
			}
		}
		if found != nil {
			return found
		}
	}
	return nil
}

// Find returns the one column of header that Matches name. Its error suggests
// a spelling, or lists the columns.
func Find(header []string, name string) (int, error) {
	switch found := Matches(header, name); {
	case len(found) == 1:
		return found[0], nil
	case len(found) > 1 && header[found[0]] == header[found[1]]:
		return 0, fmt.Errorf("two columns are called %q: choose one by its position, as %q or %q",
			header[found[0]], Unique(header, found[0]), Unique(header, found[1]))
	case len(found) > 1:
		return 0, fmt.Errorf("%q could be the column %q or %q: spell it exactly", name, header[found[0]], header[found[1]])
	}
	const shown = 20
	list := fmt.Sprintf("%.80q", header[:min(len(header), shown)])
	if len(header) > shown {
		list += fmt.Sprintf(" and %d more", len(header)-shown)
	}
	if near := Nearest(header, name); near != "" {
		return 0, fmt.Errorf("%w %q: did you mean %.200q? The columns are %s", ErrNoColumn, name, near, list)
	}
	return 0, fmt.Errorf("%w %q among %s", ErrNoColumn, name, list)
}

// Nearest returns the name in header that is a few slips from name or holds it, or "".
func Nearest(header []string, name string) (best string) {
	want := []rune(bare(name))
	if len(want) > 100 {
		return ""
	}
	least := len(want)/3 + 1
	for _, h := range header {
		have := []rune(bare(h))
		if len(have) < len(want)+least {
			if d := distance(want, have); d < least {
				best, least = h, d
			}
		}
		if best == "" && len(want) >= 3 && strings.Contains(Fold(h), string(want)) {
			best = h
		}
	}
	return best
}

// distance counts the insertions, deletions, changes and swaps of neighbours
// that turn a into b.
func distance(a, b []rune) int {
	older, old, row := make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range a {
		older, old, row = old, row, older
		row[0] = i + 1
		for j := range b {
			row[j+1] = min(row[j], old[j], old[j+1]) + 1
			if a[i] == b[j] {
				row[j+1] = min(row[j+1], old[j])
			} else if i > 0 && j > 0 && a[i] == b[j-1] && a[i-1] == b[j] {
				row[j+1] = min(row[j+1], older[j-1]+1)
			}
		}
	}
	return row[len(b)]
}
