package table

import (
	"encoding/json"
	"maps"
	"strings"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/arrow"
)

// An annotation is what a file's writer noted of a column, beyond the types of Parquet itself.
type annotation struct {
	zone    *time.Location // of instants; the format only knows UTC
	period  string         // pandas' frequency, if the values count periods
	float16 bool           // The library drops this type.
	int96   *time.Location // of INT96 timestamps; nil for a wall clock
}

// converters returns one for each of a file's top-level columns.
func converters(file *parquet.File, formerZones bool) (all []converter) {
	fromPandas := pandasColumns(file)
	noted := withArrowColumns(fromPandas, file)
	var leaves []format.SchemaElement
	for _, e := range file.Metadata().Schema[1:] {
		if e.NumChildren.V == 0 {
			leaves = append(leaves, e)
		}
	}
	// Spark and Hive keep instants in INT96. pandas, Arrow and Impala keep a wall clock, unless they note a zone.
	_, spark := file.Lookup("org.apache.spark.version")
	instants := spark || strings.HasPrefix(file.Metadata().CreatedBy, "parquet-mr")
	for _, column := range file.Root().Columns() {
		if !column.Leaf() {
			all = append(all, converter{kind: parquet.ByteArray}) // It is never read.
			continue
		}
		field := noted[column.Name()]
		if formerZones {
			field.Zone = fromPandas[column.Name()].Zone
		}
		a := annotation{zone: zoneNamed(field.Zone), period: field.Period}
		if instants && !formerZones || field.Zone != "" {
			a.int96 = a.zone
		}
		_, a.float16 = leaves[column.Index()].LogicalType.Value.(*format.Float16Type)
		c := newConverter(column.Type(), a)
		c.pandasZone = fromPandas[column.Name()].Zone != ""
		all = append(all, c)
	}
	return all
}

// pandasColumns returns what pandas noted of the columns, by name.
func pandasColumns(file *parquet.File) map[string]arrow.Field {
	var pandas struct {
		Columns []struct {
			Name     string `json:"field_name"`
			Type     string `json:"numpy_type"`
			Metadata struct{ Timezone string }
		}
	}
	text, _ := file.Lookup("pandas")
	_ = json.Unmarshal([]byte(text), &pandas) // Parquet's own types do without it.
	fields := map[string]arrow.Field{}
	for _, c := range pandas.Columns {
		field := arrow.Field{Zone: c.Metadata.Timezone}
		if frequency, ok := strings.CutPrefix(c.Type, "period["); ok {
			field.Period = strings.TrimSuffix(frequency, "]")
		}
		fields[c.Name] = field
	}
	return fields
}

// withArrowColumns returns what was noted, with what Arrow's schema says in its place.
func withArrowColumns(noted map[string]arrow.Field, file *parquet.File) map[string]arrow.Field {
	fields := maps.Clone(noted)
	text, _ := file.Lookup(arrow.SchemaKey)
	for _, field := range arrow.DecodeSchema(text) {
		if field.Zone != "" || field.Period != "" {
			fields[field.Name] = field
		}
	}
	return fields
}

// zoneNamed returns the zone that has a name or an offset, and otherwise UTC.
func zoneNamed(name string) *time.Location {
	for _, layout := range []string{"-07:00", "-0700", "-07"} {
		if fixed, err := time.Parse(layout, strings.TrimPrefix(name, "UTC")); err == nil {
			_, offset := fixed.Zone()
			return time.FixedZone("", offset)
		}
	}
	if zone, err := time.LoadLocation(name); err == nil && zone != time.Local {
		return zone
	}
	return time.UTC
}
