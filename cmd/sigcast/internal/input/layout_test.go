package input

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
)

// listed returns the cells that format makes of some numbers, each after a comma.
func listed(format string, numbers []int) (cells string) {
	for _, n := range numbers {
		cells += "," + fmt.Sprintf(format, n)
	}
	return cells
}

func TestRowForEachDay(t *testing.T) {
	hours, fromZero := upTo(24), append([]int{0}, upTo(23)...)
	values, backwards := listed("%d", hours), slices.Clone(hours)
	slices.Reverse(backwards)
	rows := "\n2023-01-13" + values + "\n2023-01-14" + values + "\n"
	times := []string{"2023-01-13 00:00", "2023-01-13 23:00", "2023-01-14 23:00"}
	const want = "[1h0m0s 1 24 24]"
	for name, c := range map[string]struct {
		text, want string
		times      []string
	}{
		"h1":           {"Day" + listed("h%d", hours) + rows, want, times},
		"bare":         {"Day" + listed("%d", hours) + rows, want, times},
		"from zero":    {"Day" + listed("Hour %02d", fromZero) + rows, want, times},
		"starts":       {"Day" + listed("%02d:00", fromZero) + rows, want, times},
		"ends":         {"Day" + listed("%d:00", append(upTo(23), 0)) + rows, want, times},
		"with totals":  {"Day" + listed("h%d", hours) + ",Total" + strings.ReplaceAll(rows, "24\n", "24,300\n") + "Sum" + values + ",600\n", want, times},
		"any order":    {"Day" + listed("h%d", backwards) + "\n2023-01-13" + listed("%d", backwards) + "\n", "[1h0m0s 1 24 +Inf]", times},
		"3A and 3B":    {strings.Replace("Day"+listed("Hour %d", hours), "3,", "3A,Hour 3B,", 1) + strings.ReplaceAll(rows, ",3,", ",3,,"), want, times},
		"daily meters": {"Day" + listed("m%d", hours) + rows, `no column "y"`, nil},
		"date parts":   {"year,month,day" + listed("h%d", hours) + strings.ReplaceAll(rows, "-", ","), want, times},
		"half-hours":   {"Day" + listed("hh_%d", upTo(48)) + "\n2023-01-13" + listed("%d", upTo(48)) + "\n", "[30m0s 1 47 +Inf]", times},
		"clock changes": {
			"Day" + listed("h%d", upTo(25)) + "\n2023-03-25" + values + ",\n2023-03-26" + listed("%d", upTo(23)) + ",,\n2023-10-29" + listed("%d", upTo(25)) + "\n",
			"[1h0m0s 24 NaN 23 25]", []string{"2023-03-25 23:00", "2023-03-26 02:00", "2023-03-26 23:00", "2023-10-29 23:00"},
		},
		"too many cells": {"Day" + listed("h%d", hours) + rows + "2023-01-15,1" + values + "\n", "line 4: 26 fields", nil},
		"cut short":      {"Day" + listed("h%d", hours) + rows + "2023-01-15,1,2", "cut short", nil},
		"meters":         {"time" + listed("h%d", hours) + "\n2023-01-13 05:00" + values + "\n", `no column "y"`, nil},
	} {
		if got := valuesAt(t, c.text, "", c.times...); !strings.Contains(got, c.want) {
			t.Errorf("%s: got %s, want %s", name, got, c.want)
		}
	}
}

// members describes each series of a fleet.
func members(t *testing.T, text, column, flags string, req Request) (got []string) {
	t.Helper()
	req.Files, req.Notes = []string{tempFile(t, text)}, io.Discard
	fleet, err := OpenFleet(t.Context(), options(t, flags), req, column)
	if err != nil {
		return []string{err.Error()}
	}
	defer fleet.Close()
	for m, err := range fleet.All(t.Context()) {
		var s *Series
		if err == nil {
			s, err = m.Series()
		}
		if err != nil {
			return append(got, err.Error())
		}
		got = append(got, m.Name+" "+describe(s))
	}
	return got
}

