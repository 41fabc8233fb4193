package store_test

import (
	"strings"
	"testing"
	"time"

	"github.com/errledger/errledger/internal/store"
)

func TestPagesHoldTheFirstCopyOfEachRequestOnce(t *testing.T) {
	f := open(t, store.Options{})
	check(t, f.Exec(t.Context(), "SYSTEM STOP MERGES events"))
	for _, customer := range strings.Fields("first b c d e f") {
		f.write(request("r1", 0, 500, of(customer)), request("r2", time.Second, 500, of(customer)), request("r3", time.Minute, 500, of(customer)))
	}
	var pages []string
	for page := (store.Page{Limit: 2}); ; {
		found, next, err := f.Requests(t.Context(), store.Search{Filter: store.Filter{To: start.Add(time.Hour)}}, page)
		check(t, err)
		for _, r := range found {
			pages = append(pages, r.RequestID+":"+r.Customer)
		}
		if next == nil {
			break
		}
		page.After, pages = *next, append(pages, "|")
	}
	if got, want := strings.Join(pages, " "), "r3:first r2:first | r1:first"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
