package sim

import (
	"time"

	"github.com/errledger/errledger/internal/credit"
)

// style is how the APIs of one built-in policy behave. Its text goes into JSON unescaped.
type style struct {
	// envelopes has an error body for each shape, with <code>, <message>, <id>, <status>, <ms> and <retryable> to fill in.
	envelopes map[shape]string
	routes    []route
	faults    []fault
	// takesKeys says that writes accept an idempotency key, and debitsApart that charges are events of their own.
	takesKeys, debitsApart bool
}

// shape is how a response carries an error.
type shape uint8

const (
	whole  shape = iota // as the body, with an error status
	stream              // as the last event of a stream that began with a 200
	tool                // as a JSON-RPC error in a 200
)

type route struct {
	method, path string
	weight       float64
	typical      time.Duration
	price        credit.Amount
	// perToken makes the price vary from call to call.
	perToken bool
	shape    shape
}

// cure is what makes a failure go away.
type cure uint8

const (
	waiting      cure = iota
	secondChance      // one more try is worth it, and no more
	fixing            // only a change by the customer
)

type fault struct {
	status        int
	code, message string
	weight        float64
	cure          cure
	shape         shape
}

const (
	ms   = time.Millisecond
	cent = credit.One / 100
)

func styles() map[string]style {
	return map[string]style{
		"credit-metered": creditMetered(), "oauth-gateway": oauthGateway(), "strict-idempotency": strictIdempotency(),
		"full-jitter": fullJitter(), "retryable-flag": retryableFlag(),
	}
}

func creditMetered() style {
	return style{
		takesKeys: true,
		envelopes: map[shape]string{
			whole: `{"error":{"code":"<code>","message":"<message>","request_id":"<id>"}}`,
			tool:  `{"jsonrpc":"2.0","id":1,"error":{"code":-32000,"message":"Tool failed","data":{"code":"<code>","message":"<message>","request_id":"<id>"}}}`,
		},
		routes: []route{
			{"POST", "/v1/thumbnails", 26, 1400 * ms, 250 * cent, false, whole},
			{"POST", "/v1/scores", 22, 320 * ms, 100 * cent, false, whole},
			{"GET", "/v1/thumbnails/{id}", 26, 25 * ms, 0, false, whole},
			{"GET", "/v1/scores/{id}", 20, 18 * ms, 0, false, whole},
			{"POST", "/mcp", 6, 600 * ms, 100 * cent, false, tool},
		},
		faults: []fault{
			{429, "rate_limited", "You have sent more than 600 requests in a minute.", 34, waiting, whole},
			{400, "bad_request", "image_url must be an https address.", 12, fixing, whole},
			{401, "unauthenticated", "The API key is missing or was not recognised.", 7, fixing, whole},
			{402, "insufficient_credits", "Your balance does not cover this call.", 10, fixing, whole},
			{403, "forbidden", "This key may not use that workspace.", 2, fixing, whole},
			{404, "not_found", "Nothing has that id, or it has expired.", 9, fixing, whole},
			{422, "unprocessable", "The image is smaller than 320 by 180 pixels.", 6, fixing, whole},
			{500, "internal", "Something went wrong on our side.", 8, waiting, whole},
			{503, "unavailable", "The render pool is at capacity.", 9, waiting, whole},
			{200, "insufficient_credits", "One more credit is needed to run this tool.", 40, fixing, tool},
		},
	}
}

func oauthGateway() style {
	return style{
		envelopes: map[shape]string{
			whole: `{"error":"<code>","message":"<message>","statusCode":<status>}`,
			tool:  `{"jsonrpc":"2.0","id":1,"error":{"code":-32000,"message":"<message>","data":{"error":"<code>"}}}`,
		},
		routes: []route{
			{"POST", "/v1/agents/{id}/runs", 30, 2600 * ms, 400 * cent, false, whole},
			{"GET", "/v1/runs/{id}", 40, 30 * ms, 0, false, whole},
			{"GET", "/v1/agents", 12, 45 * ms, 0, false, whole},
			{"POST", "/mcp", 18, 1800 * ms, 200 * cent, false, tool},
		},
		faults: []fault{
			{401, "TokenExpiredError", "The access token has expired.", 30, secondChance, whole},
			{401, "SessionRevokedError", "The session was ended by an administrator.", 3, secondChance, whole},
			{402, "CreditsExhaustedError", "This month's credits are used up.", 10, fixing, whole},
			{403, "InsufficientScopeError", "The token lacks the scope agents:run.", 6, fixing, whole},
			{422, "ValidationError", "input must not be empty.", 13, fixing, whole},
			{429, "TooManyRequestsError", "At most 10 runs may be active at once.", 26, waiting, whole},
			{200, "McpToolAgentExecutionError", "The agent stopped before it finished.", 50, waiting, tool},
			{200, "McpToolPromptInjectionBlockedError", "The input was blocked by the safety filter.", 12, fixing, tool},
		},
	}
}

