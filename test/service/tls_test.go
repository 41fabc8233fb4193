package service_test

import (
	"crypto/tls"
	"encoding/pem"
	"io"
	"net"
	"net/http/httptest"
	"net/url"
	"testing"

	"github.com/errledger/errledger/internal/testkit"
)

// behindTLS puts a TLS listener in front of an address, and gives its own with the certificate to trust.
func behindTLS(t *testing.T, address string) (front, certificate string) {
	lender := httptest.NewTLSServer(nil)
	lender.Close()
	listener, err := tls.Listen("tcp", "127.0.0.1:0", &tls.Config{Certificates: lender.TLS.Certificates})
	testkit.Check(t, err)
	t.Cleanup(func() { listener.Close() })
	pipe := func(to, from net.Conn) {
		_, _ = io.Copy(to, from)
		to.Close()
	}
	go func() {
		for client, err := listener.Accept(); err == nil; client, err = listener.Accept() {
			if server, err := net.Dial("tcp", address); err == nil {
				go pipe(server, client)
				go pipe(client, server)
			}
		}
	}()
	return listener.Addr().String(), string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: lender.Certificate().Raw}))
}

func TestAnOutsideClickHouseOverTLS(t *testing.T) {
	dsn, err := url.Parse(testkit.ClickHouse(t))
	testkit.Check(t, err)
	front, certificate := behindTLS(t, dsn.Host)
	dsn.Host, dsn.RawQuery = front, "secure=true"
	wantRun(t, 1, "unknown authority", "serve", "--clickhouse", dsn.String(), "--listen", "127.0.0.1:0")

	t.Setenv("SSL_CERT_FILE", testkit.File(t, "authority.pem", certificate))
	a := serve(t, "--clickhouse", dsn.String())
	a.Post(`{"request_id":"r1","status":503}`)
	a.Settle()
	a.want("/v1/requests/r1", "matches.0.status", "503")
}
