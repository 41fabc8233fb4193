package broker

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/segmentio/kafka-go/compress"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/errledger/errledger/internal/event"
)

// encode makes a batch whose records' offsets are 0, 1, ... after its base.
func encode(b kmsg.RecordBatch, list ...kmsg.Record) []byte {
	for i, r := range list {
		r.OffsetDelta = int32(i)
		r.Length = int32(len(r.AppendTo(nil)) - 1)
		b.Records = r.AppendTo(b.Records)
	}
	if codec := compress.Compression(b.Attributes & codecMask).Codec(); codec != nil {
		var packed bytes.Buffer
		w := codec.NewWriter(&packed)
		_, _ = w.Write(b.Records)
		w.Close()
		b.Records = packed.Bytes()
	}
	b.Magic, b.NumRecords, b.LastOffsetDelta = 2, max(b.NumRecords, int32(len(list))), max(b.LastOffsetDelta, int32(len(list)-1))
	return seal(b.AppendTo(nil))
}

func seal(data []byte) []byte {
	binary.BigEndian.PutUint32(data[8:], uint32(len(data)-prefixSize))
	binary.BigEndian.PutUint32(data[17:], crc32.Checksum(data[checkedAt:], castagnoli))
	return data
}

func unpack(u *Unpacker, data []byte, visit func(*Record)) (next int64, err error) {
	part, err := new(Claim).take(&kmsg.FetchResponseTopicPartition{RecordBatches: data})
	u.Each(&part, func(r *Record) bool { visit(r); return true })
	return part.Next, err
}

func TestOddBatches(t *testing.T) {
	a := kmsg.Record{Value: []byte("a")}
	good, later := encode(kmsg.RecordBatch{}, a), encode(kmsg.RecordBatch{FirstOffset: 1}, a)
	damaged, old := slices.Clone(later), slices.Clone(good)
	damaged[len(damaged)-2], old[magicAt] = 'b', 1
	for name, c := range map[string]struct {
		data        []byte
		next        int64
		values, err string
	}{
		"emptied by compaction": {slices.Concat(encode(kmsg.RecordBatch{LastOffsetDelta: 4}), encode(kmsg.RecordBatch{FirstOffset: 5, LastOffsetDelta: 4})), 10, "", ""},
		"tail compacted away":   {encode(kmsg.RecordBatch{LastOffsetDelta: 9}, a), 10, "a", ""},
		"partial last batch":    {slices.Concat(good, later[:40]), 1, "a", ""},
		"damage comes later":    {slices.Concat(good, damaged), 1, "a", ""},
		"damage comes first":    {damaged, 0, "", "offset 1 is damaged"},
		"old format":            {old, 0, "", "format 1"},
		"unknown codec":         {slices.Concat(encode(kmsg.RecordBatch{Attributes: 6}, a), later), 2, "the Kafka batch of offsets 0 to 0 cannot be read: compression 6 is unknown|a", ""},
		"too few records":       {encode(kmsg.RecordBatch{NumRecords: 2, LastOffsetDelta: 1}, a), 2, "a|the Kafka batch of offsets 0 to 1 cannot be read: a record is cut short", ""},
	} {
		var values []string
		next, err := unpack(new(Unpacker), c.data, func(r *Record) { values = append(values, describe(r)) })
		if next != c.next || strings.Join(values, "|") != c.values || (err == nil) != (c.err == "") || err != nil && !strings.Contains(err.Error(), c.err) {
			t.Errorf("%s: next %d, values %q, error %v", name, next, values, err)
		}
	}
}

func TestRecordTime(t *testing.T) {
	for _, c := range []struct {
		batch kmsg.RecordBatch
		delta int64
		want  time.Time
	}{
		{kmsg.RecordBatch{FirstTimestamp: 5000, MaxTimestamp: 9000}, -7, time.UnixMilli(4993)},
		{kmsg.RecordBatch{FirstTimestamp: 5000, MaxTimestamp: 9000, Attributes: appendTimeFlag}, 7, time.UnixMilli(9000)},
		{kmsg.RecordBatch{FirstTimestamp: -1, MaxTimestamp: -1}, 0, time.Time{}},
	} {
		got := time.Now()
		if _, err := unpack(new(Unpacker), encode(c.batch, kmsg.Record{TimestampDelta64: c.delta}), func(r *Record) { got = r.Time }); err != nil || !got.Equal(c.want) {
			t.Errorf("got %v (%v), want %v", got, err, c.want)
		}
	}
}

func TestOnlyRealRejectsPass(t *testing.T) {
	sent := event.Reject{Reason: event.NoOutcome, Message: "m", Source: "http line 7", API: "a", RequestID: "r", Record: `{"é":1}`, Time: time.UnixMilli(5)}
	r := Record{Value: RejectMessage(&sent).Value, Time: sent.Time, isReject: true}
	if got := r.Reject(); got == nil || *got != sent {
		t.Errorf("got %+v", got)
	}
	for _, r := range []Record{{Value: r.Value}, {Value: []byte(`{"reason":"other"}`), isReject: true}, {isReject: true}} {
		if got := r.Reject(); got != nil {
			t.Errorf("%s is taken for a reject", r.Value)
		}
	}
}

func FuzzBatch(f *testing.F) {
	for _, attributes := range []int16{0, 1, 3, 4, controlFlag} {
		f.Add(encode(kmsg.RecordBatch{Attributes: attributes}, kmsg.Record{Key: []byte("key!"), Value: []byte("v"), Headers: []kmsg.Header{{Key: "api"}}}))
	}
	var u Unpacker
	f.Fuzz(func(t *testing.T, data []byte) {
		if len(data) >= checkedAt {
			data = seal(slices.Clone(data))
		}
		_, _ = unpack(&u, data, func(r *Record) {
			if len(r.Value) > max(maxRecord, len(data)) {
				t.Fatalf("a value of %d bytes was unpacked", len(r.Value))
			}
		})
	})
}

func BenchmarkUnpack(b *testing.B) {
	r := kmsg.Record{Key: []byte("req_0123456789"), Value: bytes.Repeat([]byte(`{"status":200,"api":"thumbs"}`), 10)}
	for codec := range compress.Compression(5) {
		for name, size := range map[string]int{"single": 1, "batched": 500} {
			b.Run(codec.String()+"/"+name, func(b *testing.B) {
				data := bytes.Repeat(encode(kmsg.RecordBatch{Attributes: int16(codec)}, slices.Repeat([]kmsg.Record{r}, size)...), 1000/size)
				var u Unpacker
				b.ReportAllocs()
				for n := 0; n < b.N; {
					if _, err := unpack(&u, data, func(*Record) { n++ }); err != nil {
						b.Fatal(err)
					}
				}
			})
		}
	}
}
