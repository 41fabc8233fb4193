package broker

// Next is the next offset that the group will store. A commit outside the log is of records that are gone.
func (p Partition) Next() int64 {
	if p.Committed < p.Start || p.Committed > p.End {
		return p.Start
	}
	return p.Committed
}

// Lag is the number of offsets that the group has yet to store.
func (p Partition) Lag() int64 { return p.End - p.Next() }
