// Package access_test holds every route of the real binary to every kind of caller.
package access_test

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/cookiejar"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/goccy/go-yaml"
	gocmp "github.com/google/go-cmp/cmp"

	"github.com/errledger/errledger/internal/testkit"
)

func TestMain(m *testing.M) { testkit.Main(m) }

// What a route does for an admin who is limited to the API "own".
type limit int

const (
	// hides answers, with nothing of the other API, and refuses when that API is named.
	hides limit = iota
	// unscoped answers, with nothing of the other API, and takes no API's name.
	unscoped
	// refuses gives 403, since the call is about the other API or about all of them.
	refuses
	// misses gives 404, as if what was asked for did not exist.
	misses
)

type route struct {
	pattern string
	// needs is the role, or "" for an open route.
	needs   string
	limited limit
	// status is the answer to a caller who may; address defaults to the pattern's.
	status        int
	address, body string
}

const (
	span = `{"resourceSpans":[{"resource":{"attributes":[{"key":"service.name","value":{"stringValue":"foreign"}}]},"scopeSpans":[{"spans":[` +
		`{"kind":2,"attributes":[{"key":"http.response.status_code","value":{"intValue":"200"}}]}]}]}]}`
	logRecord = `{"resourceLogs":[{"scopeLogs":[{"logRecords":[{"body":{"stringValue":"{\"api\":\"foreign\",\"status\":200}"}}]}]}]}`
)

func routes() []route {
	return []route{
		{"GET /healthz", "", unscoped, 200, "", ""},
		{"GET /readyz", "", unscoped, 200, "", ""},
		{"GET /openapi.yaml", "", unscoped, 200, "", ""},
		{"GET /v1/session", "", unscoped, 200, "", ""},
		{"POST /v1/session", "", unscoped, 200, "", `{"token":"token-of-own-read"}`},
		{"DELETE /v1/session", "", unscoped, 204, "", ""},
		{"POST /v1/events", "ingest", refuses, 200, "", `{"api":"foreign","status":200}`},
		{"POST /v1/traces", "ingest", refuses, 200, "", span},
		{"POST /v1/logs", "ingest", refuses, 200, "", logRecord},
		{"GET /metrics", "read", unscoped, 200, "", ""},
		{"GET /v1/requests/{request_id}", "read", hides, 200, "/v1/requests/shared", ""},
		{"GET /v1/requests/{request_id}", "read", misses, 200, "/v1/requests/theirs", ""},
		{"GET /v1/requests", "read", hides, 200, "", ""},
		{"GET /v1/requests", "read", hides, 200, "/v1/requests?idempotency_key=shared", ""},
		{"GET /v1/trends/errors", "read", hides, 200, "/v1/trends/errors?by=customer", ""},
		{"GET /v1/trends/retries", "read", hides, 200, "", ""},
		{"GET /v1/trends/credits", "read", hides, 200, "/v1/trends/credits?by=api", ""},
		{"GET /v1/findings", "read", hides, 200, "", ""},
		{"GET /v1/findings", "read", hides, 200, "/v1/findings?format=csv", ""},
		{"GET /v1/codes", "read", hides, 200, "", ""},
		{"GET /v1/rejects", "read", hides, 200, "", ""},
		{"GET /v1/status", "read", unscoped, 200, "", ""},
		{"GET /v1/alerts", "read", hides, 200, "", ""},
		{"GET /v1/alerts/history", "read", hides, 200, "", ""},
		{"GET /v1/alerts/rules", "read", unscoped, 200, "", ""},
		{"POST /v1/alerts/backtest", "read", refuses, 200, "", `{"from":"now-10m"}`},
		{"POST /v1/alerts/receivers/{name}/test", "admin", refuses, 404, "/v1/alerts/receivers/none/test", ""},
		{"POST /v1/silences", "admin", refuses, 201, "", `{"matchers":{"api":"foreign"},"duration":"1h","reason":"foreign upkeep"}`},
		{"POST /v1/silences", "admin", refuses, 201, "", `{"matchers":{"alertname":"errors"},"duration":"1h","reason":"upkeep"}`},
		{"GET /v1/silences", "read", unscoped, 200, "", ""},
		{"DELETE /v1/silences/{id}", "admin", misses, 404, "/v1/silences/none", ""},
		{"POST /v1/rebuild", "admin", refuses, 200, "/v1/rebuild?from=now-1m", ""},
	}
}

