package table

import (
	"archive/tar"
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/url"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/cell"
)

var (
	// hidden matches a path through a name that Hadoop, Spark, macOS or Excel keeps for itself.
	hidden = regexp.MustCompile(`(^|/)(\.[^/]+|_[^/=]*|~\$[^/]*|Thumbs\.db|desktop\.ini)(/|$)`)
	// document matches the names of what is published beside tables.
	document = regexp.MustCompile(`(?i)(^|/)(read_?me|licen[cs]e|copying|notice)[^/]*$|\.(md|pdf|html?|docx?|png|jpe?g)$`)
	// deltaLog matches the log without which a Delta table's current files cannot be told from those they replaced.
	deltaLog = regexp.MustCompile(`(^|/)_delta_log(/|$)`)
)

// enter opens the file or folder at a path within a folder or an archive, unless it cannot hold a table.
func (o opener) enter(at origin, member string, info fs.FileInfo, open func(origin) error) error {
	member = path.Clean("/" + strings.ReplaceAll(member, `\`, "/"))[1:]
	inner := origin{name: strings.TrimSuffix(at.name, "/") + "/" + member, layers: at.layers, member: true}
	switch {
	case deltaLog.MatchString(member):
		return fmt.Errorf("%s is a Delta table, which also holds rows that were deleted: export it as Parquet", at.name)
	case hidden.MatchString(member):
		return nil
	case info.IsDir():
		member += "/"
	case !info.Mode().IsRegular() || info.Size() == 0 || document.MatchString(member):
		o.skip(inner.name)
		return nil
	}
	inner.partition = slices.Concat(at.partition, labels(path.Dir(member)))
	return open(inner)
}

func (o opener) skip(name string) {
	if o.hints.Skipped != nil {
		o.hints.Skipped(name)
	}
}

// openFolder opens the files in a folder and below it, in the order of their names.
func (o opener) openFolder(dir string, at origin, within []fs.FileInfo, self fs.FileInfo) error {
	if slices.ContainsFunc(within, func(outer fs.FileInfo) bool { return os.SameFile(outer, self) }) {
		return nil // A link leads back to a folder that is being read.
	}
	entries, err := os.ReadDir(dir)
	if err != nil {
		return err
	}
	for _, e := range entries {
		file := dir + string(filepath.Separator) + e.Name()
		info, err := os.Stat(file)
		if err == nil {
			err = o.enter(at, e.Name(), info, func(at origin) error { return o.openPath(file, at, append(within, self)) })
		} else if hidden.MatchString(e.Name()) {
			continue
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// openZip opens a workbook, or the files in an archive in the order of their names.
func (o opener) openZip(r *io.SectionReader, at origin) error {
	archive, err := zip.NewReader(r, r.Size())
	if err != nil {
		return at.wrap(fmt.Errorf("the zip or xlsx file is damaged or cut short: %w", err))
	}
	var members []*zip.File
	workbook, room := false, uint64(o.limit())
	for _, f := range archive.File {
		if f.UncompressedSize64 > room { // Package zip holds each file to this size.
			return at.wrap(errBomb)
		}
		room -= f.UncompressedSize64
		switch name := partKey(f.Name); {
		case name == "mimetype", name == "xl/workbook.bin":
			return at.wrap(errors.New("this kind of spreadsheet is not read: save it as .xlsx or CSV"))
		case name == "[content_types].xml", name == "xl/workbook.xml":
			workbook = true
		case !strings.HasSuffix(name, "/") && !strings.HasPrefix(path.Base(name), "."):
			members = append(members, f)
		}
	}
	if workbook {
		return o.table(at, func(t *Table) error { return t.openWorkbook(o.ctx, archive, o.hints) })
	}
	if len(members) == 1 && labels(path.Dir(members[0].Name)) == nil {
		return o.openZipped(members[0], at) // It is only compressed, whatever its name.
	}
	slices.SortStableFunc(members, func(a, b *zip.File) int { return strings.Compare(a.Name, b.Name) })
	for _, f := range members {
		if err := o.enter(at, f.Name, f.FileInfo(), func(at origin) error { return o.openZipped(f, at) }); err != nil {
			return err
		}
	}
	return nil
}

func (o opener) openZipped(f *zip.File, at origin) error {
	r, err := f.Open()
	if err != nil {
		return at.wrap(err)
	}
	defer r.Close() //nolint:errcheck // Only read.
	return o.unpack(r, at)
}

// openTar opens the files in an archive, in the order stored.
func (o opener) openTar(r io.Reader, at origin) error {
	archive := tar.NewReader(r)
	for {
		h, err := archive.Next()
		if errors.Is(err, io.EOF) {
			if _, err = io.Copy(io.Discard, r); err == nil { // The checksum of a layer around it is at its end.
				return nil
			}
		}
		if err != nil {
			return at.wrap(err)
		}
		if h.Typeflag == tar.TypeDir || h.Typeflag == tar.TypeXGlobalHeader {
			continue
		}
		if err := o.enter(at, h.Name, h.FileInfo(), func(at origin) error { return o.unpack(archive, at) }); err != nil {
			return err
		}
	}
}

// A label is a column that a folder called NAME=VALUE gives to the files in it, as in Hive.
type label struct{ name, value string }

// labels returns those of the folders in a path.
func labels(folders string) (all []label) {
	unescape := func(text string) string {
		if plain, err := url.PathUnescape(text); err == nil {
			return plain
		}
		return text
	}
	for folder := range strings.SplitSeq(filepath.ToSlash(folders), "/") {
		name, value, ok := strings.Cut(folder, "=")
		if value == "__HIVE_DEFAULT_PARTITION__" {
			value = ""
		}
		if ok && name != "" {
			all = append(all, label{unescape(name), unescape(value)})
		}
	}
	return all
}

// FileColumn is the name of a column that any file has if it is asked for: its own name, without extensions.
const FileColumn = "file"

var extensions = regexp.MustCompile(`(?i)(\.(csv|tsv|txt|dat|parquet|pq|xlsx|gz|bz2|zip))+$`)

// withFileLabel adds FileColumn to a table's labels, if the hints ask for it and nothing else answers.
func (t *Table) withFileLabel(partition []label, hints *Hints) []label {
	if !hints.asksFor(FileColumn) || cell.Matches(t.Header, FileColumn) != nil {
		return partition
	}
	name := extensions.ReplaceAllString(path.Base(filepath.ToSlash(t.Name)), "")
	return slices.Insert(slices.Clone(partition), 0, label{FileColumn, name}) // A folder's label overrides it.
}

// addPartition adds the labels that the file itself lacks, after its last named column.
func (t *Table) addPartition(partition []label) {
	t.partitionAt = len(t.Header)
	for t.Kind != Parquet && t.partitionAt > 0 && t.Header[t.partitionAt-1] == "" {
		t.partitionAt--
	}
	for i, l := range partition {
		same := func(name string) bool { return cell.Fold(name) == cell.Fold(l.name) }
		overridden := slices.ContainsFunc(partition[i+1:], func(inner label) bool { return same(inner.name) })
		if !overridden && !slices.ContainsFunc(t.Header, same) {
			t.Header = slices.Insert(t.Header, t.partitionAt+len(t.partition), l.name)
			t.partition = append(t.partition, []byte(l.value))
		}
	}
	for i := 0; i < len(t.Sample) && t.partition != nil; i++ {
		t.label(&t.Sample[i])
	}
}

// label puts the partition's cells in a row. A row that is blank, or that is
// at fault for being short, stays so.
func (t *Table) label(row *Row) {
	short := len(row.Cells) < t.partitionAt
	if t.Kind != Parquet && (row.Blank() || short && (row.Unended || t.Separator == ' ')) {
		return
	}
	for len(row.Cells) < t.partitionAt {
		row.Cells = append(row.Cells, nil)
	}
	row.Cells = slices.Insert(row.Cells, t.partitionAt, t.partition...)
}
