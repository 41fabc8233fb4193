// Package service_test holds the built binary's API and commands to what the docs promise.
package service_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"strings"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"
	"github.com/getkin/kin-openapi/routers"
	"github.com/getkin/kin-openapi/routers/legacy"

	"github.com/errledger/errledger/internal/testkit"
)

func TestMain(m *testing.M) { testkit.Main(m) }

const settings = `retention: {events: forever, trends: forever}
apis: {thumbs: {policy: credit-metered}, legacy: {traffic: errors_only}}
`

// api holds every answer that it reads against the server's own OpenAPI document.
type api struct {
	*testkit.Server
	t      *testing.T
	router routers.Router
}

func serve(t *testing.T, args ...string) api {
	s := testkit.Serve(t, append([]string{"--config", testkit.File(t, "errledger.yaml", settings)}, args...)...)
	_, text := s.Do("GET", "/openapi.yaml", "")
	document, err := openapi3.NewLoader().LoadFromData(text)
	testkit.Check(t, err)
	// So that a field which the document lacks is caught too, where no allOf is in the way.
	extended := map[*openapi3.Schema]bool{}
	for _, schema := range document.Components.Schemas {
		for _, part := range schema.Value.AllOf {
			extended[part.Value] = true
		}
	}
	for _, schema := range document.Components.Schemas {
		if v := schema.Value; len(v.Properties) > 0 && !extended[v] {
			v.AdditionalProperties.Has = new(false)
		}
	}
	router, err := legacy.NewRouter(document)
	testkit.Check(t, err)
	return api{s, t, router}
}

func (a api) call(method, path string) (int, any) {
	a.t.Helper()
	status, body := a.Do(method, path, "")
	request, err := http.NewRequest(method, strings.ReplaceAll(path, "%2F", "_"), nil)
	testkit.Check(a.t, err)
	route, parameters, err := a.router.FindRoute(request)
	testkit.Check(a.t, err)
	err = openapi3filter.ValidateResponse(a.t.Context(), &openapi3filter.ResponseValidationInput{
		RequestValidationInput: &openapi3filter.RequestValidationInput{Request: request, Route: route, PathParams: parameters},
		Status:                 status, Header: http.Header{"Content-Type": {"application/json"}}, Body: io.NopCloser(bytes.NewReader(body)),
	})
	if err != nil {
		a.t.Errorf("%s %s breaks the OpenAPI document: %.600v", method, path, err)
	}
	var answer any
	decoder := json.NewDecoder(bytes.NewReader(body))
	decoder.UseNumber()
	testkit.Check(a.t, decoder.Decode(&answer))
	return status, answer
}

// want checks an answer against pairs of a dotted path and a value. The last step "#" gives a list's length.
func (a api) want(path string, pairs ...string) {
	a.t.Helper()
	status, answer := a.call("GET", path)
	if status != http.StatusOK {
		a.t.Fatalf("GET %s: %d %v", path, status, answer)
	}
	for i := 0; i < len(pairs); i += 2 {
		if got := at(answer, pairs[i]); got != pairs[i+1] {
			a.t.Errorf("GET %s: %s\n got %s\nwant %s", path, pairs[i], got, pairs[i+1])
		}
	}
}

func at(value any, path string) string {
	for step := range strings.SplitSeq(path, ".") {
		switch v := value.(type) {
		case map[string]any:
			value = v[step]
		case []any:
			if value = nil; step == "#" {
				value = len(v)
			} else if i, _ := strconv.Atoi(step); i < len(v) {
				value = v[i]
			}
		}
	}
	if value == nil {
		return "null"
	}
	return fmt.Sprint(value)
}