func strictIdempotency() style {
	return style{
		takesKeys: true,
		envelopes: map[shape]string{whole: `{"ok":false,"error":"<code>","message":"<message>","request_id":"<id>"}`},
		routes: []route{
			{"POST", "/v1/tools/{id}/invoke", 48, 480 * ms, 50 * cent, false, whole},
			{"GET", "/v1/tools", 22, 22 * ms, 0, false, whole},
			{"GET", "/v1/connections/{id}", 22, 16 * ms, 0, false, whole},
			{"PATCH", "/v1/connections/{id}", 8, 70 * ms, 0, false, whole},
		},
		faults: []fault{
			{429, "rate_limited", "The workspace is over its request rate.", 24, waiting, whole},
			{400, "invalid_argument", "arguments.limit must be a whole number.", 10, fixing, whole},
			{401, "invalid_credential", "The connection's credential was refused.", 7, fixing, whole},
			{403, "scope_missing", "The connection was not granted write access.", 5, fixing, whole},
			{409, "conflict", "The connection was changed by another request.", 5, fixing, whole},
			{422, "validation_failed", "The arguments do not match the tool's schema.", 9, fixing, whole},
			{500, "internal", "An unexpected error occurred.", 5, waiting, whole},
			{502, "upstream_error", "The provider answered with an error.", 16, waiting, whole},
			{503, "unavailable", "The service is briefly unavailable.", 4, waiting, whole},
			{504, "upstream_timeout", "The provider did not answer within 30 seconds.", 9, waiting, whole},
		},
	}
}

func fullJitter() style {
	return style{
		takesKeys: true,
		envelopes: map[shape]string{
			whole: `{"request_id":"<id>","status":"error","usage":{"latency_ms":<ms>},"errors":[{"code":"<code>","message":"<message>"}]}`,
		},
		routes: []route{
			{"POST", "/v1/answer", 40, 1900 * ms, 120 * cent, true, whole},
			{"GET", "/v1/search", 45, 240 * ms, 10 * cent, false, whole},
			{"GET", "/v1/usage", 15, 20 * ms, 0, false, whole},
		},
		faults: []fault{
			{429, "RATE_LIMITED", "Too many requests for this key.", 32, waiting, whole},
			{400, "INVALID_BODY", "query is longer than 2000 characters.", 14, fixing, whole},
			{401, "UNAUTHORIZED", "No API key was given.", 6, fixing, whole},
			{401, "KEY_REVOKED", "This key has been revoked.", 3, fixing, whole},
			{402, "OVER_QUOTA", "The plan's monthly quota is used up.", 10, fixing, whole},
			{500, "INTERNAL", "The answer could not be put together.", 7, secondChance, whole},
			{502, "UPSTREAM_ERROR", "The model provider returned an error.", 15, waiting, whole},
			{504, "UPSTREAM_TIMEOUT", "The model provider took too long.", 11, waiting, whole},
		},
	}
}

func retryableFlag() style {
	return style{
		takesKeys: true, debitsApart: true,
		envelopes: map[shape]string{
			whole: `{"success":false,"error":{"title":"Request failed","message":"<message>","retryable":<retryable>,"statusCode":<status>,"code":"<code>"}}`,
			stream: `"data: {\"type\":\"slide\",\"index\":1}\n\nevent: error\ndata: {\"type\":\"error\",\"message\":\"<message>\",` +
				`\"request_id\":\"<id>\",\"retryable\":<retryable>,\"reason\":\"<code>\"}\n\n"`,
		},
		routes: []route{
			{"POST", "/v1/decks/generate", 34, 9000 * ms, 1200 * cent, false, stream},
			{"POST", "/v1/decks/{id}/export", 16, 2200 * ms, 300 * cent, false, whole},
			{"GET", "/v1/decks/{id}", 50, 35 * ms, 0, false, whole},
		},
		faults: []fault{
			{429, "TOO_MANY_REQUESTS", "Only three decks can be worked on at once.", 22, waiting, whole},
			{400, "BAD_REQUEST", "slide_count must be between 1 and 60.", 12, fixing, whole},
			{402, "PAYMENT_REQUIRED", "There are not enough credits for this deck.", 10, fixing, whole},
			{404, "NOT_FOUND", "That deck does not exist.", 14, fixing, whole},
			{409, "CONFLICT", "The deck is still being generated.", 12, waiting, whole},
			{500, "INTERNAL_ERROR", "The deck could not be saved.", 8, waiting, whole},
			{200, "timeout", "Generation stopped after the model went quiet.", 70, waiting, stream},
			{200, "rate_limit", "The model provider throttled the stream.", 35, waiting, stream},
		},
	}
}
