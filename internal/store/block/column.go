package block

import (
	"encoding/binary"
	"math"
	"strings"
	"unsafe"

	"github.com/ClickHouse/ch-go/proto"
)

// Column holds values in the bytes that ClickHouse's native protocol sends.
type Column interface {
	rows() int
	size() int
	encode(*proto.Buffer)
	reset()
}

// Numbers is a column of any type that travels as fixed-width integers: also Bool, Enum8, Decimal and times.
type Numbers[T ~int8 | ~uint8 | ~int16 | ~uint32 | ~int64 | ~uint64] struct{ data []byte }

// Add appends a value.
func (c *Numbers[T]) Add(v T) {
	// Writing eight bytes and keeping the low ones serves every width.
	c.data = binary.LittleEndian.AppendUint64(c.data, uint64(v))[:len(c.data)+c.width()]
}

func (c *Numbers[T]) width() int             { return int(unsafe.Sizeof(T(0))) }
func (c *Numbers[T]) rows() int              { return len(c.data) / c.width() }
func (c *Numbers[T]) size() int              { return len(c.data) }
func (c *Numbers[T]) encode(b *proto.Buffer) { b.PutRaw(c.data) }
func (c *Numbers[T]) reset()                 { c.data = c.data[:0] }

// Bools is a Bool column.
type Bools struct{ Numbers[uint8] }

// Add appends a value.
func (c *Bools) Add(v bool) {
	var b byte
	if v {
		b = 1
	}
	c.data = append(c.data, b)
}

// Strings is a String column.
type Strings struct {
	data []byte
	n    int
}

// Add appends a copy of a value.
func (c *Strings) Add(v string) {
	c.data = append(binary.AppendUvarint(c.data, uint64(len(v))), v...)
	c.n++
}

func (c *Strings) rows() int              { return c.n }
func (c *Strings) size() int              { return len(c.data) }
func (c *Strings) encode(b *proto.Buffer) { b.PutRaw(c.data) }
func (c *Strings) reset()                 { c.data, c.n = c.data[:0], 0 }

// Dictionary is a LowCardinality(String) column.
type Dictionary struct {
	index map[string]uint32
	words Strings
	keys  []uint32
}

// Add appends a copy of a value.
func (c *Dictionary) Add(v string) {
	key, ok := c.index[v]
	if !ok {
		if c.index == nil {
			c.index = map[string]uint32{}
		}
		key = uint32(c.words.n)
		c.index[strings.Clone(v)] = key
		c.words.Add(v)
	}
	c.keys = append(c.keys, key)
}

func (c *Dictionary) rows() int { return len(c.keys) }
func (c *Dictionary) size() int { return 2*c.words.size() + 4*len(c.keys) }

func (c *Dictionary) encode(b *proto.Buffer) {
	if len(c.keys) == 0 {
		return
	}
	const (
		version       = 1
		ownDictionary = 1<<9 | 1<<10 // the block carries its words, and they replace any before
		keys8, keys32 = 0, 2
	)
	narrow := c.words.n <= math.MaxUint8
	b.PutUInt64(version)
	if narrow {
		b.PutUInt64(ownDictionary | keys8)
	} else {
		b.PutUInt64(ownDictionary | keys32)
	}
	b.PutInt64(int64(c.words.n))
	c.words.encode(b)
	b.PutInt64(int64(len(c.keys)))
	for _, key := range c.keys {
		if narrow {
			b.PutUInt8(uint8(key))
		} else {
			b.PutUInt32(key)
		}
	}
}

func (c *Dictionary) reset() {
	clear(c.index)
	c.words.reset()
	c.keys = c.keys[:0]
}

// Lists is an Array column of numbers. Add a row's values to Items, then call End.
type Lists[T ~uint32] struct {
	Items Numbers[T]
	ends  Numbers[uint64]
}

// End closes a row.
func (c *Lists[T]) End() { c.ends.Add(uint64(c.Items.rows())) }

func (c *Lists[T]) rows() int { return c.ends.rows() }
func (c *Lists[T]) size() int { return c.ends.size() + c.Items.size() }

func (c *Lists[T]) encode(b *proto.Buffer) {
	c.ends.encode(b)
	c.Items.encode(b)
}

func (c *Lists[T]) reset() {
	c.ends.reset()
	c.Items.reset()
}
