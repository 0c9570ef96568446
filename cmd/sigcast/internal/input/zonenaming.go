package input

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/cell"
)

var (
	utcName    = regexp.MustCompile(`(^|[^a-z])(utc|gmt)( ?[+-] ?00?(:?00)?)? *($|[^a-z0-9 +-]| [a-z])|(time|date)utc$`)
	offsetName = regexp.MustCompile(`(?:^|[^a-z])(?:utc|gmt) ?([+-]) ?(\d+(?::\d\d)?)[^a-z]*$`)
	placeName  = regexp.MustCompile(`[A-Z][A-Za-z]+(/[A-Z][A-Za-z_-]+)+`)

	// civilZones gives a zone for the letters by which headers name a local clock.
	// They write CET for the whole year, though in summer the clock shows CEST.
	civilZones = map[string]string{
		"bst": "Europe/London", "wet": "Europe/Lisbon", "cet": "Europe/Paris", "cest": "Europe/Paris", "mez": "Europe/Paris",
		"mesz": "Europe/Paris", "eet": "Europe/Athens", "eest": "Europe/Athens", "jst": "Asia/Tokyo", "aedt": "Australia/Sydney",
		"aest": "Australia/Brisbane", "nzst": "Pacific/Auckland", "nzdt": "Pacific/Auckland",
		"est": "America/New_York", "edt": "America/New_York", "ept": "America/New_York", "cdt": "America/Chicago", "cpt": "America/Chicago",
		"mst": "America/Denver", "mdt": "America/Denver", "mpt": "America/Denver",
		"pst": "America/Los_Angeles", "pdt": "America/Los_Angeles", "ppt": "America/Los_Angeles",
	}
)

// A zoneNaming is what a table says of its times' zone, other than by offsets.
type zoneNaming struct {
	utc       bool   // times without an offset are in UTC
	offset    int32  // or else, if it is not 0, that many seconds east of it
	bracketed bool   // every cell ends as in 18:30 (CET)
	civil     Zone   // the times are readings of this zone's clock
	letters   []sign // that end the cells
}

// A sign is one of the abbreviations of --zone, whose offset it has even where
// the same letters usually mean another, as CST does in China.
type sign struct {
	suffix []byte
	offset int32
}

// optional reports whether the times get offsets that their cells do not plainly
// have. These yield to the wall clock of other files, or of a model.
func (z *zoneNaming) optional() bool { return z.offset != 0 || z.bracketed }

// nameZone reads the names of the columns of times, and some of their cells.
func nameZone(opt *Options, names []string, cells [][]byte) (z zoneNaming) {
	z.utc = opt.UTC
	for _, name := range names {
		if opt.legacy {
			z.utc = z.utc || utcName.MatchString(cell.Fold(name))
		} else if !z.utc {
			z.readName(name)
		}
	}
	if opt.legacy {
		return z
	}
	if offset := opt.fitted.Offset; offset != nil && !z.utc && z.offset == 0 && z.civil.Location() == nil {
		z.utc, z.offset = *offset == 0, *offset
	}
	z.letters = signsOf(opt.Zone.Location())
	if len(cells) == 0 {
		return z
	}
	z.bracketed = !slices.ContainsFunc(cells, func(text []byte) bool { return !zoneInBrackets(text) })
	if place := placeName.Find(cells[0]); place != nil {
		_ = z.civil.Set(string(place)) // Other words are only a remark.
	}
	z.letters = slices.DeleteFunc(z.letters, func(s sign) bool {
		return !slices.ContainsFunc(cells, func(text []byte) bool { return bytes.HasSuffix(text, s.suffix) })
	})
	return z
}

func (z *zoneNaming) readName(name string) {
	if place := placeName.FindString(name); !strings.HasSuffix(place, "UTC") && place != "" && z.civil.Set(place) == nil {
		return
	}
	all := words(name)
	for _, word := range slices.Backward(all) { // AEST/AEDT is Sydney's.
		if place, ok := civilZones[word]; ok {
			_ = z.civil.Set(place) // The table's names are valid.
			return
		}
	}
	folded := cell.Fold(name)
	if strings.Count(folded, "utc")+strings.Count(folded, "gmt") > 1 && strings.ContainsAny(folded, "+-") || slices.Contains(all, "dst") {
		return // Winter's offset and summer's.
	}
	z.utc = utcName.MatchString(folded)
	if z.utc {
		return
	}
	if m := offsetName.FindStringSubmatch(folded); m != nil {
		st, _ := cell.TimeOfDay([]byte("00:00 UTC" + m[1] + m[2]))
		z.offset = st.Offset
	}
}

