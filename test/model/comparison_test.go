//go:build full

package model_test

import (
	"bytes"
	"fmt"
	"strings"
	"testing"

	"github.com/errledger/errledger/internal/model"
	"github.com/errledger/errledger/internal/testkit"
)

func TestTheComparisonNoticesEachKindOfFault(t *testing.T) {
	const (
		common  = `"api":"thumbs","idempotency_key":"k",`
		failure = `{"time":"2025-01-01T00:00:00.100Z",` + common + `"request_id":"first","status":429,"credits":2}`
		retry   = `{"time":"2025-01-01T00:00:00.200Z",` + common + `"request_id":"second","status":200}`
		refund  = `{"time":"2025-01-01T00:05:00Z",` + common + `"request_id":"first","kind":"refund","credits":1}`
	)
	history := func(records ...string) model.History {
		return model.History{Settings: "apis: {thumbs: {policy: credit-metered}}", Records: bytes.Fields([]byte(strings.Join(records, " ")))}
	}
	stored := history(failure, retry, refund)
	server, stop := delivery{settings: stored.Settings, batches: []batch{{records: stored.Records}}}.serve(t)
	defer stop()
	m, err := history(failure, strings.NewReplacer("00.200", "09.200", "second", "third").Replace(retry), strings.Replace(refund, ":1}", ":1.000001}", 1),
		`{"time":"2025-01-01T00:01:00Z","api":"thumbs","kind":"traffic","count":5}`).Model()
	testkit.Check(t, err)
	differences := fmt.Sprint(m.Compare(t.Context(), server))
	for _, want := range []string{
		"server has 1 more: second", "model has 1 more:  third", "model has 1 more:  first charged_on_error", "GET /v1/requests/first",
		"requests: server 2, model 7", "no_backoff: server 1, model 0", "refunded: server 1, model 1.000001",
	} {
		if !strings.Contains(differences, want) {
			t.Errorf("want a difference like %q in: %s", want, differences)
		}
	}
}
