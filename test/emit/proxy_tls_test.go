package emit_test

import (
	"crypto/x509"
	"encoding/pem"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/errledger/errledger/ingest/proxy"
	"github.com/errledger/errledger/internal/testkit"
)

func TestProxyServesTLSAndHTTP2(t *testing.T) {
	lender := httptest.NewUnstartedServer(nil) // of a certificate, and of a client that trusts it
	lender.EnableHTTP2 = true
	lender.StartTLS()
	defer lender.Close()
	key, err := x509.MarshalPKCS8PrivateKey(lender.TLS.Certificates[0].PrivateKey)
	testkit.Check(t, err)
	file := filepath.Join(t.TempDir(), "both.pem")
	testkit.Check(t, os.WriteFile(file, append(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: lender.Certificate().Raw}),
		pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})...), 0o600))

	url, c := proxyFor(t, func(w http.ResponseWriter, r *http.Request) {
		http.Error(w, r.Header.Get("X-Forwarded-Proto")+" "+r.Host, http.StatusTeapot)
	}, proxy.Options{TLSCert: file, TLSKey: file, RewriteHost: true})
	address := strings.TrimPrefix(url, "http://")
	response, err := lender.Client().Post("https://"+address, "", strings.NewReader("{}"))
	testkit.Check(t, err)
	response.Body.Close()
	body := c.take(t, 1, anyEvent)[0]["body"].(string)
	if response.ProtoMajor != 2 || !strings.HasPrefix(body, "https 127.0.0.1:") || strings.Contains(body, address) {
		t.Errorf("%s, %q", response.Proto, body)
	}
}