func serve(t *testing.T) *testkit.Server {
	settings := "alerts: {interval: 1s, rules: [{name: errors, kind: error_count, by: [api], window: 1h, above: 1, min_errors: 1, for: 0s}]}\nauth:\n  tokens:\n"
	for _, role := range []string{"ingest", "read", "admin"} {
		settings += fmt.Sprintf("    - {name: all-%[1]s, role: %[1]s, token: token-of-all-%[1]s}\n    - {name: own-%[1]s, role: %[1]s, token: token-of-own-%[1]s, apis: [own]}\n", role)
	}
	s := testkit.Serve(t, "--config", testkit.File(t, "errledger.yaml", settings))
	s.Token = "token-of-all-admin"
	var records []string
	for i, pair := range [][2]string{{"own", "shared"}, {"own", "ours"}, {"foreign", "shared"}, {"foreign", "theirs"}} {
		at := time.Now().Add(time.Duration(i)*time.Second - 10*time.Minute).Format(time.RFC3339)
		records = append(records,
			fmt.Sprintf(`{"api":%[1]q,"request_id":%[2]q,"time":%[3]q,"status":500,"code":"%[1]s_code","customer":"%[1]s_customer","credits":1,"idempotency_key":"shared"}`, pair[0], pair[1], at),
			fmt.Sprintf(`{"api":%[1]q,"request_id":%[2]q,"status":"soon","customer":"%[1]s_in_record"}`, pair[0], pair[1]))
	}
	s.Post(records...)
	s.Settle()
	testkit.Eventually(t, "both APIs' alerts fire", func() bool {
		var alerts struct{ Items []any }
		return s.Get("/v1/alerts?state=firing", &alerts) && len(alerts.Items) == 2
	})
	return s
}

func call(t *testing.T, s *testkit.Server, token string, r route) (int, string) {
	t.Helper()
	method, address, _ := strings.Cut(r.pattern, " ")
	request, err := http.NewRequestWithContext(t.Context(), method, s.URL+cmp.Or(r.address, address), strings.NewReader(r.body))
	testkit.Check(t, err)
	request.Header.Set("Content-Type", "application/json")
	if token != "" {
		request.Header.Set("Authorization", "Bearer token-of-"+token)
	}
	response, err := http.DefaultClient.Do(request)
	testkit.Check(t, err)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	testkit.Check(t, err)
	return response.StatusCode, string(body)
}

