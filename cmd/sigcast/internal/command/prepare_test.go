package command

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/sigcast/sigcast/testdata/sigtest"
)

const operatorFile = `Region;Date;Heure;Load (MW);=cmd()
North;13/07/2020;02:00;1 000,5;1
North;13/07/2020;03:00;;
North;13/07/2020;04:00;1 200;3
North;13/07/2020;05:00;1 300;4
South;13/07/2020;02:00;7;7
`

func TestPrepare(t *testing.T) {
	dir := t.TempDir()
	for name, text := range map[string]string{
		"w1.csv":    "station,date,t\n071,20200713000000,283.15\n072,20200713000000,285.15\n999,20200713000000,300\n",
		"w2.csv":    "station,date,t\n071,20200713030000,287.15\n072,20200713030000,287.15\n072,20200713030000,287.15\n",
		"days.csv":  "day,holiday\n2020-07-12,0\n2020-07-13,1\n2020-07-14,0\n",
		"zoned.csv": "time,t\n2020-07-13T00:00Z,0\n2020-07-13T02:00Z,4\n",
	} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	run := func(line string) outcome {
		args := strings.Fields("--where region=north " + line)
		for i := range args {
			args[i] = strings.Replace(args[i], "@", dir+string(filepath.Separator), 1)
		}
		return sigcast(t, operatorFile, "prepare -", args...)
	}
	for line, want := range map[string]string{
		"": "time,Load (MW),'=cmd() 2:1000.5,1 3:, 4:1200,3 5:1300,4",
		"--target y=load --covariates x==cmd() --from 2020-07-13T03:00 --to 2020-07-13T04:00": "time,y,x 3:,2 4:1200,3",
		"--target load --covariates c=t-273.15,holiday --join @w?.csv --join @days.csv --zone Europe/Paris --join-zone UTC " +
			"--where station=07* --average station --to 2020-07-13": "time,load,c,holiday 2:1000.5,11,1 3:,12,1 4:1200,13,1 5:1300,14,1",
		"--target load --covariates t --join @zoned.csv --zone Europe/Paris": "time,load,t 2:1000.5,0 3:,2 4:1200,4 5:1300,",
	} {
		o := run(line)
		got := strings.NewReplacer("\n2020-07-13T0", " ", ":00:00,", ":").Replace(strings.TrimSpace(o.stdout))
		if got != want {
			t.Errorf("%s:\ngot  %s\nwant %s\n%s", line, got, want, o.stderr)
		}
	}
	for line, words := range map[string][]string{
		"--target laod": {`"Load (MW)"`},
		"--target load --covariates t --join @zoned.csv":         {"--zone"},
		"--target load --covariates t --join @w1.csv":            {"w1.csv line 3", "--average station"},
		"--target load --covariates t --join @none*":             {"no file matches"},
		"--target load --join @days.csv":                         {"adds no column"},
		"--target load --where nowhere=1":                        {"--where", "nowhere"},
		"--target time=load":                                     {"already taken"},
		"--target load --from 2021-01-01":                        {"2020-07-13T05:00"},
		"--covariates load,t --join @zoned.csv --zone Etc/GMT+9": {"has no value"},
	} {
		t.Run(line, func(t *testing.T) { run(line).wantError(t, statusFailed, words...) })
	}
	run("--covariates holiday --join @days.csv --out @days.csv").wantError(t, statusUsage, "input")
}

func TestPrepareAveragesWeatherOverDays(t *testing.T) {
	weather := tempFile(t, "w.csv", "time,t\n2020-01-01 00:00,1\n2020-01-01 12:00,3\n2020-01-02 00:00,5\n2020-01-02 12:00,9\n")
	o := succeed(t, "date,y\n2020-01-01,1\n2020-01-02,2\n2020-01-03,3\n", "prepare - --join", weather)
	if diff := cmp.Diff("time,y,t\n2020-01-01,1,2\n2020-01-02,2,7\n2020-01-03,3,\n", o.stdout); diff != "" {
		t.Error(diff)
	}
}

func TestPrepareRebuildsTheFrenchFile(t *testing.T) {
	raw := sigtest.Shared(t, "data/raw")
	o := succeed(t, "", "prepare --target demand=Consommation --zone Europe/Paris --join-zone UTC --covariates temperature=t-273.15 "+
		"--where numer_sta=07* --average numer_sta --max-gap 2d --to 2015-03-31",
		filepath.Join(raw, "eCO2mix_RTE_Annuel-Definitif_2015.xls.gz"), "--join", filepath.Join(raw, "synop.*.csv.gz"))
	got, want := parseSheet(t, o.stdout), parseSheet(t, readFile(t, sigtest.Shared(t, "data/france_2012_2015.csv")))
	first := slices.Index(want.texts(t, "time"), "2015-01-01T00:00:00")
	want = want.rows(first, len(want), first+90*48)
	for _, name := range []string{"time", "demand"} {
		if diff := cmp.Diff(want.texts(t, name), got.texts(t, name)); diff != "" {
			t.Fatal(diff)
		}
	}
	temperatures := want.numbers(t, "temperature")
	for i, x := range got.numbers(t, "temperature") {
		if !(math.Abs(x-temperatures[i]) <= 0.0001) {
			t.Errorf("%s: %v, want %v", got[1+i][0], x, temperatures[i])
		}
	}
}

