package input

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/parquet-go/parquet-go"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/table"
)

func TestParquetDialects(t *testing.T) {
	readings := map[string]reading{}
	for name, suffix := range map[string]string{
		"polars": "+01:00", "int96_pandas": "", "int96_zoned": "+01:00", "int96_spark": "Z", "index": "", "fastparquet": "",
	} {
		text := fixture(t, name+".parquet")
		readings[name] = reading{text: text, want: "2021-03-27 23:00" + suffix + " 30m0s [1.5 NaN -2.25 1234]"}
		if c, err := ReadColumns(t.Context(), Options{}, Request{Stdin: strings.NewReader(text)}, Stdin); err != nil || !slices.Equal(c.Numeric, []string{"y"}) {
			t.Errorf("%s has numbers in %q, %v", name, c.Numeric, err)
		}
	}
	check(t, readings)
}

// columnsOf returns the text of a small table's cells, by the name of their column.
func columnsOf(t *testing.T, name string) map[string][]string {
	t.Helper()
	columns := map[string][]string{}
	err := table.Each(t.Context(), table.File{Path: "testdata/" + name}, table.Hints{}, func(read *table.Table) error {
		for _, row := range read.Sample {
			for i, name := range read.Header {
				columns[name] = append(columns[name], string(row.Cell(i)))
			}
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return columns
}

func TestParquetValuesAsText(t *testing.T) {
	want := map[string][]string{
		"whole":  {"1234", "0", "-100", "10"},
		"scaled": {"1200", "0", "-0.05", "1.5"},
		"half":   {"100.25", "-0.00000005960464477539063", "65504", ""},
		"uuid": {
			"00000000-0000-0000-0000-000000000000", "01234567-89ab-cdef-0123-456789abcdef",
			"02468acf-1357-9bde-0246-8acf13579bde", "0369d036-9d03-69cd-0369-d0369d0369cd",
		},
	}
	if diff := cmp.Diff(want, columnsOf(t, "names.parquet")); diff != "" {
		t.Error(diff)
	}
	padded := columnsOf(t, "fastparquet.parquet")
	if diff := cmp.Diff([]string{"a", "", "", "b", "w", "x", "y", "z"}, append(padded["site"], padded["full"]...)); diff != "" {
		t.Error(diff)
	}
}

func TestPeriodsStartWhenPandasSays(t *testing.T) {
	columns := columnsOf(t, "periods.parquet")
	for frequency := range strings.FieldsSeq("30min h D B W W-WED M Q-MAR Y-JUN") {
		trim := cmp.Transformer("", func(s string) string { return strings.TrimSuffix(s, "T00:00:00") })
		if diff := cmp.Diff(columns[frequency+" start"], columns[frequency], trim); diff != "" || len(columns[frequency]) != 4 {
			t.Errorf("%s: %s", frequency, diff)
		}
	}
}

func parquetOf[Row any](t *testing.T, n int, row func(int) Row) []byte {
	t.Helper()
	var b bytes.Buffer
	w := parquet.NewGenericWriter[Row](&b)
	batch := make([]Row, 0, 1024)
	for i := range n {
		if batch = append(batch, row(i)); len(batch) == cap(batch) || i == n-1 {
			if _, err := w.Write(batch); err != nil {
				t.Fatal(err)
			}
			batch = batch[:0]
		}
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	return b.Bytes()
}

// A fence fails the reads that reach a range of bytes.
type fence struct {
	io.ReaderAt
	from, to int64
}

func (f fence) ReadAt(p []byte, at int64) (int, error) {
	if at < f.to && at+int64(len(p)) > f.from {
		return 0, errors.New("fenced")
	}
	return f.ReaderAt.ReadAt(p, at)
}

func TestUnusedColumnsAreNotRead(t *testing.T) {
	type row struct {
		Y     float64 `parquet:"y"`
		Other float64 `parquet:"other"`
		Day   string  `parquet:"day"`
		Hour  int32   `parquet:"hour"`
	}
	data := parquetOf(t, 48, func(i int) row { return row{float64(i), 1, fmt.Sprint("2020-01-1", i/24), int32(i % 24)} })
	file, err := parquet.OpenFile(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		t.Fatal(err)
	}
	other := file.Metadata().RowGroups[0].Columns[1].MetaData
	for flags, fine := range map[string]bool{"": true, "--where other=1": false} {
		fenced := fence{bytes.NewReader(data), other.DataPageOffset, other.DataPageOffset + other.TotalCompressedSize}
		req := Request{Files: []string{Stdin}, Stdin: io.NewSectionReader(fenced, 0, int64(len(data))), Notes: io.Discard, Target: "y"}
		if s, err := Read(t.Context(), options(t, flags), req); (err == nil) != fine || fine && s.Len != 48 {
			t.Errorf("%q: %v", flags, err)
		}
	}
}

func TestTooManyRowsAreRefusedFirst(t *testing.T) {
	if testing.Short() {
		t.Skip("it writes 20 million rows")
	}
	type row struct {
		Time int64 `parquet:"time,timestamp(millisecond),delta"`
		Y    int32 `parquet:"y,delta"`
	}
	path := tempFile(t, string(parquetOf(t, maxRows+1, func(i int) row { return row{1000 * int64(i), int32(i)} })))
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	_, err := Read(t.Context(), Options{}, Request{Files: []string{path}, Notes: io.Discard, Target: "y"})
	runtime.ReadMemStats(&after)
	wantWords(t, fmt.Sprint(err), "limit of 20000000 rows", "--where")
	if taken := after.TotalAlloc - before.TotalAlloc; taken > 50<<20 {
		t.Errorf("it took %d bytes", taken)
	}
}

func TestZoneName(t *testing.T) {
	for _, c := range []struct{ flags, first, second, want string }{
		{"", "2021-03-28T01:00+01:00", "2021-03-28T03:00+02:00", "Europe/Paris"},
		{"", "2021-03-14T01:00-06:00", "2021-03-14T03:00-05:00", "America/Chicago"},
		{"", "2021-03-02T01:00+01:00", "2021-03-02T03:00+02:00", "+01:00"},
		{"", "2021-03-02T01:00-03:00", "2021-03-02T02:00-03:00", "-03:00"},
		{"", "2021-03-02T01:00+05:30", "2021-03-02T02:00+05:30", "Asia/Kolkata"},
		{"", "2021-03-02T01:00Z", "2021-03-02T02:00Z", "UTC"},
		{"--zone Asia/Tokyo", "2021-03-02T01:00Z", "2021-03-02T02:00Z", "Asia/Tokyo"},
	} {
		s, err := readText(t, options(t, c.flags), "time,y\n"+c.first+",1\n"+c.second+",2\n")
		if err != nil {
			t.Fatal(err)
		}
		if got := s.Clock.ZoneName(); got != c.want {
			t.Errorf("%s: got %s, want %s", c.first, got, c.want)
		}
	}
}

func TestSeriesKeepTheNamesOfTheFirstRelease(t *testing.T) {
	type keyed struct {
		Whole  int64    `parquet:"whole,decimal(0:18)"`
		Scaled int32    `parquet:"scaled,decimal(3:9)"`
		UUID   [16]byte `parquet:"uuid,uuid"`
		Day    string   `parquet:"day"`
	}
	path := tempFile(t, string(parquetOf(t, 3, func(i int) keyed {
		return keyed{[]int64{1230, 0, 7}[i], []int32{-50, 1200000, 7}[i], [16]byte([]byte(fmt.Sprintf("raw bytes of a%d ", i))), "2020-01-01"}
	})))
	for _, c := range []struct {
		column      string
		saved, want []string
	}{
		{"whole", []string{"1230e0", "0e0", "7", "7e0"}, []string{"1230e0", "0e0", "7"}},
		{"scaled", []string{"-50e-3", "1200000e-3"}, []string{"-50e-3", "1200000e-3", "0.007"}},
		{"uuid", []string{"raw bytes of a0", "raw bytes of a1"}, []string{"raw bytes of a0", "raw bytes of a1", "72617720-6279-7465-7320-6f6620613220"}},
	} {
		req := Request{Files: []string{path}, Notes: io.Discard, Saved: func(name string) bool { return slices.Contains(c.saved, name) }}
		f, err := OpenFleet(t.Context(), Options{Time: "day"}, req, c.column)
		if err != nil {
			t.Fatal(err)
		}
		var got []string
		for m, err := range f.All(t.Context()) {
			if err != nil {
				t.Fatal(err)
			}
			got = append(got, m.Name)
		}
		if f.Close(); !slices.Equal(got, c.want) {
			t.Errorf("%s: %q, want %q", c.column, got, c.want)
		}
	}
}

func TestFormerTextOfTimes(t *testing.T) {
	const zoned = "2020-01-13T12:00:00+01:00"
	for name, want := range map[string][2]string{
		"int96_spark": {"2020-01-13T11:00:00Z", "2020-01-13T11:00:00"}, "polars": {zoned, "2020-01-13T11:00:00Z"}, "int96_zoned": {zoned, zoned},
	} {
		path := "testdata/" + name + ".parquet"
		err := table.Each(t.Context(), table.File{Name: path, Path: path}, table.Hints{}, func(file *table.Table) error {
			if got := file.FormerText(0, want[0]); got != want[1] {
				t.Errorf("%s: %s, want %s", name, got, want[1])
			}
			return nil
		})
		if err != nil {
			t.Fatal(err)
		}
	}
}

func TestModelsOfTheFirstReleaseKeepItsZones(t *testing.T) {
	for name, want := range map[string]string{"int96_spark": "23:00 ", "polars": "22:00Z ", "int96_zoned": "23:00+01:00 "} {
		var opt Options
		if _, err := opt.Recall("", nil); err != nil {
			t.Fatal(err)
		}
		s, err := Read(t.Context(), opt, Request{Files: []string{"testdata/" + name + ".parquet"}, Notes: io.Discard, Target: "y"})
		if err != nil {
			t.Fatal(err)
		}
		wantWords(t, describe(s), "2021-03-27 "+want)
	}
}