func TestRoutes(t *testing.T) {
	s := serve(t)

	t.Run("the table has every route", func(t *testing.T) {
		var document struct{ Paths map[string]map[string]any }
		_, text := s.Do("GET", "/openapi.yaml", "")
		testkit.Check(t, yaml.Unmarshal(text, &document))
		var served, tabled []string
		for path, operations := range document.Paths {
			for method := range operations {
				if method != "parameters" {
					served = append(served, strings.ToUpper(method)+" "+path)
				}
			}
		}
		for _, r := range routes() {
			tabled = append(tabled, r.pattern)
		}
		slices.Sort(served)
		slices.Sort(tabled)
		if diff := gocmp.Diff(served, slices.Compact(tabled)); diff != "" {
			t.Errorf("-served +tabled:\n%s", diff)
		}
	})

	t.Run("each role", func(t *testing.T) {
		for _, r := range routes() {
			for _, token := range []string{"", "nobody", "all-ingest", "all-read", "all-admin"} {
				want := r.status
				if role, known := strings.CutPrefix(token, "all-"); r.needs != "" && !known {
					want = 401
				} else if r.needs != "" && role != r.needs && role != "admin" {
					want = 403
				}
				status, body := call(t, s, token, r)
				if code := map[int]string{401: `"code":"unauthenticated"`, 403: `"code":"forbidden"`}[want]; status != want || !strings.Contains(body, code) {
					t.Errorf("%s as %q: got %d %.200s, want %d", r.pattern, token, status, body, want)
				}
				if strings.Contains(body, "_in_record") != (r.pattern == "GET /v1/rejects" && token == "all-admin") {
					t.Errorf("%s as %q: a reject's bytes are for admins, and only for them: %.300s", r.pattern, token, body)
				}
			}
		}
	})

	t.Run("tokens limited to one API", func(t *testing.T) {
		for _, r := range routes() {
			for _, token := range slices.Compact([]string{"own-" + cmp.Or(r.needs, "read"), "own-admin"}) {
				want := cmp.Or(map[limit]int{refuses: 403, misses: 404}[r.limited], r.status)
				status, body := call(t, s, token, r)
				if status != want || r.limited != refuses && strings.Contains(body, "foreign") {
					t.Errorf("%s %s as %s: got %d %.300s, want %d and nothing of the other API", r.pattern, r.address, token, status, body, want)
				}
				if r.limited != hides {
					continue
				}
				// Without the limit, the other API would show. Nothing has resolved, so the history is empty.
				if _, whole := call(t, s, "all-read", r); r.pattern != "GET /v1/alerts/history" && (!strings.Contains(whole, "foreign") || !strings.Contains(body, "own")) {
					t.Errorf("%s %s as %s: the answers lack the data that this test needs: %.300s", r.pattern, r.address, token, body)
				}
				naming := r
				path, query, _ := strings.Cut(cmp.Or(r.address, strings.TrimPrefix(r.pattern, "GET ")), "?")
				naming.address = path + "?api=own&api=foreign&" + query
				if status, body := call(t, s, token, naming); status != 403 {
					t.Errorf("%s as %s: got %d %.200s, want 403", naming.address, token, status, body)
				}
			}
		}
		if status, body := call(t, s, "own-ingest", route{pattern: "POST /v1/events", body: `{"api":"own","status":200}`}); status != 200 {
			t.Errorf("sending to its own API: %d %s", status, body)
		}
		var silences struct{ Items []struct{ ID string } }
		if s.Get("/v1/silences", &silences); len(silences.Items) == 0 {
			t.Fatal("there is no silence to try ending")
		}
		for _, silence := range silences.Items {
			if status, _ := call(t, s, "own-admin", route{pattern: "DELETE /v1/silences/" + silence.ID}); status != 403 && status != 404 {
				t.Errorf("ending a silence that covers another API: got %d", status)
			}
		}
	})
}

func TestAPrintedTokenWorksOnEveryServer(t *testing.T) {
	out, _, status := testkit.Run(t, "token", "--name", `desk: "EU" #1`, "--role", "read", "--api", "shop,yes")
	parts := strings.Split(out, "\n\n")
	if status != 0 || len(parts) != 4 || strings.Contains(parts[3], parts[1]) {
		t.Fatalf("want a token, then settings that do not hold it; got status %d:\n%s", status, out)
	}
	args := []string{"--config", testkit.File(t, "errledger.yaml", parts[3]), "--clickhouse", testkit.ClickHouse(t), "--roles", "query"}
	first := testkit.Serve(t, args...)
	jar, _ := cookiejar.New(nil)
	client := http.Client{Jar: jar}
	response, err := client.Post(first.URL+"/v1/session", "application/json", strings.NewReader(`{"token":"`+parts[1]+`"}`))
	testkit.Check(t, err)
	response.Body.Close()
	first.Kill()

	response, err = client.Get(testkit.Serve(t, args...).URL + "/v1/session")
	testkit.Check(t, err)
	defer response.Body.Close()
	var session struct {
		Name, Role string
		APIs       []string
	}
	testkit.Check(t, json.NewDecoder(response.Body).Decode(&session))
	if got, want := fmt.Sprint(session), `{desk: "EU" #1 read [shop yes]}`; got != want {
		t.Errorf("the second server saw %s, want %s", got, want)
	}

	if _, errs, status := testkit.Run(t, "token", "--role", "owner"); status != 2 || !strings.Contains(errs, "ingest, read or admin") {
		t.Errorf("an unknown role: status %d, %s", status, errs)
	}
}