func TestBacktestReadsPublishedFiles(t *testing.T) {
	for name, c := range map[string]struct {
		target string
		step   float64
	}{
		"eCO2mix_RTE_Annuel-Definitif_2012.xls.gz": {"Consommation", 1800},
		"eCO2mix_RTE_Annuel-Definitif_2013.xls.gz": {"Consommation", 1800},
		"eCO2mix_RTE_Annuel-Definitif_2014.xls.gz": {"Consommation", 1800},
		"eCO2mix_RTE_Annuel-Definitif_2015.xls.gz": {"Consommation", 1800},
		"eco2mix-national-tr.csv":                  {"Consommation", 900},
		"entsoe_total_load_2018.csv":               {"Actual Total Load", 3600},
		"pjm_AEP_hourly.csv.gz":                    {"AEP_MW", 3600},
	} {
		t.Run(name, func(t *testing.T) {
			scores := succeed(t, "", "backtest --json --target", c.target, sigtest.Shared(t, "data/raw/"+name)).json(t)
			if rows, _ := scores["rows"].(float64); scores["step_seconds"] != c.step || rows < 700 {
				t.Errorf("got %v", scores)
			}
		})
	}
}

func TestPrepareJoins(t *testing.T) {
	const hours = "time,y\n2023-01-01 00:00,1\n2023-01-01 01:00,1\n2023-01-01 02:00,1\n2023-01-01 09:00,1\n"
	day := "date"
	for h := range 24 {
		day += fmt.Sprint(",h", h+1)
	}
	for name, c := range map[string]struct{ target, joined, flags, want string }{
		"irregular": {
			hours, "time,t\n2022-12-31 23:45,5\n2023-01-01 00:45,9\n2023-01-01 01:15,NA\n2023-01-01 01:45,5\n2023-01-01 02:05,1\n2023-01-01 08:45,7\n2023-01-01 09:45,3\n",
			"", "[6 8 2 NaN NaN NaN NaN NaN NaN 6]",
		},
		"milliseconds": {hours, "time,t\n2022-12-31T23:30:00.411,5\n2023-01-01T00:30:00.2,7\n2023-01-01T00:47:00.3,7\n", "--to 2023-01-01T00:00", "[6]"},
		"irregular over a day": {
			"date,y\n2023-01-01,1\n2023-01-02,1\n", "time,t\n2023-01-01 00:00,0\n2023-01-01 11:00,0\n2023-01-01 13:00,8\n2023-01-02 00:00,8\n", "", "[4 NaN]",
		},
		"a zone in the header": {hours, "time (EET),t\n2023-01-01 01:00,5\n2023-01-01 02:00,6\n", "--zone Europe/Paris --to 2023-01-01T01:00", "[5 6]"},
		"a row for each day":   {hours, day + "\n2023-01-01,5,6" + strings.Repeat(",7", 22) + "\n", "--to 2023-01-01T02:00", "[5 6 7]"},
	} {
		o := succeed(t, c.target, "prepare - --target y --covariates t "+c.flags+" --join", tempFile(t, "w.csv", c.joined))
		if got := fmt.Sprint(parseSheet(t, o.stdout).numbers(t, "t")); got != c.want {
			t.Errorf("%s: got %s, want %s\n%s", name, got, c.want, o.stderr)
		}
	}
}

func TestPrepareKeepsColumnsOfOneName(t *testing.T) {
	o := succeed(t, "time,kwh,kwh\n2023-01-01,1,2\n2023-01-02,3,4\n", "prepare -")
	if diff := cmp.Diff("time,kwh#2,kwh#3\n2023-01-01,1,2\n2023-01-02,3,4\n", o.stdout); diff != "" {
		t.Error(diff)
	}
}

func TestATargetThatNamesItsZoneIsJoined(t *testing.T) {
	weather := tempFile(t, "weather.csv", "time_utc,temp\n2023-06-30 23:00,1\n2023-07-01 00:00,2\n2023-07-01 01:00,3\n")
	o := succeed(t, "Time (GMT/BST),y\n2023-07-01 00:00,7\n2023-07-01 01:00,8\n", "prepare - --target y --covariates temp --join", weather)
	wantWords(t, o.stdout, "2023-07-01 00:00,7,1\n2023-07-01 01:00,8,2\n")
	wantWords(t, o.stderr, "Europe/London")
}

func TestSumsWithoutATargetSayWhatIsAssumed(t *testing.T) {
	o := succeed(t, "time,kWh,Sun (W/m2),North side\n2023-01-01 00:00,1,100,3\n2023-01-01 00:30,1,100,3\n", "prepare - --step 1h --merge sum")
	wantWords(t, o.stdout, "00:00,2,100,6\n")
	wantWords(t, o.stderr, "--merge 'Sun (W/m2)=sum'", "--merge 'North side=mean'")
}
