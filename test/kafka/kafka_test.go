//go:build full

// Package kafka_test runs the binary against Apache Kafka, with records from other people's producers.
package kafka_test

import (
	"fmt"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/errledger/errledger/internal/testkit"
)

func TestMain(m *testing.M) { testkit.Main(m) }

// lines makes "key<TAB>record" lines: 5 successes, 3 rate_limited, 2 internal, and a malformed one among them.
func lines(prefix string) string {
	var text strings.Builder
	for i, code := range []string{"", "rate_limited", "", "internal", "rate_limited", "", "", "internal", "rate_limited", ""} {
		outcome := `"status":200`
		if code != "" {
			outcome = fmt.Sprintf(`"status":%d,"body":{"error":{"code":%q,"message":"Nö."}}`, map[string]int{"rate_limited": 429, "internal": 500}[code], code)
		}
		if fmt.Fprintf(&text, "%s_%d\t{\"time\":%d,%s}\n", prefix, i, time.Now().UnixMilli(), outcome); i == 4 {
			fmt.Fprintf(&text, "%s_bad\t{\"status\":\n", prefix)
		}
	}
	return text.String()
}

func feed(t *testing.T, input, program string, args ...string) {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), program, args...)
	cmd.Stdin = strings.NewReader(input)
	if output, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("%s: %v\n%s", program, err, output)
	}
}

func lookUp(t *testing.T, server *testkit.Server, id string) string {
	t.Helper()
	var answer struct{ Matches []struct{ API, Code string } }
	if !server.Get("/v1/requests/"+id, &answer) || len(answer.Matches) != 1 {
		t.Fatalf("%s has %d matches", id, len(answer.Matches))
	}
	return answer.Matches[0].API + " " + answer.Matches[0].Code
}

func TestOtherProducers(t *testing.T) {
	t.Parallel()
	kcat, addr := testkit.Need(t, "kcat"), testkit.ApacheKafka(t)[0]
	topic := testkit.NewTopic(t, []string{addr})
	server := testkit.Serve(t, "--kafka", addr, "--topic", topic.Name)
	topic.Create(4)
	want := map[string]string{}
	for _, codec := range []string{"none", "gzip", "snappy", "lz4", "zstd"} {
		// kcat's are sent twice, and must count once.
		text := lines("kcat_" + codec)
		feed(t, text+text, kcat, "-P", "-b", addr, "-t", topic.Name, "-K", "\t", "-X", "compression.codec="+codec, "-H", "api=from-kcat")
		want["kcat_"+codec] = "from-kcat"
	}
	// Java frames these two in ways of its own.
	for _, codec := range []string{"snappy", "lz4"} {
		feed(t, lines("java_"+codec), testkit.KafkaScript(t), "producer", "--bootstrap-server", addr, "--topic", topic.Name,
			"--compression-codec", codec, "--reader-property", "parse.key=true")
		want["java_"+codec] = "default"
	}
	server.Settle()

	for prefix, api := range want {
		if got := lookUp(t, server, prefix+"_3"); got != api+" internal" {
			t.Errorf("%s_3 is %s", prefix, got)
		}
	}
	type totals struct{ Requests, Errors int }
	var trend struct {
		Total  totals
		Series []struct {
			Key   string
			Total totals
		}
	}
	var rejects struct{ Items []struct{ Reason string } }
	server.Get("/v1/trends/errors", &trend)
	server.Get("/v1/rejects", &rejects)
	got := map[string]int{"requests": trend.Total.Requests}
	for _, series := range trend.Series {
		got[series.Key] = series.Total.Errors
	}
	for _, reject := range rejects.Items {
		got[reject.Reason]++
	}
	if diff := cmp.Diff(map[string]int{"requests": 70, "rate_limited": 21, "internal": 14, "malformed": 12}, got); diff != "" {
		t.Error(diff)
	}
	server.Stop()
}

func TestGatewayCreatesItsTopic(t *testing.T) {
	t.Parallel()
	addrs := testkit.ApacheKafka(t)
	name := testkit.NewTopic(t, addrs).Name
	server := testkit.Serve(t, "--kafka", addrs[0], "--topic", name, "--group", name)
	server.Post(`{"request_id":"first","status":503}`)
	if server.Settle(); lookUp(t, server, "first") != "default http_503" {
		t.Error("the request is not as it was sent")
	}
}
