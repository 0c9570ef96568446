package output

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/parquet-go/parquet-go"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/arrow"
)

const (
	maxParquetColumns = 10_000
	groupValues       = 1 << 21 // in a row group, which is held in memory
	batchValues       = 1 << 13
)

// parquetEncoder writes text as strings, times as timestamps in milliseconds or nanoseconds
// (instants if absolute, else a wall clock), and numbers as doubles or floats, null for NaN.
// The zone of instants goes in an Arrow schema.
type parquetEncoder struct {
	w        *parquet.GenericWriter[any]
	times    bool
	ticks    func(time.Time) int64
	float32s bool
	fields   []arrow.Field
	zone     string
	values   []parquet.Value // of the rows in the batch
	rows     []parquet.Row
}

// orderedGroup is a parquet.Group whose fields are not sorted by name.
type orderedGroup struct {
	parquet.Group
	fields []parquet.Field
}

func (g orderedGroup) Fields() []parquet.Field { return g.fields }

func newParquet(w io.Writer, layout Layout) (encoder, error) {
	names := layout.names()
	if len(names) > maxParquetColumns {
		return nil, fmt.Errorf("%d columns are more than the %d of a Parquet output: write .npy", len(names), maxParquetColumns)
	}
	unit, ticks := parquet.Millisecond, time.Time.UnixMilli
	if layout.Nanos {
		unit, ticks = parquet.Nanosecond, time.Time.UnixNano
	}
	root := orderedGroup{Group: parquet.Group{}}
	var fields []arrow.Field
	for i, name := range names {
		node, typ := parquet.Optional(parquet.Leaf(parquet.DoubleType)), arrow.Double
		if i < len(layout.Text) {
			node, typ = parquet.Encoded(parquet.String(), &parquet.RLEDictionary), arrow.String
		} else if i < len(names)-len(layout.Numbers) {
			node, typ = parquet.TimestampAdjusted(unit, layout.Time.Absolute()), arrow.Timestamp
		} else if layout.Float32 {
			node = parquet.Optional(parquet.Leaf(parquet.FloatType))
		}
		if root.Group[name] != nil {
			return nil, fmt.Errorf("a Parquet output cannot have two columns called %q", name)
		}
		root.Group[name] = node
		root.fields = append(root.fields, parquet.Group{name: node}.Fields()...)
		fields = append(fields, arrow.Field{Name: name, Type: typ, Single: layout.Float32, Nanos: layout.Nanos})
	}
	e := &parquetEncoder{
		w: parquet.NewGenericWriter[any](w, parquet.NewSchema("sigcast", root), parquet.Compression(&parquet.Snappy),
			parquet.MaxRowsPerRowGroup(int64(groupValues/len(names))),
			parquet.PageBufferSize(min(64<<10, 8*groupValues/len(names)))),
		times:    layout.Time != nil,
		ticks:    ticks,
		float32s: layout.Float32,
		fields:   fields,
	}
	e.takeZone(layout.Time)
	return e, nil
}

// takeZone chooses the column's one zone from those of the series in it: the
// first that has a place's name, since a short series shows only an offset, or else the first.
func (e *parquetEncoder) takeZone(times TimeFormat) {
	isPlace := func(zone string) bool { return strings.Contains(zone, "/") }
	if times == nil || !times.Absolute() || isPlace(e.zone) {
		return
	}
	if zone := times.ZoneName(); e.zone == "" || isPlace(zone) {
		e.zone = zone
	}
}

func (e *parquetEncoder) row(text []string, origin, at time.Time, numbers []float64) error {
	first := len(e.values)
	add := func(v parquet.Value, defined int) {
		e.values = append(e.values, v.Level(0, defined, len(e.values)-first))
	}
	for _, s := range text {
		add(parquet.ByteArrayValue([]byte(strings.ToValidUTF8(s, "\ufffd"))), 0)
	}
	if !origin.IsZero() {
		add(parquet.Int64Value(e.ticks(origin)), 0)
	}
	if e.times {
		add(parquet.Int64Value(e.ticks(at)), 0)
	}
	for _, x := range numbers {
		switch {
		case math.IsNaN(x):
			add(parquet.NullValue(), 0)
		case e.float32s:
			add(parquet.FloatValue(float32(x)), 1)
		default:
			add(parquet.DoubleValue(x), 1)
		}
	}
	if len(e.values) < batchValues {
		return nil
	}
	return e.writeBatch()
}

func (e *parquetEncoder) writeBatch() error {
	for row := range slices.Chunk(e.values, len(e.fields)) {
		e.rows = append(e.rows, row)
	}
	_, err := e.w.WriteRows(e.rows)
	e.values, e.rows = e.values[:0], e.rows[:0]
	return err
}

func (e *parquetEncoder) finish() error {
	if err := e.writeBatch(); err != nil {
		return err
	}
	for i := range e.fields {
		if e.fields[i].Type == arrow.Timestamp {
			e.fields[i].Zone = e.zone
		}
	}
	e.w.SetKeyValueMetadata(arrow.SchemaKey, arrow.EncodeSchema(e.fields))
	return e.w.Close()
}
