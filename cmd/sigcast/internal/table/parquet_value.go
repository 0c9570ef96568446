package table

import (
	"math"
	"math/big"
	"strconv"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/cell"
)

// A meaning is what a Parquet column's stored values stand for.
type meaning int

const (
	plain meaning = iota // as stored: a number, a boolean or text
	unsigned
	decimal
	date
	timeOfDay
	timestamp
)

// A converter turns a column's values into numbers or text. Times become ISO text.
type converter struct {
	kind      parquet.Kind
	meaning   meaning
	scale     int            // of a decimal
	perSecond int64          // of a time
	zone      *time.Location // of a timestamp; nil for a wall clock
	scratch   []byte
}

func newConverter(typ parquet.Type, zone *time.Location) converter {
	c := converter{kind: typ.Kind()}
	if c.kind == parquet.Int96 {
		c.meaning, c.perSecond, c.zone = timestamp, 1e9, zone
	}
	if typ.LogicalType() == nil {
		return c
	}
	switch logical := typ.LogicalType().Value.(type) {
	case *format.IntType:
		if !logical.IsSigned {
			c.meaning = unsigned
		}
	case *format.DecimalType:
		c.meaning, c.scale = decimal, int(logical.Scale)
	case *format.DateType:
		c.meaning = date
	case *format.TimeType:
		c.meaning, c.perSecond = timeOfDay, perSecond(logical.Unit)
	case *format.TimestampType:
		c.meaning, c.perSecond = timestamp, perSecond(logical.Unit)
		if logical.IsAdjustedToUTC {
			if c.zone = zone; zone == nil {
				c.zone = time.UTC
			}
		}
	}
	return c
}

func perSecond(unit format.TimeUnit) int64 {
	switch unit.Value.(type) {
	case *format.MilliSeconds:
		return 1e3
	case *format.MicroSeconds:
		return 1e6
	}
	return 1e9
}

func (c *converter) numeric() bool {
	return c.meaning <= decimal && (c.meaning != plain || c.kind != parquet.ByteArray && c.kind != parquet.FixedLenByteArray)
}

func (c *converter) integer(v *parquet.Value) int64 {
	if c.kind == parquet.Int32 {
		return int64(v.Int32())
	}
	return v.Int64()
}

// number returns the value of a numeric column, and NaN for a null.
func (c *converter) number(v *parquet.Value) float64 {
	switch {
	case v.IsNull():
		return math.NaN()
	case c.kind == parquet.Double:
		return v.Double()
	case c.kind == parquet.Boolean && v.Boolean():
		return 1
	case c.kind == parquet.Boolean:
		return 0
	case c.meaning == plain && c.kind != parquet.Float:
		return float64(c.integer(v))
	}
	// By way of text, so that a float32 or a decimal is the number that a CSV file would give.
	x, _ := strconv.ParseFloat(string(c.text(v)), 64)
	return x
}

// text returns the value as a CSV file would have it, until the next call.
func (c *converter) text(v *parquet.Value) []byte {
	b := c.scratch[:0]
	switch {
	case v.IsNull():
	case c.meaning == timestamp:
		b = c.appendTimestamp(b, v)
	case c.meaning == date:
		b = time.Unix(c.integer(v)*cell.Day, 0).UTC().AppendFormat(b, time.DateOnly)
	case c.meaning == timeOfDay:
		b = c.time(c.integer(v)).AppendFormat(b, "15:04:05.999")
	case c.meaning == decimal:
		b = strconv.AppendInt(append(c.appendUnscaled(b, v), 'e'), int64(-c.scale), 10)
	case c.meaning == unsigned && c.kind == parquet.Int32:
		b = strconv.AppendUint(b, uint64(v.Uint32()), 10)
	case c.meaning == unsigned:
		b = strconv.AppendUint(b, v.Uint64(), 10)
	case c.kind == parquet.Int32, c.kind == parquet.Int64:
		b = strconv.AppendInt(b, c.integer(v), 10)
	case c.kind == parquet.Float:
		b = strconv.AppendFloat(b, float64(v.Float()), 'f', -1, 32)
	case c.numeric():
		b = strconv.AppendFloat(b, c.number(v), 'f', -1, 64)
	default:
		return v.ByteArray()
	}
	c.scratch = b
	return b
}

// appendUnscaled appends a decimal's digits.
func (c *converter) appendUnscaled(dst []byte, v *parquet.Value) []byte {
	if c.kind == parquet.Int32 || c.kind == parquet.Int64 {
		return strconv.AppendInt(dst, c.integer(v), 10)
	}
	b := v.ByteArray()
	n := new(big.Int).SetBytes(b)
	if len(b) > 0 && b[0] >= 0x80 {
		n.Sub(n, new(big.Int).Lsh(big.NewInt(1), uint(8*len(b))))
	}
	return n.Append(dst, 10)
}

func (c *converter) time(ticks int64) time.Time {
	return time.Unix(ticks/c.perSecond, ticks%c.perSecond*(1e9/c.perSecond)).UTC()
}

func (c *converter) appendTimestamp(dst []byte, v *parquet.Value) []byte {
	var t time.Time
	if c.kind == parquet.Int96 { // nanoseconds of the day, then the Julian day
		const julian1970 = 2440588
		words := v.Int96()
		t = time.Unix((int64(words[2])-julian1970)*cell.Day, int64(words[1])<<32|int64(words[0])).UTC()
	} else {
		t = c.time(v.Int64())
	}
	if c.zone != nil {
		return t.In(c.zone).AppendFormat(dst, time.RFC3339Nano)
	}
	dst = t.AppendFormat(dst, time.RFC3339Nano)
	return dst[:len(dst)-len("Z")]
}