// zoneInBrackets reports whether a time has an offset once its brackets are gone, and not before.
func zoneInBrackets(text []byte) bool {
	if !bytes.ContainsAny(text, "([") {
		return false
	}
	with, _ := cell.Time(text, 0)
	without, ok := cell.Time(appendUnbracketed(nil, text), 0)
	return ok && without.Style.Absolute() && !with.Style.Absolute()
}

func appendUnbracketed(dst, text []byte) []byte {
	for _, c := range text {
		if strings.IndexByte("()[]", c) < 0 {
			dst = append(dst, c)
		}
	}
	return dst
}

// signsOf returns the abbreviations of a zone that would otherwise be refused or misread.
func signsOf(zone *time.Location) (signs []sign) {
	for i := 0; i < len(seasons) && zone != nil; i++ {
		letters, offset := seasons[i].In(zone).Zone()
		if usual, ok := cell.TimeOfDay([]byte("00:00 " + letters)); !ok || int(usual.Offset) != offset {
			signs = append(signs, sign{[]byte(" " + letters), int32(offset)})
		}
	}
	return signs
}

// cutSign returns a cell without the abbreviation of --zone that ends it, if one does.
func (z *zoneNaming) cutSign(text []byte) ([]byte, *sign) {
	for i := range z.letters {
		if rest, found := bytes.CutSuffix(cell.Trim(text), z.letters[i].suffix); found {
			return rest, &z.letters[i]
		}
	}
	return text, nil
}

// settleZones refuses wall clocks that are said to be of different zones, and
// drops the optional offsets where the series must be on a wall clock.
func (r *records) settleZones() error {
	if r.req.Scale == WallScale || r.firm.line > 0 {
		r.dropOptionalOffsets()
	}
	if r.style.Absolute() {
		if offset := r.rows[0].offset; !r.firmOffsets && !slices.ContainsFunc(r.rows, func(at row) bool { return at.offset != offset }) {
			r.learned.Offset = &offset
		}
		return nil
	}
	zone, whose := r.opt.fitted.Zone, fittedOn
	for _, f := range r.files {
		if f.zone.Differs(zone) {
			return fmt.Errorf("%s has the times of %s, but %s those of %s: write them with offsets, or in one zone", f.Name, f.zone, whose, zone)
		}
		if f.zone.Differs(r.opt.Zone) {
			r.notes.remark("the file names the clock of %s, but its times are taken to be those of --zone %s", f.zone, r.opt.Zone)
		}
		if f.zone.Location() != nil {
			zone, whose, r.learned.Zone = f.zone, f.Name+" has", f.zone
		}
	}
	return nil
}

func (r *records) dropOptionalOffsets() {
	if r.firmOffsets || !r.style.Absolute() && !slices.ContainsFunc(r.files, func(f *file) bool { return f.optionalOffsets }) {
		return
	}
	for i, at := range r.rows {
		r.rows[i].unix, r.rows[i].offset = at.unix+int64(at.offset), 0
	}
	r.style.Suffix, r.learned.Offset = 0, nil
}

// doubtOptionalOffsets goes back to the wall clock if the sorted rows repeat the
// hour in which it goes back: their header then names only winter's offset.
func (r *records) doubtOptionalOffsets() {
	if r.firmOffsets || !r.style.Absolute() {
		return
	}
	m, repeats := merger{records: r}, false
	for i := 1; i < len(r.rows); i++ {
		at := r.rows[i]
		if at.offset != r.rows[0].offset {
			return
		}
		if at.unix == r.rows[i-1].unix {
			repeats = m.clockGoesBack(at.unix + int64(at.offset))
			if !repeats {
				return
			}
		}
	}
	if repeats {
		r.dropOptionalOffsets()
		r.notes.remark("the times repeat an hour as a local clock does, so they are taken without the offset in their header")
	}
}
