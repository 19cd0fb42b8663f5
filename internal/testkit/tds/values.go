package tds

import (
	"math"
	"time"

	"tsdesk/internal/testkit/tds/internal/engine"
)

// wireTypes has the code of each type ([MS-TDS] 2.2.5.4).
var wireTypes = map[string]byte{
	"": 0x26, "int": 0x26, "bigint": 0x26, "bit": 0x68, "numeric": 0x6c, "decimal": 0x6a,
	"smalldatetime": 0x6f, "datetime": 0x6f, "datetime2": 0x2a, "datetimeoffset": 0x2b,
	"varbinary": 0xa5, "binary": 0xad, "varchar": 0xa7, "char": 0xaf, "nvarchar": 0xe7, "nchar": 0xef,
	"image": 0x22, "text": 0x23, "ntext": 0x63, "xml": 0xf1,
}

const (
	nullType   = 0x1f
	unlimited  = 0xffff
	daysTo1970 = 719162 // from the year 1
	daysTo1900 = 693595
	dayMicros  = int64(24 * time.Hour / time.Microsecond)
)

// latin1 is the collation SQL_Latin1_General_CP1_CI_AS.
var latin1 = []byte{0x09, 0x04, 0xd0, 0x00, 0x34}

// readValue reads a parameter, of the types that the driver gives to Go's own.
func readValue(r *reader) (v engine.Value, err error) {
	switch code := byte(r.uint8()); code {
	case nullType:
		v.Type = engine.Type{Name: "nvarchar", Size: 1} // as the driver declares it
	case wireTypes["bigint"], wireTypes["bit"]:
		v.Name = map[int]string{1: "bit", 8: "bigint"}[r.uint8()]
		if data := r.bytes(r.uint8()); len(data) > 0 {
			v.V = little(data)
		}
	case wireTypes["datetimeoffset"]:
		v.Type = engine.Type{Name: "datetimeoffset", Size: r.uint8()}
		data := r.bytes(r.uint8())
		v.V = (little(data[5:8])-daysTo1970)*dayMicros + little(data[:5])/10
	case wireTypes["varbinary"]:
		v.Type = engine.Type{Name: "varbinary", Size: -1}
		if data := readBytes(r, r.uint16()); data != nil {
			v.V = data
		}
	case wireTypes["nvarchar"]:
		v.Type = engine.Type{Name: "nvarchar", Size: -1}
		size := r.uint16()
		r.bytes(len(latin1))
		if data := readBytes(r, size); data != nil {
			v.V = engine.FromUTF16(data)
		}
	default:
		err = unknown("type", int(code))
	}
	return v, err
}

// readBytes gives nil for NULL.
func readBytes(r *reader, size int) []byte {
	if size != unlimited {
		if n := r.uint16(); n != unlimited {
			return r.bytes(n)
		}
		return nil
	}
	if le.Uint64(r.bytes(8)) == math.MaxUint64 {
		return nil
	}
	data := []byte{}
	for n := r.uint32(); n > 0; n = r.uint32() {
		data = append(data, r.bytes(n)...)
	}
	return data
}

func appendType(b []byte, t engine.Type) []byte {
	b = append(b, wireTypes[t.Name])
	switch t.Name {
	case "":
		return append(b, 4)
	case "numeric", "decimal":
		return append(b, 17, 38, 0)
	case "datetime2", "datetimeoffset":
		return append(b, 7)
	case "xml":
		return append(b, 0)
	case "varbinary", "binary":
		return le.AppendUint16(b, uint16(t.Bytes()))
	case "varchar", "char", "nvarchar", "nchar":
		return append(le.AppendUint16(b, uint16(t.Bytes())), latin1...)
	case "image":
		return append(le.AppendUint32(b, math.MaxInt32), 0)
	case "text", "ntext":
		return append(append(le.AppendUint32(b, math.MaxInt32), latin1...), 0)
	}
	return append(b, byte(t.Bytes()))
}

func appendValue(b []byte, v engine.Value) []byte {
	switch data := v.Stored(); v.Name {
	case "image", "text", "ntext":
		if v.V == nil {
			return append(b, 0)
		}
		b = append(append(b, 16), make([]byte, 16+8)...) // text pointer and timestamp
		return append(le.AppendUint32(b, uint32(len(data))), data...)
	case "varbinary", "binary", "varchar", "char", "nvarchar", "nchar", "xml":
		return appendBytes(b, data, v.V == nil, v.Size < 0)
	}
	n, is := v.V.(int64)
	if !is {
		return append(b, 0)
	}
	data := fixed(v.Type, n)
	return append(append(b, byte(len(data))), data...)
}

func appendBytes(b, data []byte, null, isMax bool) []byte {
	switch {
	case null && isMax:
		return le.AppendUint64(b, math.MaxUint64)
	case null:
		return le.AppendUint16(b, unlimited)
	case !isMax:
		return append(le.AppendUint16(b, uint16(len(data))), data...)
	}
	if b = le.AppendUint64(b, uint64(len(data))); len(data) > 0 {
		b = append(le.AppendUint32(b, uint32(len(data))), data...)
	}
	return le.AppendUint32(b, 0)
}

// fixed writes a number or a date.
func fixed(t engine.Type, n int64) []byte {
	bytesOf := func(n int64, size int) []byte { return le.AppendUint64(nil, uint64(n))[:size] }
	days, micros := (n+daysTo1970*dayMicros)/dayMicros, (n+daysTo1970*dayMicros)%dayMicros
	switch t.Name {
	case "numeric", "decimal":
		sign := byte(1)
		if n < 0 {
			sign, n = 0, -n
		}
		return append(append([]byte{sign}, bytesOf(n, 8)...), make([]byte, 8)...)
	case "smalldatetime":
		return append(bytesOf(days-daysTo1900, 2), bytesOf(micros/60e6, 2)...)
	case "datetime":
		return append(bytesOf(days-daysTo1900, 4), bytesOf((micros*300+5e5)/1e6, 4)...)
	case "datetime2":
		return append(bytesOf(micros*10, 5), bytesOf(days, 3)...)
	case "datetimeoffset":
		return append(append(bytesOf(micros*10, 5), bytesOf(days, 3)...), 0, 0)
	}
	return bytesOf(n, t.Bytes())
}
