package query

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"github.com/errledger/errledger/internal/event"
	"github.com/errledger/errledger/internal/policy"
	"github.com/errledger/errledger/internal/store"
)

// code is an error code of one API, and how well the server keeps to what it has published about it.
type code struct {
	API         string        `json:"api"`
	Code        string        `json:"code"`
	Policy      string        `json:"policy"`
	Class       string        `json:"class"`
	Meaning     string        `json:"meaning"`
	Action      string        `json:"action"`
	Advice      policy.Advice `json:"advice"`
	FirstSeen   instant       `json:"first_seen"`
	LastSeen    instant       `json:"last_seen"`
	Count       uint64        `json:"count"`
	InCatalogue bool          `json:"in_catalogue"`
	// Statuses are those seen, the commonest first.
	Statuses          []statusCount `json:"statuses"`
	CatalogueStatuses []int         `json:"catalogue_statuses"`
	WrongStatus       uint64        `json:"wrong_status"`
	MissingDelay      uint64        `json:"missing_delay"`
	Problems          []string      `json:"problems"`
}

type statusCount struct {
	Status *int16 `json:"status"`
	Count  uint64 `json:"count"`
}

func (s *Server) codes(ctx context.Context, p *params) (any, error) {
	f := p.scope(0)
	f.Routes, f.Clients = p.all("route"), p.all("client")
	p.outcome(&f)
	if err := p.done(); err != nil {
		return nil, err
	}
	if !p.values.Has("to") {
		f.To = f.To.Truncate(time.Hour).Add(time.Hour)
	}
	step := time.Minute
	if f.From.Truncate(time.Hour).Equal(f.From) && f.To.Truncate(time.Hour).Equal(f.To) {
		step = time.Hour
	}
	counts, err := s.o.Store.CodeCounts(ctx, f, step)
	if err != nil {
		return nil, err
	}
	codes := []code{}
	for len(counts) > 0 {
		first := counts[0]
		n := slices.IndexFunc(counts, func(c store.CodeCount) bool { return c.API != first.API || c.Code != first.Code })
		if n < 0 {
			n = len(counts)
		}
		codes, counts = append(codes, codeOf(counts[:n], s.o.Store.Policies.For(first.API))), counts[n:]
	}
	slices.SortStableFunc(codes, func(a, b code) int { return cmp.Compare(b.Count, a.Count) })
	return list[code]{Items: codes}, nil
}

// codeOf describes a code from its counts by status, the commonest first.
func codeOf(counts []store.CodeCount, p *policy.Policy) code {
	usual := counts[0]
	entry, known := p.Entry(usual.Code)
	c := code{
		API: usual.API, Code: usual.Code, Policy: p.Name, Class: event.Class(usual.Status), Meaning: entry.Meaning, Action: entry.Action,
		Advice: p.Advice(usual.Code, int(usual.Status), nil), FirstSeen: instant(usual.First), InCatalogue: known,
		CatalogueStatuses: append([]int{}, entry.Statuses...), Problems: []string{},
	}
	for _, n := range counts {
		c.Count, c.MissingDelay = c.Count+n.Errors, c.MissingDelay+n.Undelayed
		c.FirstSeen, c.LastSeen = min(c.FirstSeen, instant(n.First)), max(c.LastSeen, instant(n.Last))
		c.Statuses = append(c.Statuses, statusCount{optional(n.Status, event.Absent), n.Errors})
		// A stream or a tool call reports its errors inside a 2xx, whatever status the code has on its own.
		if n.Status >= 300 && len(entry.Statuses) > 0 && !slices.Contains(entry.Statuses, int(n.Status)) {
			c.WrongStatus += n.Errors
		}
	}
	if !known && p.HasCatalogue() && !standsIn(c.Code) {
		c.Problems = append(c.Problems, "not_in_catalogue")
	}
	if c.WrongStatus > 0 {
		c.Problems = append(c.Problems, "wrong_status")
	}
	if c.MissingDelay > 0 {
		c.Problems = append(c.Problems, "missing_delay")
	}
	return c
}

// standsIn reports whether errledger made the code up, for a response that had none.
func standsIn(code string) bool {
	return strings.HasPrefix(code, "http_") || code == "network_error" || code == "in_band_error" || code == "unknown_error"
}
