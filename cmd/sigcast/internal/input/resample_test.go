package input

import (
	"fmt"
	"strings"
	"testing"
	"time"
)

// every returns rows a number of minutes apart, from so many minutes into 2020, with the given cells.
func every(from, minutes int, cells ...string) (rows string) {
	for i, c := range cells {
		rows += time.Date(2020, 1, 1, 0, from+i*minutes, 0, 0, time.UTC).Format("2006-01-02 15:04,") + c + "\n"
	}
	return rows
}

func times(n int, cell string) []string { return strings.Fields(strings.Repeat(cell+" ", n)) }

func TestAmountsAreSummedAndStatesAveraged(t *testing.T) {
	const sum, start = "--step 1h --merge sum", "2020-01-01 00:00 1h0m0s [4] "
	readings := map[string]reading{}
	for header, want := range map[string]string{
		"temp": "[10]", "x": "[10]", "x (°F)": "[10]", "x (EUR/MWh)": "[10]", "price_per_kwh": "[10]",
		"rain": "[40]", "x (mm)": "[40]", "solar_kWh": "[40]", "y_forecast": "[40]",
	} {
		name, _, _ := strings.Cut(header, " ")
		readings[header] = reading{text: "time,y," + header + "\n" + every(0, 15, times(4, "1,10")...), flags: sum, covariate: name, want: start + want}
	}
	text := "time,y,x\n" + every(0, 15, times(4, "1,10")...)
	readings["noted"] = reading{text: text, flags: sum, covariate: "x", want: start + "[10]", words: says("--merge x=sum")}
	readings["chosen"] = reading{text: text, flags: sum + " --merge x=sum", covariate: "x", want: start + "[40]"}
	readings["misspelt"] = reading{text: text, flags: sum + " --merge z=sum", covariate: "x", words: says("z=sum", "none of")}
	check(t, readings)
}

func TestFirstReleaseKeepsItsMerging(t *testing.T) {
	opt := options(t, "--step 30m --merge sum")
	if _, err := opt.Recall("", nil); err != nil {
		t.Fatal(err)
	}
	text := "end (GMT/BST),y,temp\n" + every(0, 15, times(4, "1,10")...)
	s, err := Read(t.Context(), opt, Request{Files: []string{tempFile(t, text)}, Notes: new(strings.Builder), Target: "y", Covariates: []string{"temp"}})
	if err != nil {
		t.Fatal(err)
	}
	wantWords(t, describe(s), "2020-01-01 00:00Z 30m0s [2 2] [20 20]")
}

func TestEqualValuesInTheRepeatedHourBothCount(t *testing.T) {
	const sum = "--step 2h --merge sum"
	file := func(day string, clock string) string {
		return "time,y\n" + day + " " + strings.ReplaceAll(clock, " ", ",1\n"+day+" ") + ",1\n"
	}
	const autumn, halves = "2023-10-29", "02:00 02:30 02:00 02:30 03:00 03:30"
	check(t, map[string]reading{
		"hours":         {text: file(autumn, "00:00 01:00 02:00 02:00 03:00"), flags: sum, want: autumn + " 00:00 2h0m0s [2 3]"},
		"half-hours":    {text: file(autumn, halves), flags: sum, want: autumn + " 02:00 2h0m0s [6]"},
		"one copy":      {text: file(autumn, "02:00 02:00 02:30 03:00 03:30"), flags: sum, want: autumn + " 02:00 2h0m0s [4]"},
		"all copied":    {text: file(autumn, halves+" 03:00 03:30 04:00 04:00 04:30 04:30"), flags: sum, want: autumn + " 02:00 2h0m0s [4 2]"},
		"another day":   {text: file("2023-10-20", halves), flags: sum, want: "2023-10-20 02:00 2h0m0s [4]"},
		"another clock": {text: file(autumn, halves), flags: sum + " --zone Asia/Tokyo", want: autumn + " 02:00 2h0m0s [4]"},
	})
}

