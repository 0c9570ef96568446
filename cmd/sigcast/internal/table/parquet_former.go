package table

import (
	"encoding/hex"
	"strconv"
	"strings"
	"time"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/cell"
)

// FormerText returns what the first release made of a cell that a column now gives as text.
// Fleets that it saved have their series under those names.
func (t *Table) FormerText(column int, text string) string {
	p, ok := t.rows.(*parquetRows)
	if !ok || column >= len(p.columns) || text == "" {
		return text
	}
	switch c := &p.columns[column]; c.meaning {
	case decimal:
		return unscaled(text, c.scale)
	case uuid:
		raw, _ := hex.DecodeString(strings.ReplaceAll(text, "-", "")) // The converter wrote it.
		return string(cell.Trim(raw))
	case timestamp:
		return c.formerTimestamp(text)
	default:
		return text
	}
}

// unscaled writes a decimal as its stored digits and a power of ten.
func unscaled(text string, scale int) string {
	rest, negative := strings.CutPrefix(text, "-")
	whole, fraction, _ := strings.Cut(rest, ".")
	if strings.Contains(text, "e") || len(fraction) > scale {
		return text
	}
	digits := strings.TrimLeft(whole+fraction+strings.Repeat("0", scale-len(fraction)), "0")
	switch {
	case digits == "":
		digits = "0"
	case negative:
		digits = "-" + digits
	}
	return digits + "e" + strconv.Itoa(-scale)
}

// formerTimestamp writes a time in the zone that pandas noted. Without one, INT96 was a wall clock and other instants were in UTC.
func (c *converter) formerTimestamp(text string) string {
	t, err := time.Parse(time.RFC3339Nano, text)
	switch {
	case err != nil || c.pandasZone:
		return text
	case c.hasTicks():
		return t.UTC().Format(time.RFC3339Nano)
	}
	return strings.TrimSuffix(t.UTC().Format(time.RFC3339Nano), "Z")
}