func TestColumnForEachSeries(t *testing.T) {
	const start = " 2020-01-01 00:00 1h0m0s "
	text := "time,m1,temp,m2,weekday\n" + every(0, 60, "1,7,3,Wed", "2,8,,Wed") + "Total,3,,3,\n"
	for target, want := range map[string][]string{
		"load": {"m1" + start + "[1 2] [7 8]", "m2" + start + "[3 NaN] [7 8]"},
		"*2":   {"m2" + start + "[3 NaN] [7 8]"},
	} {
		if got := members(t, text, "meter", "", Request{Target: target, Covariates: []string{"temp"}}); !slices.Equal(got, want) {
			t.Errorf("%s: got %q, want %q", target, got, want)
		}
	}
	wantWords(t, members(t, text, "meter", "", Request{Target: "m1"})[0], `no column "meter"`)
	check(t, map[string]reading{"advice": {text: text, words: says("--series")}})
}

func nem12(channel, unit, value string, more ...string) string {
	return "200,SYNTHETIC1,E1B1," + channel + "," + channel + ",N1,1," + unit + ",60,\n300,20230113" + strings.Repeat(","+value, 24) + ",V,,,,\n" + strings.Join(more, "")
}

func TestNEM12(t *testing.T) {
	const first, last, start = "100,NEM12,202301160000,A,B\n", "900\n", "2023-01-13 00:00+10:00 1h0m0s ["
	day := func(x string) string { return start + strings.Join(times(24, x), " ") + "]" }
	one, two := first+nem12("E1", "KWH", "1.250")+last, first+nem12("E1", "kWh", "1.250")+nem12("B1", "kWh", ".5")+last
	check(t, map[string]reading{
		"one channel":     {text: one, want: day("1.25")},
		"a spreadsheet's": {text: strings.NewReplacer(",", ";", ".", ",").Replace(one), want: day("1.25")},
		"watt-hours":      {text: first + nem12("E1", "WH", "1250"), want: day("1.25")},
		"no data":         {text: first + nem12("E1", "KWH", "0", "400,1,1,A,,\n400,2,24,N,,\n500,O,,,\n") + last, want: strings.Replace(day("NaN"), "NaN", "0", 1)},
		"two":             {text: two, words: says("--where channel=E1")},
		"one of two":      {text: two, flags: "--where channel=B1", want: day("0.5")},
		"cut short":       {text: one[:len(one)-30], words: says("line 3", "24 values")},
		"no meter":        {text: first + "300,20230113,1\n", words: says("line 2", "200")},
	})
	if got := members(t, two, "nmi", "", Request{Target: "B1"}); !slices.Equal(got, []string{"SYNTHETIC1 " + day("0.5")}) {
		t.Errorf("got %q", got)
	}
}

