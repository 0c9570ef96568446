package input

import (
	"archive/tar"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/google/go-cmp/cmp"
)

func tree(namesAndTexts ...string) fstest.MapFS {
	files := fstest.MapFS{}
	for i := 0; i < len(namesAndTexts); i += 2 {
		files[namesAndTexts[i]] = &fstest.MapFile{Data: []byte(namesAndTexts[i+1])}
	}
	return files
}

func folder(t *testing.T, namesAndTexts ...string) string {
	t.Helper()
	dir := t.TempDir()
	if err := os.CopyFS(dir, tree(namesAndTexts...)); err != nil {
		t.Fatal(err)
	}
	return dir
}

func tarred(t testing.TB, namesAndTexts ...string) string {
	t.Helper()
	var b strings.Builder
	w := tar.NewWriter(&b)
	if err := w.AddFS(tree(namesAndTexts...)); err != nil || w.Close() != nil {
		t.Fatal(err)
	}
	return b.String()
}

func TestArchivesAreTheirFiles(t *testing.T) {
	const later, want = "Y;Date;Heure\n4,5;13/01/2020;03:00\n", "2020-01-13 00:00 1h0m0s [1.5 2 3 4.5]"
	files := []string{"b/later", gzipped(later), "a.csv", tidyText, "README.txt", "Synthetic.", "_SUCCESS", "", ".a.csv.crc", "x", "none.csv", "time,y\n"}
	archive := gzipped(tarred(t, files...))
	check(t, map[string]reading{
		"zip":        {text: zipped(t, files...), want: want, words: says("no rows of data: 2")},
		"tar":        {text: archive, want: want, words: says("no rows of data: 2")},
		"zips":       {text: zipped(t, "a.zip", zipped(t, "a", tidyText), "b.zip", zipped(t, "b", later)), want: want},
		"bad member": {text: zipped(t, "a", tidyText, "b/c.csv", "time,y\n2020-01-14,x\n"), words: says("standard input/b/c.csv line 2")},
		"no table":   {text: zipped(t, "a.pdf", "%PDF", "README", "None."), words: says("holds no file")},
		"cut tar":    {text: archive[:len(archive)-4], words: says("cut short")},
		"Delta":      {text: zipped(t, "_delta_log/0.json", "{}", "a", tidyText), words: says("Delta")},
		"time in the path": {
			text: zipped(t, "date=2020-01-13/a", "hour,y\n22,1\n23,2\n", "date=2020-01-14/a", "hour,y\n0,3\n1,4\n"),
			want: "2020-01-13 22:00 1h0m0s [1 2 3 4]",
		},
		"long row":  {text: zipped(t, "id=a/b", tidyText+"2020-01-13 03:00,4,5\n"), words: says("line 5", "fields")},
		"short row": {text: zipped(t, "id=a/b", tidyText+"2020-01-13 03:00"), words: says("line 5", "cut short")},
	})
}

// seriesOf describes each series in files.
func seriesOf(t *testing.T, flags, column string, files ...string) (all []string) {
	t.Helper()
	fleet, err := OpenFleet(t.Context(), options(t, flags), Request{Files: files, Notes: io.Discard, Target: "y"}, column)
	if err != nil {
		t.Fatal(err)
	}
	defer fleet.Close()
	for m, err := range fleet.All(t.Context()) {
		if err != nil {
			t.Fatal(err)
		}
		s, err := m.Series()
		if err != nil {
			t.Fatal(err)
		}
		all = append(all, fmt.Sprint(m.Name, " ", s.Target))
	}
	return all
}

func TestPartitionsAreColumns(t *testing.T) {
	files := []string{
		"area=n/meter=a%2F1/0.parquet", fixture(t, "none.parquet"),
		"area=n/meter=b/0.csv", "Title\n" + strings.ReplaceAll(tidyText, "\n", ",\n\n"),
		"area=s/meter=c/0.xlsx", fixture(t, "pandas.xlsx"),
		"area=s/meter=d/0.csv", "meter,time,y\nown,2020-01-13,1\nown,2020-01-14,2\n",
		"_temporary/0.csv", "half",
	}
	dir := folder(t, files...)
	want := []string{"a/1 [1.5 NaN -2.25 1234]", "b [1.5 2 3]", "c [1.5 NaN -2.25 1234]", "own [1 2]"}
	each, _ := filepath.Glob(filepath.Join(dir, "area=*", "*", "*"))
	for name, names := range map[string][]string{"folder": {dir}, "zip": {tempFile(t, zipped(t, files...))}, "named one by one": each} {
		if diff := cmp.Diff(want, seriesOf(t, "", "meter", names...)); diff != "" {
			t.Errorf("%s: %s", name, diff)
		}
		if diff := cmp.Diff(want[2:], seriesOf(t, "--where area=s", "meter", names...)); diff != "" {
			t.Errorf("%s: %s", name, diff)
		}
	}
	if header, err := ReadColumns(t.Context(), Options{}, Request{}, each[0]); err != nil || len(header.Header) != 2 {
		t.Errorf("a path that was not asked about gave the columns %q, %v", header, err)
	}
}

func TestLinksInAFolder(t *testing.T) {
	dir := folder(t, "a/b", "id,time,y\na,2020-01-13,1\na,2020-01-14,2\n")
	if err := os.Symlink(dir, filepath.Join(dir, "a", "back")); err != nil {
		t.Skip(err)
	}
	if diff := cmp.Diff([]string{"a [1 2]"}, seriesOf(t, "", "id", dir)); diff != "" {
		t.Error(diff)
	}
}

// FuzzArchive wants a whole series, or an error, from a table under any name in an archive.
func FuzzArchive(f *testing.F) {
	f.Add("id=a/y=1/b.csv", tidyText)
	f.Add("a.tar", tarred(f, "date=2020-01-13/a", "hour,y,\n22,1\n\n23,2,,\n"))
	f.Fuzz(func(t *testing.T, name, text string) {
		if len(name) > 1000 || strings.HasSuffix(name, "/") {
			return
		}
		if s, err := readText(t, Options{}, zipped(t, name, text, "z", tidyText)); err == nil {
			checkWhole(t, s)
		}
	})
}
