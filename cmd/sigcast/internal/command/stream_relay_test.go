package command

import (
	"strings"
	"testing"
)

func TestARelayOrdersTheCheckpoints(t *testing.T) {
	data := parseSheet(t, hourly(82))
	path, state := fitOn(t, data, paperFlags), tempPath(t, "state")
	rows := func(first, end int) string { return data.rows(fitted+first, fitted+end, fitted+end).jsonLines(1) }
	forecasts := strings.SplitAfter(succeed(t, rows(0, 30), "stream", path).stdout, "\n")
	lines := func(first, end int) string { return strings.Join(forecasts[first:end], "") }
	relay := func(text string) outcome { return sigcast(t, text, "stream --relay", path, "--state", state) }

	o := relay("@line 700\nno JSON\n" + rows(0, 10) + "@behind 20\n@sync\n@checkpoint at ten\n" + rows(10, 20) + "@sync\n")
	if want := "@resume \n" + lines(0, 10) + "@synced\n@saved\n" + lines(10, 20) + "@synced\n"; o.stdout != want || o.status != statusDone {
		t.Errorf("status %d and the output\n%s\nwant\n%s", o.status, o.stdout, want)
	}
	wantWords(t, o.stderr, "line 700: malformed")

	// Neither the end of the input nor a refused order saves the rows that nobody has confirmed.
	for _, orders := range []string{"", "@checkpoint x\n", "@sync\n\n@checkpoint x\n", "@sync\n@checkpoint cut", "@line -1\n", "@halt\n"} {
		o := relay(rows(10, 30) + orders)
		if !strings.HasPrefix(o.stdout, "@resume at ten\n"+lines(10, 30)) || (o.status == statusDone) != (orders == "") {
			t.Errorf("%q: status %d: %s%s", orders, o.status, o.stdout, o.stderr)
		}
	}
	sigcast(t, "", "stream --relay", path).wantError(t, statusUsage, "--state")
	sigcast(t, "", "stream --relay --format csv", path, "--state", state).wantError(t, statusUsage, "--format")
}
