package store

import (
	"github.com/zeebo/xxh3"

	"github.com/errledger/errledger/internal/store/block"
)

// A ref is what the index is ordered by: 40 bits that hash a request id or a link, then 16 that hash its scope
// (api, customer, method and route). All uses of a text are thus one range, and one operation is one value. A
// collision only makes a reader fetch rows that it then tells apart. sql/fragments.sql has the same formulas.
const scopeBits = 16

func textHash(text string) uint64 { return xxh3.HashString(text) >> 24 }

func scopeHash(api, customer, method, route string) uint64 {
	return (xxh3.HashString(api) ^ xxh3.HashString(customer) ^ xxh3.HashString(method) ^ xxh3.HashString(route)) % (1 << scopeBits)
}

func refOf(text string, scope uint64) uint64 { return textHash(text)<<scopeBits | scope }

// A lane sorts the index so that each question of the deriving job probes only the few rows that can answer it.
type lane int8

const (
	// plainLane holds whatever no other lane does.
	plainLane lane = iota
	// failureLane holds the links of failures.
	failureLane
	// chargeLane holds the idempotency keys of 2xx responses. Its tag keeps two uses in one millisecond apart.
	chargeLane
	// postingLane holds the request ids of postings, and is kept as long as they are.
	postingLane
)

// refRows are rows for the refs table.
type refRows struct {
	lane block.Numbers[lane]
	ref  block.Numbers[uint64]
	time block.Numbers[int64]
	tag  block.Numbers[uint32]
}

func (r *refRows) add(l lane, ref uint64, time int64, tag uint32) {
	r.lane.Add(l)
	r.ref.Add(ref)
	r.time.Add(time)
	r.tag.Add(tag)
}

func (r *refRows) block() block.Block {
	return block.Block{
		block.Named("lane", "Enum8('plain' = 0, 'failure' = 1, 'charge' = 2, 'posting' = 3)", &r.lane),
		block.Named("ref", "UInt64", &r.ref),
		block.Named("time", block.Time, &r.time),
		block.Named("tag", "UInt32", &r.tag),
	}
}
