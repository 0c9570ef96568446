package input

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestAdviceOnRowsForOneTime(t *testing.T) {
	quarters := "date,hour,n,y\n"
	for i := range 96 {
		quarters += fmt.Sprintf("2025-10-13,%d,%d,%d\n", i/4+1, i+1, i%7)
	}
	day := func(value string) string { return "300,20230113," + strings.Repeat(value+",", 48) + "A,,,,\n" }
	channels := "200,NMI1,E1B1,1,E1,N1,M1,kWh,30,\n" + day("1") + "200,NMI1,E1B1,2,B1,N1,M1,kWh,30,\n" + day("2")
	check(t, map[string]reading{
		"periods beside hours": {text: quarters, words: says("--time date,n")},
		"channels":             {text: channels, words: says("--where channel=E1", "--series nmi")},
		"a few rows of another site": {
			text:  "site,time,y\na,2020-01-01,1\na,2020-01-02,1\na,2020-01-03,1\na,2020-01-04,1\na,2020-01-05,1\na,2020-01-05,2\n",
			words: says(`if they differ in "site"`, "if they are of one series, --merge"),
		},
	})
}

func TestChoiceAmongDatesAndTimes(t *testing.T) {
	const want = "2020-01-13 23:00 30m0s [1 2 3]"
	const rows = "2020-01-13,23:00,2020-01-13,23:30,1\n2020-01-13,23:30,2020-01-14,00:00,2\n2020-01-14,00:00,2020-01-14,00:30,3\n"
	const rivals = "a,b,y\n2020-01-13 23:00,2020-02-13 23:00,1\n2020-01-13 23:30,2020-02-13 23:30,2\n"
	check(t, map[string]reading{
		"start and end": {text: "Start date,Start time,End date,End time,y\n" + rows, want: want},
		"in Dutch":      {text: "Van (datum),Van (tijdstip),Tot (datum),Tot (tijdstip),y\n" + rows, want: want},
		"a revision":    {text: "USAGE_DATE,START_TIME,REVISION_DATE,y\n2020-01-13,23:00,2020-02-01 07:00,1\n2020-01-13,23:30,2020-02-01 07:00,2\n2020-01-14,00:00,2020-02-02 07:00,3\n", want: want},
		"whole hours":   {text: "Date,Hours,y\n2020-01-13,22\u00a0-\u00a023,1\n2020-01-13,23 - 00,2\n2020-01-14,0-1,3\n", want: "2020-01-13 22:00 1h0m0s [1 2 3]"},
		"in capitals":   {text: "DELIVERYDATE,DELIVERYHOUR,y\n" + numbered("2020-01-13", upTo(24)...), want: "2020-01-13 01:00 1h0m0s " + fmt.Sprint(upTo(24))},
		"spelt out":     {text: "Date,Hour,y\n2020-01-13,Hour 1,1\n2020-01-13,Hour 2,2\n", want: "2020-01-13 01:00 1h0m0s [1 2]"},
		"no series":     {text: "Date,Period,y\n2020-01-13,x1,1\n2020-01-13,x2,2\n2020-01-13,x3,3\n", words: says("--time Date,Period")},
		"quarters":      {text: "Date,Period,y\n2020-01-13,H1Q4,1\n2020-01-13,H2Q1,2\n", flags: "--time Date,Period --step 15m", want: "2020-01-13 00:45 15m0s [1 2]"},
		"a workbook's":  {text: "Date,Start,End,y\n43843,0,0.25,1\n43843,0.25,0.5,2\n43843,0.5,0.75,3\n", want: "2020-01-13 00:00 6h0m0s [1 2 3]"},
		"in doubt":      {text: rivals, words: says("--time a or --time b")},
	})
}

func TestAdviceCanBeTyped(t *testing.T) {
	for value, want := range map[string]string{"a=b": "a=b", `pipe=3" wide`: `'pipe=3" wide'`, "id=a\u00a0b\x1b": "'id=a?b?'", "x=l'eau": `'x=l'\''eau'`} {
		if got := typed(value); got != want {
			t.Errorf("%q is typed %s, want %s", value, got, want)
		}
	}
}

func TestAdviceOnUnitsInCells(t *testing.T) {
	check(t, map[string]reading{
		"before": {text: "time,y\n2020-01-01,$0.12\n2020-01-02,$0.14\n", words: says("take the unit out")},
		"after":  {text: "time,y\n2020-01-01,5 kWh\n2020-01-02,6 kWh\n", words: says("take the unit out")},
	})
}

func TestAFileForEachSeries(t *testing.T) {
	dir := t.TempDir()
	for name, y := range map[string]int{"north.1.csv": 1, "south.CSV": 5} {
		if err := os.WriteFile(filepath.Join(dir, name), fmt.Appendf(nil, "time,y\n2020-01-01,%d\n2020-01-02,%d\n", y, y+1), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	req := Request{Files: []string{dir}, Notes: io.Discard, Target: "y"}
	_, err := Read(t.Context(), Options{}, req)
	wantWords(t, fmt.Sprint(err), "--series file")
	got := describeFleet(t, newJob(Options{}, req, "file"), 0)
	wantWords(t, got[0], "north.12020-01-01", "[1 2]")
	wantWords(t, got[1], "south2020-01-01", "[5 6]")
}

func TestASecondHeaderWithDigits(t *testing.T) {
	const want = "2023-01-13 00:00 1h0m0s [1 2]"
	check(t, map[string]reading{
		"in a name": {
			text: "time,y\n2023-01-13 00:00,1\n2023-01-13 01:00,2\ntime,10m wind\n2023-01-13 02:00,99\n",
			want: want, words: says("header of another table: 1"),
		},
		"in a column of their own": {
			text: "I,LOAD,5,WHEN,y\nD,LOAD,5,2023-01-13 00:00,1\nD,LOAD,5,2023-01-13 01:00,2\nI,PRICE,4,WHEN,RRP\nD,PRICE,4,2023-01-13 02:00,99\n",
			want: want, words: says("header of another table: 1"),
		},
	})
}