func TestCodesOfPlacesAreNotTimes(t *testing.T) {
	const wide = "date,DE,HR,MO,month,y\n2020-01-13,45123.5,41000.5,7000,1,1\n2020-01-14,46923.5,42001.5,7100,1,2\n2020-01-15,44121.5,40000.5,7050,1,3\n"
	const start = "2020-01-13 00:00 24h0m0s "
	check(t, map[string]reading{"one of them": {text: wide, want: start + "[1 2 3]"}})
	want := []string{"DE " + start + "[45123.5 46923.5 44121.5]", "HR " + start + "[41000.5 42001.5 40000.5]", "MO " + start + "[7000 7100 7050]", "y " + start + "[1 2 3]"}
	if got := members(t, wide, "country", "", Request{Target: "load"}); !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

func TestHeaderOfNumbersAboveDatesOfDigits(t *testing.T) {
	want := "2023-06-13 00:00 1h0m0s " + fmt.Sprint(slices.Repeat(upTo(24), 2))
	hours, fractions := listed("%d", upTo(24)), ""
	for _, n := range upTo(24) {
		fractions += fmt.Sprint(",", float64(n%24)/24)
	}
	check(t, map[string]reading{
		"hours":               {text: "Date" + hours + "\n20230613" + hours + "\n20230614" + hours + "\n", want: want},
		"a workbook's":        {text: "Site,north\nDate" + fractions + "\n45090" + hours + "\n45091" + hours + "\n", want: want},
		"below the data only": {text: "Date,y,x\n20230613,1,1\nTotal,1,1\n20230614,2,2\n", words: says("line 3", "Total")},
	})
}

func TestSecondTable(t *testing.T) {
	first := "time,y (°C),x\n" + every(0, 60, "1,7", "2,7", "3,7")
	const want, rest = "2020-01-01 00:00 1h0m0s [1 2 3", "2020-01-01 03:00,4,5\n"
	check(t, map[string]reading{
		"other columns":   {text: first + "\ntime,rain (mm),z\n" + rest, want: want + "]", words: says("another table: 1", "line 7")},
		"a longer one":    {text: first + "time,rain\n" + every(0, 60, times(9, "0")...), want: want + "]"},
		"unnamed times":   {text: first + "\nwhen,rain,z\n" + rest, want: want + "]"},
		"and back":        {text: first + "time,rain\n2020-01-02,9\n" + "time,y (°C),x\n" + rest, want: want + " 4]"},
		"another order":   {text: first + "time,x,y (°C)\n" + rest, want: want + " 5]"},
		"another unit":    {text: first + "time,y (°F),x\n" + rest, words: says("line 5", "y (°F)", "y (°C)")},
		"times elsewhere": {text: first + "y,time,x\n4,2020-01-01 03:00,5\n", words: says("line 5", "new header")},
		"units again":     {text: first + "time,y (°C),x\nhour,C,mm\n" + rest, want: want + " 4]"},
		"with a filter":   {text: first + "time,rain,x\n2020-01-01 03:00,4,7\n", flags: "--where x=7", want: want + "]"},
		"a remark":        {text: first + "maintenance,no data,\n" + rest, want: want + " 4]"},
		"the one wanted":  {text: "time,rain\n" + every(0, 60, times(9, "0")...) + "\n" + first, want: want + "]"},
	})
	fleet := "id,time,y\na,2020-01-01,1\na,2020-01-02,2\n\ntime,id,rain\n2020-01-03,a,9\n"
	for _, flags := range []string{"", "--where id=a"} {
		if got := members(t, fleet, "id", flags, Request{Target: "y"}); !slices.Equal(got, []string{"a 2020-01-01 00:00 24h0m0s [1 2]"}) {
			t.Errorf("%s: got %q", flags, got)
		}
	}
}

func TestUnitsAgreeBetweenFiles(t *testing.T) {
	file := func(header string, hour int) string { return "time," + header + "\n" + every(60*hour, 60, "1") }
	for pair, agree := range map[[2]string]bool{
		{"y (MW)", "y [mw]"}: true, {"y (MW)", "y"}: true, {"y (°C)", "y (deg C)"}: true, {"y (ºC)", "y (Celsius)"}: true, {"y (2019)", "y (2020)"}: true,
		{"y (MW)", "y (kW)"}: false, {"y (°C)", "y (K)"}: false, {"y (m/s)", "y (km/h)"}: false, {"y\nlocal,MWh", "y [kWh]"}: false,
	} {
		if got := readFiles(t, file(pair[0], 0), file(pair[1], 1)); strings.Contains(got, "another unit") == agree || agree && !strings.Contains(got, "[1 1]") {
			t.Errorf("%q: %s", pair, got)
		}
	}
}

func TestKindsOfCells(t *testing.T) {
	const start = "2020-01-01 00:00 1h0m0s "
	station := every(0, 60, `1,"+0056,1"`, `2,"-0011,5"`, `3,"+9999,9"`, `4,"+0400,7"`)
	twice := "time,y,x,x\n" + every(0, 60, "1,2,3", "1,2,3")
	check(t, map[string]reading{
		"ISD":             {text: "time,y,TMP\n" + station, covariate: "TMP", want: start + "[1 2 3 4] [5.6 -1.1 NaN NaN]", words: says("ISD")},
		"like ISD":        {text: "time,y,x\n" + station, covariate: "x", words: says("quality code", "--decimal comma")},
		"ISD is no proof": {text: "time,y,TMP\n" + every(0, 60, `1.234,"+0056,1"`, `2.345,"+0056,1"`), want: start + "[1.234 2.345]"},
		"unavailable":     {text: "time,y\n" + every(0, 60, "1", "unavailable", "unknown", "4"), want: start + "[1 NaN NaN 4]"},
		"text":            {text: "time,y,sky\n" + every(0, 60, "1,clear", "2,cloudy"), covariate: "sky", words: says(`"sky" is text`)},
		"one name twice":  {text: twice, covariate: "x", words: says("x#3", "x#4")},
		"by position":     {text: twice, covariate: "x#4 #3", want: start + "[1 1] [3 3] [2 2]"},
	})
}
