package audit

import "slices"

// Until is the moment before which a later record with the same request id overlaps this one. It is at most a
// retry window away, so that a verdict depends only on nearby requests.
func (r *Request) Until(windowMS int64) int64 {
	return r.Time + min(max(int64(r.DurationMS), 1), windowMS+1)
}

// markObservers leaves one record of each request in the chain. Of two that share a request id and overlap, a
// failure stands before a success, since a failure is what the client reacts to; otherwise the earlier stands.
func markObservers(attempts []Attempt, windowMS int64) {
	if !anyOverlap(attempts, windowMS) {
		return
	}
	type reach struct{ all, failures int64 }
	earlier := map[string]reach{}
	for i := range attempts {
		a := &attempts[i]
		seen := earlier[a.RequestID]
		a.Observer = a.Time < seen.failures || !a.Failed && a.Time < seen.all
		seen.all = max(seen.all, a.Until(windowMS))
		if a.Failed {
			seen.failures = max(seen.failures, a.Until(windowMS))
		}
		earlier[a.RequestID] = seen
	}
	nextFailure := map[string]int64{}
	for i, a := range slices.Backward(attempts) {
		if a.Failed {
			nextFailure[a.RequestID] = a.Time
		} else if next, ok := nextFailure[a.RequestID]; ok && next < a.Until(windowMS) {
			attempts[i].Observer = true
		}
	}
}

func anyOverlap(attempts []Attempt, windowMS int64) bool {
	for i := 1; i < len(attempts); i++ {
		if attempts[i].Time < attempts[i-1].Until(windowMS) {
			return true
		}
	}
	return false
}