func TestChangeOfStep(t *testing.T) {
	const header, start = "time,y\n", "2020-01-01 00:00 "
	finer := header + every(0, 60, "4", "4", "4") + every(180, 15, times(20, "1")...)
	check(t, map[string]reading{
		"mean":     {text: finer, flags: "--step 1h --merge mean", want: start + "1h0m0s [4 4 4 1 1 1 1 1]"},
		"sum":      {text: finer, flags: "--step 1h --merge sum", want: start + "1h0m0s [4 4 4 4 4 4 4 4]"},
		"weighted": {text: finer, flags: "--step 4h --merge mean", want: start + "4h0m0s [3.25 1]"},
		"coarser":  {text: header + every(0, 15, times(16, "1")...) + every(240, 60, times(4, "4")...), flags: "--step 1h --merge sum", want: start + "1h0m0s [4 4 4 4 4 4 4 4]"},
		"a hole": {
			text:  header + every(0, 15, times(9, "1")...) + every(180, 15, times(8, "1")...),
			flags: "--step 1h --merge sum", want: start + "1h0m0s [4 4 NaN 4 4]", words: says("under half"),
		},
		"unasked": {
			text: header + every(0, 30, "1", "2", "3") + every(90, 15, times(5, "4")...),
			want: start + "15m0s [1 NaN 2 NaN 3 NaN 4 4 4 4 4]", words: says("--step 30m"),
		},
		"irregular": {
			text:  header + every(1, 7, "1", "1", "1") + every(20, 11, "1", "1") + every(61, 13, "2", "2", "2") + every(104, 3, "2", "2") + every(139, 1, "3"),
			flags: "--step 1h --merge mean", want: start + "1h0m0s [1 2 3]",
		},
	})
}

func TestRegisters(t *testing.T) {
	const start = "2020-01-01 00:00 1h0m0s "
	file := func(readings string) string { return "time,y\n" + every(0, 60, strings.Split(readings, " ")...) }
	readings := map[string]reading{}
	for text, want := range map[string]string{
		"5000.89 5001.76 5002.6":        "[NaN 0.87 0.84]",
		"5000 5001 5002 0.5 1.5":        "[NaN 1 1 0.5 1]",
		"5000 5001 5002 0 1":            "[NaN 1 1 NaN 1]",
		"9997.5 9998.5 9999.5 0.5 1.5":  "[NaN 1 1 1 1]",
		"9997 9998 9999 0 1":            "[NaN 1 1 1 1]",
		"9997 9998 9999 0 10001 10002":  "[NaN 1 1 1 NaN 1]",
		"997 998 999 0 1001 1002":       "[NaN 1 1 NaN NaN 1]",
		"5000 5001 5002 0 0 5005 5006":  "[NaN 1 1 NaN NaN NaN 1]",
		"5000 5001 5002 700 701":        "[NaN 1 1 NaN 1]",
		"5000 5001 5002 99000 99001":    "[NaN 1 1 NaN 1]",
		"5000 5001 NA 5003 5004":        "[NaN 1 NaN NaN 1]",
		"21 22 23 0 1 2":                "[NaN 1 1 0 1 1]",
		"5000 5001 5002 5001.99 5002.5": "[NaN 1 1 NaN 0.51]",
	} {
		readings[text] = reading{text: file(text), flags: "--cumulative", want: start + want}
	}
	var rising []string
	for i := range 30 {
		rising = append(rising, fmt.Sprint(100+i))
	}
	readings["in steps"] = reading{text: file("0 1 2 4 0.5 1 3"), flags: "--cumulative --step 3h", want: "2020-01-01 00:00 3h0m0s [4 3 NaN]"}
	readings["irregular"] = reading{
		text:  "time,y\n" + every(0, 40, "100", "140", "180") + every(130, 55, "230", "285"),
		flags: "--cumulative --step 1h", want: start + "[60 60 60 NaN]",
	}
	readings["no register"] = reading{text: file("5 4 5 4 5 4 5 4"), flags: "--cumulative", words: says("no register")}
	readings["unasked"] = reading{text: file(strings.Join(rising, " ")), want: start + fmt.Sprint(rising), words: says("never falls", "--cumulative")}
	check(t, readings)
}

func TestAdviceOnRowsOfOneTime(t *testing.T) {
	long := func(n int) string {
		return "unique_id,ds,y\n" + strings.ReplaceAll(every(0, 60, times(n, "1")...), "2020", "A,2020") +
			strings.ReplaceAll(every(0, 60, times(n, "2")...), "2020", "B,2020")
	}
	for text, want := range map[string]string{
		long(5):   "--series unique_id",
		long(400): "--series unique_id",
		"what,time,y\na,2020-01-01,1\nb,2020-01-01,2\na,2020-01-02,1\nb,2020-01-02,2\n": "--where what=a",
		"day,n,y\n" + numbered("2020-01-01", upTo(8)...):                                "--time DATE,HOUR",
	} {
		if _, err := readText(t, Options{}, text); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "--merge") {
			t.Errorf("%.60q: got %v, want %s", text, err, want)
		}
	}
}
