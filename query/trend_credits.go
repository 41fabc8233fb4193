package query

import (
	"context"
	"time"

	"github.com/shopspring/decimal"

	"github.com/errledger/errledger/internal/store"
)

type creditMeasures struct {
	Debited     sum    `json:"debited"`
	Owed        sum    `json:"owed"`
	Refunded    sum    `json:"refunded"`
	Refunds     uint64 `json:"refunds"`
	Outstanding sum    `json:"outstanding"`
}

// sum is a total of credits, of any size, written as an exact JSON number.
type sum decimal.Decimal

func (s sum) MarshalJSON() ([]byte, error) { return []byte(decimal.Decimal(s).String()), nil }

type creditPoint struct {
	Time time.Time `json:"time"`
	creditMeasures
}

func (s *Server) creditTrend(ctx context.Context, p *params) (any, error) {
	return plainTrend(ctx, s, p, store.CreditTrend, func(m store.Measures) creditMeasures {
		return creditMeasures{sum(m.Debited), sum(m.Owed), sum(m.Refunded), m.Refunds, sum(m.Outstanding)}
	}, func(t time.Time, m creditMeasures) creditPoint { return creditPoint{t, m} })
}
