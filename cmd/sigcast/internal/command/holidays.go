package command

import (
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/spf13/cobra"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/holiday"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/input"
	"github.com/sigcast/sigcast/model/calendar"
	"github.com/sigcast/sigcast/model/fleet"
)

// holidayFlag is where holidays come from: a country's table, a file of dates, a column of 0 and 1, or nowhere.
type holidayFlag struct {
	Country string // one of calendar.Countries
	Column  string
	File    string
	Dates   map[string][]time.Time // in File
}

// anyCaseCountries may be written in lower case. Other short words, such as ph, are names of columns.
const anyCaseCountries = "AR AT AU BE BG BJ BR CA CH CY CZ DE DK ECB EE ES FI FR GB GR HR HU IE IS IT JP KE LT LU LV " +
	"MT MW MX NC NL NO NZ PL PT RO RS RU SE SI SK TH UA UK US ZA"

// Set implements pflag.Value. Text that is neither a code nor a file names a
// column, unless it is written like one of those.
func (h *holidayFlag) Set(text string) (err error) {
	text = strings.TrimSpace(text)
	codes, code := calendar.Countries(), strings.ToUpper(text)
	anyCase := strings.Contains(code, "-") || slices.Contains(strings.Fields(anyCaseCountries), code)
	switch {
	case slices.Contains(codes, code) && (text == code || anyCase):
		*h = holidayFlag{Country: code}
	case isFileName(text):
		*h = holidayFlag{File: text}
		h.Dates, err = holiday.ReadList(text)
	case regexp.MustCompile(`^[A-Z]{2}(-[A-Z]{1,3})?$`).MatchString(text):
		err = unknownCode(text, codes)
	default:
		*h = holidayFlag{Column: text}
	}
	return err
}

// isFileName reports whether text is a path. A bare word never is, so that a
// stray file cannot stand in for a column.
func isFileName(text string) bool {
	info, err := os.Stat(text)
	return err == nil && !info.IsDir() && strings.ContainsAny(text, `./\`) || regexp.MustCompile(`(?i)\.(csv|tsv|txt)$`).MatchString(text)
}

// unknownCode lists the codes of the country that was meant, or else the countries.
func unknownCode(code string, codes []string) error {
	country, _, _ := strings.Cut(code, "-")
	known := slices.Contains(codes, country)
	codes = slices.DeleteFunc(codes, func(other string) bool {
		if known {
			return other != country && !strings.HasPrefix(other, country+"-")
		}
		return strings.Contains(other, "-")
	})
	return fmt.Errorf("no calendar has this code: name a file of dates, a 0/1 column in lower case, or one of %s", strings.Join(codes, " "))
}

func (h holidayFlag) String() string { return h.Country + h.Column + h.File }
func (*holidayFlag) Type() string    { return "code|file|column" }

// addHolidays adds the flag --holidays. Its codes are only unpacked when they are needed.
func (d *dataFlags) addHolidays(cmd *cobra.Command, usage string) {
	cmd.Flags().Var(&d.holidays, "holidays", usage+": a country or region such as FR or DE-BY, a file of dates, or a column of 0 and 1")
	_ = cmd.RegisterFlagCompletionFunc("holidays", func(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
		return calendar.Countries(), cobra.ShellCompDirectiveDefault
	}) // It fails only for a flag that is not there.
	d.holidayYears.noteAfter(cmd)
}

// withHolidayFile returns all the files that are read.
func (d *dataFlags) withHolidayFile(files []string) []string {
	return append(slices.Clip(files), d.holidays.File)
}

// holidayYears keeps the note for rows in years whose holidays are not known. A
// fleet's series all share one, and may check at once.
type holidayYears struct {
	note  atomic.Value
	ahead int // steps that a saved model forecasts beyond the last actual
}

func (y *holidayYears) check(cal *calendar.Calendar, in *input.Series) {
	known, last := holiday.YearsOf(cal), max(in.Len, in.Known()+y.ahead)-1
	if !known.Has(in.Clock.Wall(in.Start).Unix()) || !known.Has(in.Clock.Wall(in.Time(last)).Unix()) {
		y.note.Store(known.Note)
	}
}

// noteAfter makes a command end with the note, if there is one.
func (y *holidayYears) noteAfter(cmd *cobra.Command) {
	cmd.PostRun = func(cmd *cobra.Command, _ []string) {
		if note := y.note.Load(); note != nil {
			fmt.Fprintf(cmd.ErrOrStderr(), "note: %s\n", note)
		}
	}
}

// sharedCalendar returns that of a fleet's first sound model, whose holidays are those of all, or nil.
func sharedCalendar(models *fleet.File) *calendar.Calendar {
	if m := anyModel(models); m != nil {
		return m.Calendar()
	}
	return nil
}
