package access

import (
	"context"
	"slices"
)

// Role is what a caller may do.
type Role string

// Ingest may only send events, Read may only query, and Admin may do everything.
const (
	Ingest Role = "ingest"
	Read   Role = "read"
	Admin  Role = "admin"
)

func (r Role) covers(needed Role) bool { return r == needed || r == Admin }

// Caller is who made a request.
type Caller struct {
	Name string
	Role Role
	// APIs limits the caller. Empty means all.
	APIs []string
}

// Allows says whether the caller may use an API's data. For "" that is so only if they may use every API's.
func (c Caller) Allows(api string) bool {
	return c.Role != "" && (len(c.APIs) == 0 || slices.Contains(c.APIs, api))
}

type callerKey struct{}

// From gives the caller that Require let in. Elsewhere it gives one with no role, who is allowed nothing.
func From(ctx context.Context) Caller {
	caller, _ := ctx.Value(callerKey{}).(Caller)
	return caller
}
