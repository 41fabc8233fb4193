//go:build full

package kafka_test

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"net"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/errledger/errledger/internal/testkit"
)

// certificate makes a self-signed one for loopback, which serves as authority, broker and client.
func certificate(t *testing.T) (certificate, key string) {
	private, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	testkit.Check(t, err)
	template := &x509.Certificate{NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().Add(time.Hour),
		IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}, IsCA: true, BasicConstraintsValid: true}
	template.Subject.CommonName = "errledger test"
	signed, err := x509.CreateCertificate(rand.Reader, template, template, private.Public(), private)
	testkit.Check(t, err)
	secret, err := x509.MarshalPKCS8PrivateKey(private)
	testkit.Check(t, err)
	return string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: signed})),
		string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: secret}))
}

func TestTLSAndSASL(t *testing.T) {
	t.Parallel()
	cert, key := certificate(t)
	certFile, keyFile := testkit.File(t, "cert.pem", cert), testkit.File(t, "key.pem", key)
	plain, controller, mutual, secure := testkit.FreePort(t), testkit.FreePort(t), testkit.FreePort(t), testkit.FreePort(t)
	const module = "org.apache.kafka.common.security."
	kafka := testkit.StartKafka(t, plain, controller,
		fmt.Sprintf("listeners=PLAINTEXT://127.0.0.1:%d,CONTROLLER://127.0.0.1:%d,SSL://127.0.0.1:%d,SASL_SSL://127.0.0.1:%d", plain, controller, mutual, secure),
		"listener.security.protocol.map=PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT,SSL:SSL,SASL_SSL:SASL_SSL",
		"ssl.keystore.type=PEM", "ssl.keystore.location="+testkit.File(t, "keystore.pem", key+cert),
		"ssl.truststore.type=PEM", "ssl.truststore.location="+certFile, "listener.name.ssl.ssl.client.auth=required",
		"sasl.enabled.mechanisms=PLAIN,SCRAM-SHA-256,SCRAM-SHA-512",
		"listener.name.sasl_ssl.plain.sasl.jaas.config="+module+`plain.PlainLoginModule required user_ledger="right";`,
		"listener.name.sasl_ssl.scram-sha-256.sasl.jaas.config="+module+"scram.ScramLoginModule required;",
		"listener.name.sasl_ssl.scram-sha-512.sasl.jaas.config="+module+"scram.ScramLoginModule required;")
	for _, mechanism := range []string{"SCRAM-SHA-256", "SCRAM-SHA-512"} {
		feed(t, "", testkit.KafkaScript(t), "configs", "--bootstrap-server", kafka.Addr, "--alter",
			"--entity-type", "users", "--entity-name", "ledger", "--add-config", mechanism+"=[password=right]")
	}

	trust := fmt.Sprintf("tls: {ca_file: %q}", certFile)
	login := func(mechanism, password string) string {
		return fmt.Sprintf("%s, sasl: {mechanism: %s, username: ledger, password: %s}", trust, mechanism, password)
	}
	for name, c := range map[string]struct {
		port              int
		settings, warning string
	}{
		"client certificate": {mutual, fmt.Sprintf("tls: {ca_file: %q, cert_file: %[1]q, key_file: %q}", certFile, keyFile), ""},
		"PLAIN":              {secure, login("plain", "right"), ""},
		"SCRAM-SHA-256":      {secure, login("scram-sha-256", "right"), ""},
		"SCRAM-SHA-512":      {secure, login("SCRAM-SHA-512", "right"), ""},
		"wrong password":     {secure, login("scram-sha-512", "hunter2"), "SASL Authentication"},
		"no SASL":            {secure, trust, "kafka.sasl"},
		"no TLS":             {mutual, "", "kafka.tls"},
		"unknown authority":  {mutual, "tls: {enabled: true}", "unknown authority"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			topic := testkit.NewTopic(t, []string{kafka.Addr}).Create(2)
			server := testkit.Serve(t, "--kafka", fmt.Sprint("127.0.0.1:", c.port), "--topic", topic.Name, "--group", topic.Name,
				"--config", testkit.File(t, "errledger.yaml", "kafka: {"+c.settings+"}"))
			const record = `{"request_id":"secured","status":429}`
			if c.warning == "" {
				server.Post(record)
				server.Settle()
				lookUp(t, server, "secured")
				return
			}
			testkit.Eventually(t, "the log names the cause", func() bool { return strings.Contains(server.Log(), c.warning) })
			if status, _ := server.Do(http.MethodPost, "/v1/events", record); status != http.StatusServiceUnavailable || strings.Contains(server.Log(), "hunter2") {
				t.Errorf("the gateway answers %d, or the log holds the password", status)
			}
			server.Stop()
		})
	}
}
