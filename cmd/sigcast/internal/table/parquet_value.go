package table

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"math/big"
	"slices"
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
	half // a float of 16 bits
	uuid
	period
	date
	timeOfDay
	timestamp
)

// A converter turns a column's values into numbers or text. Times become ISO text.
type converter struct {
	kind      parquet.Kind
	meaning   meaning
	scale     int                   // of a decimal
	perSecond int64                 // of a time
	zone      *time.Location        // of a timestamp; nil for a wall clock
	start     func(int64) time.Time // of a period
	scratch   []byte

	pandasZone bool // pandas noted the zone
}

func newConverter(typ parquet.Type, a annotation) converter {
	c := converter{kind: typ.Kind()}
	switch c.start = periodStarts(a.period); {
	case c.kind == parquet.Int96:
		c.meaning, c.zone = timestamp, a.int96
	case a.float16 && c.kind == parquet.FixedLenByteArray && typ.Length() == 2:
		c.meaning = half
	case c.start != nil && c.kind == parquet.Int64:
		c.meaning = period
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
	case *format.UUIDType:
		c.meaning = uuid
	case *format.DateType:
		c.meaning = date
	case *format.TimeType:
		c.meaning, c.perSecond = timeOfDay, perSecond(logical.Unit)
	case *format.TimestampType:
		c.meaning, c.perSecond = timestamp, perSecond(logical.Unit)
		if logical.IsAdjustedToUTC {
			c.zone = a.zone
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
	return c.meaning <= half && (c.meaning != plain || !c.holdsBytes())
}

func (c *converter) holdsBytes() bool {
	return c.kind == parquet.ByteArray || c.kind == parquet.FixedLenByteArray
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
	case c.meaning == half:
		return float16(binary.LittleEndian.Uint16(v.ByteArray()))
	case c.kind == parquet.Double:
		return v.Double()
	case c.kind == parquet.Boolean && v.Boolean():
		return 1
	case c.kind == parquet.Boolean:
		return 0
	case c.meaning == plain && c.kind != parquet.Float:
		return float64(c.integer(v))
	}
	// A float32 or a decimal is the number that a CSV file would give.
	if x, ok := c.shortDecimal(v); ok {
		return x
	}
	x, _ := strconv.ParseFloat(string(c.text(v)), 64)
	return x
}

// shortDecimal is the quick way to the number that a value's text stands for. Its
// digits and their power of ten are both exact, so one division rounds rightly.
func (c *converter) shortDecimal(v *parquet.Value) (x float64, ok bool) {
	const exactDigits, exactPower, wholeFloats = 1e15, 22, 1 << 23
	if c.meaning == decimal && (c.kind == parquet.Int32 || c.kind == parquet.Int64) {
		digits := float64(c.integer(v))
		return digits / math.Pow10(c.scale), math.Abs(digits) < exactDigits && c.scale >= 0 && c.scale <= exactPower
	}
	if c.kind != parquet.Float {
		return 0, false
	}
	const exactProduct = 1e12 // with a float32, in a float64
	stored := float64(v.Float())
	for power := 1.0; power <= exactProduct && math.Abs(stored) < wholeFloats; power *= 10 {
		digits := math.RoundToEven(stored * power)
		if x = digits / power; float32(x) == v.Float() {
			return x, math.Abs(digits-stored*power) != 0.5 // A tie is for strconv to break.
		}
	}
	return 0, false
}

// appendNumbers appends the number of each value.
func (c *converter) appendNumbers(dst []float64, values []parquet.Value) []float64 {
	for i := range values {
		if v := &values[i]; c.kind == parquet.Double && !v.IsNull() {
			dst = append(dst, v.Double())
		} else {
			dst = append(dst, c.number(v))
		}
	}
	return dst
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
		b = tickTime(c.integer(v), c.perSecond).AppendFormat(b, "15:04:05.999999999")
	case c.meaning == decimal:
		b = placePoint(c.appendUnscaled(b, v), c.scale)
	case c.meaning == period:
		b = appendPeriod(b, c.start, v.Int64())
	case c.meaning == uuid:
		id := v.ByteArray()
		b = fmt.Appendf(b, "%x-%x-%x-%x-%x", id[:4], id[4:6], id[6:8], id[8:10], id[10:])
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

// placePoint turns a decimal's digits into its shortest text.
func placePoint(digits []byte, scale int) []byte {
	const maxScale = 76 // of the widest decimals
	if scale < 0 || scale > maxScale {
		return strconv.AppendInt(append(digits, 'e'), int64(-scale), 10)
	}
	sign := len(digits) - len(bytes.TrimPrefix(digits, []byte("-")))
	for len(digits)-sign <= scale {
		digits = slices.Insert(digits, sign, '0')
	}
	digits = slices.Insert(digits, len(digits)-scale, '.')
	return bytes.TrimSuffix(bytes.TrimRight(digits, "0"), []byte("."))
}

// float16 returns the number that the bits of an IEEE 754 binary16 stand for.
func float16(bits uint16) float64 {
	const fractionBits, maxExponent, bias = 10, 31, 15
	exponent, fraction := int(bits>>fractionBits&maxExponent), float64(bits&(1<<fractionBits-1))
	x := math.Ldexp(1<<fractionBits+fraction, exponent-bias-fractionBits)
	switch {
	case exponent == 0:
		x = math.Ldexp(fraction, 1-bias-fractionBits)
	case exponent == maxExponent && fraction == 0:
		x = math.Inf(1)
	case exponent == maxExponent:
		return math.NaN()
	}
	return math.Copysign(x, float64(int16(bits)))
}

func tickTime(ticks, perSecond int64) time.Time {
	return time.Unix(ticks/perSecond, ticks%perSecond*(1e9/perSecond)).UTC()
}

// appendPeriod appends the start of the nth period: only its date, if periods are whole days.
func appendPeriod(dst []byte, start func(int64) time.Time, n int64) []byte {
	if start(1).Sub(start(0)) >= cell.Day*time.Second {
		return start(n).AppendFormat(dst, time.DateOnly)
	}
	return start(n).AppendFormat(dst, "2006-01-02T15:04:05.999999999")
}

func (c *converter) appendTimestamp(dst []byte, v *parquet.Value) []byte {
	var t time.Time
	if c.kind == parquet.Int96 { // nanoseconds of the day, then the Julian day
		const julian1970 = 2440588
		words := v.Int96()
		t = time.Unix((int64(words[2])-julian1970)*cell.Day, int64(words[1])<<32|int64(words[0])).UTC()
	} else {
		t = tickTime(v.Int64(), c.perSecond)
	}
	if c.zone != nil {
		return t.In(c.zone).AppendFormat(dst, time.RFC3339Nano)
	}
	dst = t.AppendFormat(dst, time.RFC3339Nano)
	return dst[:len(dst)-len("Z")]
}
