package preview

import (
	"context"
	"errors"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/errledger/errledger/internal/event"
	"github.com/errledger/errledger/internal/policy"
)

func newPreview(t *testing.T) (p *Preview, out, log *strings.Builder) {
	policies, err := policy.NewSet(policy.Config{})
	if err != nil {
		t.Fatal(err)
	}
	decoder, err := event.NewDecoder(event.Config{}, policies)
	if err != nil {
		t.Fatal(err)
	}
	out, log = new(strings.Builder), new(strings.Builder)
	return &Preview{Decoder: decoder, Policies: policies, API: "shop", Now: time.Now, Out: out, Log: log}, out, log
}

const input = `{"status":429,"headers":{"Retry-After":"2"},"body":{"error":{"code":"slow","message":"a<b \u009b"}}}
{"status":"soon"}
{"level":30,"msg":"listening"}
`

func TestOneLineForEachRecord(t *testing.T) {
	for explain, wants := range map[bool][]string{
		false: {`"code":"slow","class":"rate_limit","advice":"yes","message":"a<b \u009b","retry_after_ms":2000`, `{"rejected":"invalid_field","message":"status is`},
		true:  {`"code":"body.error.code"`, `"line":2}`, `{"skipped":true`},
	} {
		p, out, log := newPreview(t)
		p.Explain = explain
		rejected, err := p.Run(t.Context(), strings.NewReader(input))
		lines := strings.Split(strings.TrimSpace(out.String()), "\n")
		if rejected != 1 || err != nil || len(lines) != len(wants) || log.String() != "1 decoded, 1 rejected, 1 skipped\n" {
			t.Fatalf("got %d, %v\n%s%s", rejected, err, out, log)
		}
		for i, want := range wants {
			if !strings.Contains(lines[i], want) {
				t.Errorf("%s lacks %s", lines[i], want)
			}
		}
	}
}

func TestASilentInputCanBeInterrupted(t *testing.T) {
	p, _, _ := newPreview(t)
	silent, writer := io.Pipe()
	defer writer.Close()
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := p.Run(ctx, silent); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
