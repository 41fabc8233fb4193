package store

// idSet holds events' ids. They are hashes already, which makes this several times cheaper than a map.
type idSet struct {
	// slots has a power of two as its length, and 0 where it is free.
	slots   []uint64
	used    int
	hasZero bool
}

// add reports whether the id is new.
func (s *idSet) add(id uint64) bool {
	if id == 0 {
		had := s.hasZero
		s.hasZero = true
		return !had
	}
	if 2*s.used >= len(s.slots) {
		s.grow()
	}
	mask := uint64(len(s.slots) - 1)
	for i := id & mask; s.slots[i] != id; i = (i + 1) & mask {
		if s.slots[i] == 0 {
			s.slots[i] = id
			s.used++
			return true
		}
	}
	return false
}

func (s *idSet) grow() {
	old := s.slots
	s.slots, s.used = make([]uint64, max(2*len(old), 64)), 0
	for _, id := range old {
		if id != 0 {
			s.add(id)
		}
	}
}

func (s *idSet) reset() {
	clear(s.slots)
	s.used, s.hasZero = 0, false
}
