// Package arrow reads and writes the Arrow schema that a Parquet file may carry,
// which is where pandas, Polars and R keep a timestamp's zone.
//
// The schema is a FlatBuffer: Message, Schema and Field in Arrow's Message.fbs and Schema.fbs.
package arrow

import (
	"encoding/base64"
	"encoding/binary"
	"encoding/json"
	"slices"

	flatbuffers "github.com/google/flatbuffers/go"
)

// SchemaKey is the schema's key in a Parquet file's metadata.
const SchemaKey = "ARROW:schema"

// A Type is a member of Arrow's union of types.
type Type byte

// The types that are written.
const (
	Double    Type = 3
	String    Type = 5
	Timestamp Type = 10
)

// A Field is a top-level column.
type Field struct {
	Single bool // a Double is written in single precision
	Nanos  bool // a Timestamp is written in nanoseconds, not milliseconds
	Name   string
	Type   Type
	Zone   string // of a Timestamp: a name or an offset, or "" for a wall clock
	Period string // the frequency of a column of pandas' periods; it is not written
}

// The slots of the tables, and how many each has.
const (
	messageVersion, messageType, messageHeader, messageSlots = 0, 1, 2, 3
	schemaFields, schemaSlots                                = 1, 2
	fieldName, fieldNullable, fieldTypeTag, fieldType        = 0, 1, 2, 3
	fieldChildren, fieldMetadata, fieldSlots                 = 5, 6, 7
	typeUnit, typeZone, typeSlots                            = 0, 1, 2 // A float's unit is its precision.
	pairKey, pairValue                                       = 0, 1
)

// The values of enumerations.
const (
	version5        = 4
	schemaMessage   = 1
	singlePrecision = 1
	doublePrecision = 2
	milliseconds    = 1
	nanoseconds     = 3
)

// continuation comes before a message's length, except from the oldest writers.
const continuation = 0xffffffff

// EncodeSchema returns the value for SchemaKey. Only doubles may be null.
func EncodeSchema(fields []Field) string {
	b := flatbuffers.NewBuilder(0)
	var tables []flatbuffers.UOffsetT
	for _, f := range fields {
		tables = append(tables, buildField(b, f))
	}
	list := b.CreateVectorOfTables(tables)
	b.StartObject(schemaSlots)
	b.PrependUOffsetTSlot(schemaFields, list, 0)
	schema := b.EndObject()
	b.StartObject(messageSlots)
	b.PrependInt16Slot(messageVersion, version5, 0)
	b.PrependByteSlot(messageType, schemaMessage, 0)
	b.PrependUOffsetTSlot(messageHeader, schema, 0)
	b.Finish(b.EndObject())

	const alignment = 8
	message := slices.Concat(b.FinishedBytes(), make([]byte, -len(b.FinishedBytes())&(alignment-1)))
	prefix := binary.LittleEndian.AppendUint32(binary.LittleEndian.AppendUint32(nil, continuation), uint32(len(message)))
	return base64.StdEncoding.EncodeToString(append(prefix, message...))
}

func buildField(b *flatbuffers.Builder, f Field) flatbuffers.UOffsetT {
	name, children := b.CreateString(f.Name), b.CreateVectorOfTables(nil)
	var zone flatbuffers.UOffsetT
	if f.Zone != "" {
		zone = b.CreateString(f.Zone)
	}
	b.StartObject(typeSlots)
	unit := map[Type]int16{Double: doublePrecision, Timestamp: milliseconds}[f.Type]
	if f.Type == Double && f.Single {
		unit = singlePrecision
	}
	if f.Type == Timestamp && f.Nanos {
		unit = nanoseconds
	}
	b.PrependInt16Slot(typeUnit, unit, 0)
	b.PrependUOffsetTSlot(typeZone, zone, 0)
	typ := b.EndObject()
	b.StartObject(fieldSlots)
	b.PrependUOffsetTSlot(fieldName, name, 0)
	b.PrependBoolSlot(fieldNullable, f.Type == Double, false)
	b.PrependByteSlot(fieldTypeTag, byte(f.Type), 0)
	b.PrependUOffsetTSlot(fieldType, typ, 0)
	b.PrependUOffsetTSlot(fieldChildren, children, 0)
	return b.EndObject()
}

// DecodeSchema returns the fields in the value of SchemaKey, or none if it is damaged.
func DecodeSchema(text string) (fields []Field) {
	defer func() {
		if recover() != nil { // FlatBuffers checks nothing, and slices out of range.
			fields = nil
		}
	}()
	data, _ := base64.StdEncoding.DecodeString(text)
	if binary.LittleEndian.Uint32(data) == continuation {
		data = data[4:]
	}
	data = slices.Clip(data[4:]) // after the length
	budget := reuse * len(data)
	message := table{flatbuffers.Table{Bytes: data, Pos: flatbuffers.GetUOffsetT(data)}, &budget}
	for t := range message.child(messageHeader).each(schemaFields) {
		fields = append(fields, readField(t))
	}
	return fields
}

func readField(t table) Field {
	f := Field{Name: t.text(fieldName), Type: Type(t.GetByteSlot(slotOffset(fieldTypeTag), 0))}
	if f.Type == Timestamp {
		f.Zone = t.child(fieldType).text(typeZone)
	}
	metadata := map[string]string{}
	for pair := range t.each(fieldMetadata) {
		metadata[pair.text(pairKey)] = pair.text(pairValue)
	}
	var period struct{ Freq string }
	if metadata["ARROW:extension:name"] == "pandas.period" && json.Unmarshal([]byte(metadata["ARROW:extension:metadata"]), &period) == nil {
		f.Period = period.Freq
	}
	return f
}
