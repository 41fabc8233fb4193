package broker

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"
)

// batch is a producer's record batch, in Kafka's format 2: https://kafka.apache.org/documentation/#recordbatch
type batch []byte

const (
	// prefixSize covers the base offset and the length.
	prefixSize = 12
	magicAt    = 16
	checkedAt  = 21
	headerSize = 61

	codecMask         = 7
	appendTimeFlag    = 1 << 3
	transactionalFlag = 1 << 4
	controlFlag       = 1 << 5
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

func (b batch) int32At(i int) int   { return int(int32(binary.BigEndian.Uint32(b[i:]))) }
func (b batch) int64At(i int) int64 { return int64(binary.BigEndian.Uint64(b[i:])) }

func (b batch) base() int64        { return b.int64At(0) }
func (b batch) size() int          { return prefixSize + b.int32At(8) }
func (b batch) checksum() uint32   { return binary.BigEndian.Uint32(b[17:]) }
func (b batch) codec() byte        { return b[22] & codecMask }
func (b batch) has(flag byte) bool { return b[22]&flag != 0 }
func (b batch) firstTime() int64   { return b.int64At(27) }
func (b batch) maxTime() int64     { return b.int64At(35) }
func (b batch) producer() int64    { return b.int64At(43) }
func (b batch) count() int         { return b.int32At(57) }

// next is the offset after the batch. Compaction keeps it even when it removes every record.
func (b batch) next() int64 { return b.base() + int64(b.int32At(23)) + 1 }

// isAbortMarker reads a control batch, whose one key is a version and a type.
func (b batch) isAbortMarker() bool {
	var marker Record
	records := cursor{rest: b[headerSize:]}
	return marker.parse(b, records.bytes(), false) && len(marker.Key) >= 4 && binary.BigEndian.Uint16(marker.Key[2:]) == 0
}

// span describes the whole and intact batches at the start of a fetch's bytes, which usually end in a partial one.
type span struct {
	size int
	// next is the offset after them, or 0 if there are none.
	next int64
	// largest is the size of the largest batch, the partial one included.
	largest int
}

// measure stops at a damaged batch, and says what is wrong with it.
func measure(data []byte) (s span, err error) {
	for b := batch(data); len(b) > magicAt; b = data[s.size:] {
		size := b.size()
		if b[magicAt] != 2 {
			return s, fmt.Errorf("the records at offset %d have format %d, and only format 2 (Kafka 0.11 and later) is read", b.base(), b[magicAt])
		}
		if s.largest = max(s.largest, size); size > len(b) {
			break
		}
		if size < headerSize || crc32.Checksum(b[checkedAt:size], castagnoli) != b.checksum() {
			return s, fmt.Errorf("the batch at offset %d is damaged: its checksum is wrong", b.base())
		}
		s.size, s.next = s.size+size, b.next()
	}
	return s, nil
}
