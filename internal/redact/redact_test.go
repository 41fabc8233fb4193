package redact

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/errledger/errledger/internal/jsontree"
)

func newMasker(t testing.TB, patterns ...string) *Masker {
	m, err := New(patterns)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

// Each secret stands between « and ». All are made up, and split so that scanners do not take them for real.
func examples() []string {
	return []string{
		"Refused Bearer «made0up1token».", "bearer «abcdefghijklmnopqrstuvwxyz»", "Bearer%20«abc123def»", `sent Bearer "«abc123def»"`,
		"Authorization: «Basic dXNlcjpwYXNz»\nHost: x", "got Basic «dXNlcjpwYXNzMQ==» here", "Cookie: «a=1; sid=abc»",
		"token «eyJhbGciOiJIUzI1NiJ9.eyJzdWIiOiIxIn0.c2lnbmF0dXJl» expired", `line\n«eyJhbGciOiJIUzI1NiJ9.eyJzdWIi»`,
		"key «sk_" + "live_4eC39HqLyjWDarjtT1zd» is wrong", "«sk-" + "proj-Ab12Cd34Ef56Gh78»", "(«AKIA" + "ABCDEFGHIJKLMNOP»)",
		"«ghp_" + "abcdefghijklmnopqrstuvwxyz0123456789»", "«xoxb-" + "1234-5678-AbCdEf123456»", "«acme_live_9f8e7d6c5b4a39281706»",
		"Invalid API key: «f3a9c1d2e4b5»",
		"postgres://app:«p@ss/w0rd»@db:5432/x", "redis://:«hunter2»@cache", `https:\/\/u:«pw»@h\/x`, "https://u:«12345»@h/",
		"/cb?code=«abc»&state=1&access_token=«t.1»&X-Amz-Signature=«00ff»", `?a=1\u0026key=«abc»`, "next=%2Fx%3Ftoken%3D«abc123»",
		"Server=db;Password=«hunter»;User=sa", "password: «hunter»", `{"client_secret": "«a \"b\" c»", "x": 1`, `{\"apiKey\":\"«abc»\"}`,
		`"set-cookie":["«sid=1»"]`, "<Password>«hunter two»</Password>",
		"card «4242424242424242» failed", "«4242 4242 4242 4242» 123", "«5555-5555-5555-4444»", "amex «378282246310005».",
		"«-----BEGIN RSA PRIVATE" + " KEY-----\nMIIB\n-----END RSA PRIVATE KEY-----» bad",

		"Bearer token is missing", `Bearer error="invalid_token", realm="api"`, "Basic authentication is required", "basic plan-2024",
		"Invalid token: expired", "password: must be longer", "the code=42 and key=name", "page_token=abc123", "max_tokens: 4096",
		"https://api.example.com:8443/users/a@b.example", "at 1796119200250 or 1796119200250000", "order 4242424242424241",
		"00000000-0000-4000-8000-000000000001", "pi is 3.4242424242424242", "task-runner-configuration", "sk-learn-compatible-models",
		"req_live_9f8e7d6c5b4a39281706", "api_key_expired", "invalid_token: not_found", "token_verificationfailed", "/v1/tokens/{id}", "thumbs-python/1.4.0",
	}
}

func TestText(t *testing.T) {
	m := newMasker(t)
	for _, example := range examples() {
		want := example
		for strings.Contains(want, "«") {
			want = want[:strings.Index(want, "«")] + Mask + want[strings.Index(want, "»")+len("»"):]
		}
		if got := m.Text(strings.NewReplacer("«", "", "»", "").Replace(example)); got != want {
			t.Errorf("got  %s\nwant %s", got, want)
		}
	}
}

func TestIDsStayUsable(t *testing.T) {
	m := newMasker(t)
	for _, id := range []string{"4242424242424242", "key-9f8e7d6c5b4a39281706", "cs_test_a1B2c3D4e5F6g7H8i9", "token:1234abcd", "A1B2:3C4D", "TestApiGw0002="} {
		if got := m.ID(id); got != id {
			t.Errorf("%s became %s", id, got)
		}
	}
	a, b := m.ID("sk_"+"live_aaaaaaaaaaaaaaaa1"), m.ID("sk_"+"live_aaaaaaaaaaaaaaaa2")
	if a == b || strings.Contains(a, "aaaaaaaa") || m.ID(a) != a {
		t.Errorf("two keys became %s and %s", a, b)
	}
}

func TestPatterns(t *testing.T) {
	m := newMasker(t, `\d{3}-\d{2}-\d{4}`, `ask`)
	if got := m.Text("ssn 078-05-1120, ask"); got != "ssn [masked], [masked]" {
		t.Error(got)
	}
	for _, bad := range []string{"(", "a*"} {
		if _, err := New([]string{bad}); err == nil {
			t.Errorf("%s was accepted", bad)
		}
	}
}

func TestJSON(t *testing.T) {
	var p jsontree.Parser
	v, _ := p.Parse(`{"password":"a b","errors":{"password":["is too short"]},"n":4242424242424242,"order_id":4242424242424242,
		"detail":[{"loc":["body","password"],"input":"abc"}],"headers":{"Date":"today","X-Own":"abc"},"token":null}`)
	const want = `{"password":"[masked]","errors":{"password":["is too short"]},"n":"[masked]","order_id":4242424242424242,` +
		`"detail":[{"loc":["body","password"],"input":"[masked]"}],"headers":{"Date":"today","X-Own":"[masked]"},"token":null}`
	if got := newMasker(t).AppendJSON(nil, v, func(name string) bool { return name == "Date" }); string(got) != want || !json.Valid(got) {
		t.Errorf("got %s", got)
	}
}

func FuzzMask(f *testing.F) {
	for _, example := range examples() {
		f.Add(strings.NewReplacer("«", "", "»", "").Replace(example))
	}
	plain, patterned := newMasker(f), newMasker(f, `^x\d`, `ed\b`)
	f.Fuzz(func(t *testing.T, s string) {
		if _, end := plain.find(s, 0, false); end > 0 && !plain.suspect(s) {
			t.Errorf("the pre-scan misses a secret in %q", s)
		}
		for _, mask := range []func(string) string{plain.Text, plain.ID, patterned.Text, patterned.ID} {
			if once := mask(s); mask(once) != once {
				t.Errorf("%q became %q, then %q", s, once, mask(once))
			}
		}
	})
}
