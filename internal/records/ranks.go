package records

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/maphash"
	"os"
)

const (
	// ranksInMemory is how many different lines are counted before a temporary file takes the rest.
	ranksInMemory = 100_000
	// A slot is a hash and its count. A count of zero ends a page.
	slotSize = 12
	pageSize = 2048
)

// Ranks counts the identical lines of one upload, exactly and in constant memory. The zero value is ready to use.
type Ranks struct {
	// InMemory does without the temporary file, for an input whose size is bounded.
	InMemory bool

	first map[uint64]int
	// file is a hash table of pages, which doubles when one fills.
	file  *os.File
	pages uint64
	seed  maphash.Seed
	page  []byte
	err   error
}

// Next gives the number of earlier calls with the same hash. It suits event.Place.Rank. Check Err before using it.
func (r *Ranks) Next(hash uint64) int {
	rank, known := r.first[hash]
	if known || r.InMemory || len(r.first) < ranksInMemory {
		if r.first == nil {
			r.first = map[uint64]int{}
		}
		r.first[hash] = rank + 1
		return rank
	}
	if r.err == nil {
		rank, r.err = r.nextOnDisk(hash)
	}
	return rank
}

// Err is not nil once the temporary file has failed, after which ranks are wrong.
func (r *Ranks) Err() error {
	if r.err != nil {
		return fmt.Errorf("count identical lines in a temporary file (TMPDIR sets its folder): %w", r.err)
	}
	return nil
}

// Close frees the temporary file.
func (r *Ranks) Close() {
	if r.file != nil {
		r.file.Close()
		os.Remove(r.file.Name())
	}
}

func (r *Ranks) nextOnDisk(hash uint64) (rank int, err error) {
	if r.file == nil {
		if r.file, err = os.CreateTemp("", "errledger-ranks-"); err != nil {
			return 0, err
		}
		os.Remove(r.file.Name()) // where an open file can be removed, not even a kill leaves it behind
		r.pages, r.seed, r.page = 1024, maphash.MakeSeed(), make([]byte, pageSize)
		if err := r.file.Truncate(int64(r.pages) * pageSize); err != nil {
			return 0, err
		}
	}
	for {
		offset := int64(maphash.Comparable(r.seed, hash)%r.pages) * pageSize
		if _, err := r.file.ReadAt(r.page, offset); err != nil {
			return 0, err
		}
		for at := 0; at+slotSize <= pageSize; at += slotSize {
			slot := r.page[at : at+slotSize]
			if count := binary.LittleEndian.Uint32(slot[8:]); count == 0 || binary.LittleEndian.Uint64(slot) == hash {
				binary.LittleEndian.PutUint64(slot, hash)
				binary.LittleEndian.PutUint32(slot[8:], count+1)
				_, err := r.file.WriteAt(slot, offset+int64(at))
				return int(count), err
			}
		}
		if err := r.double(); err != nil {
			return 0, err
		}
	}
}

// double splits each page between its own place and one in the file's new half.
func (r *Ranks) double() error {
	halves := [2][]byte{make([]byte, pageSize), make([]byte, pageSize)}
	for n := range r.pages {
		if _, err := r.file.ReadAt(r.page, int64(n)*pageSize); err != nil {
			return err
		}
		clear(halves[0])
		clear(halves[1])
		var used [2]int
		for at := 0; at+slotSize <= pageSize && binary.LittleEndian.Uint32(r.page[at+8:]) != 0; at += slotSize {
			half := maphash.Comparable(r.seed, binary.LittleEndian.Uint64(r.page[at:])) / r.pages % 2
			used[half] += copy(halves[half][used[half]:], r.page[at:at+slotSize])
		}
		_, low := r.file.WriteAt(halves[0], int64(n)*pageSize)
		_, high := r.file.WriteAt(halves[1], int64(n+r.pages)*pageSize)
		if err := errors.Join(low, high); err != nil {
			return err
		}
	}
	r.pages *= 2
	return nil
}
