// Package proxy stands in front of any HTTP server and records its requests, so that the server needs no change.
package proxy

import (
	"cmp"
	"context"
	"crypto/tls"
	"encoding/json"
	"errors"
	"log/slog"
	"net"
	"net/http"
	"net/http/httputil"
	"net/url"
	"strings"
	"time"

	"github.com/errledger/errledger/ingest/emit"
)

// Options configures a Proxy.
type Options struct {
	// Upstream is the server's URL. Its path, if any, is put before each request's.
	Upstream string
	// UpstreamTimeout bounds the wait for a response to begin. Zero means no bound.
	UpstreamTimeout time.Duration
	// RewriteHost sends the upstream's name as Host in place of the client's.
	RewriteHost bool
	// CreditsHeader names a response header that states the credits debited for the request.
	CreditsHeader string
	// TLSCert and TLSKey are PEM files. With them, Serve speaks HTTPS.
	TLSCert, TLSKey string
	// Emit says where events go. Its CustomerHeader is also looked for in the response, which wins.
	Emit emit.Options
}

// Proxy is a reverse proxy for one upstream.
type Proxy struct {
	options   Options
	upstream  *url.URL
	transport *http.Transport
	tls       *tls.Config
	emitter   *emit.Emitter
	errorLog  slog.Handler
}

// shutdownGrace is how long open responses get to end. With the emitter's five seconds it fits the 30 that
// Kubernetes allows.
const shutdownGrace = 20 * time.Second

// New checks the options. It contacts neither the upstream nor errledger. Serve releases what New starts.
func New(options Options) (*Proxy, error) {
	upstream, err := url.Parse(options.Upstream)
	switch {
	case err != nil || (upstream.Scheme != "http" && upstream.Scheme != "https") || upstream.Host == "":
		return nil, errors.New("the upstream must be a URL such as http://127.0.0.1:3000")
	case upstream.User != nil:
		return nil, errors.New("the upstream must not hold a user name or password")
	case options.UpstreamTimeout < 0:
		return nil, errors.New("the upstream timeout must not be negative")
	case (options.TLSCert == "") != (options.TLSKey == ""):
		return nil, errors.New("a TLS certificate and its key go together")
	}
	options.Emit.Logger = cmp.Or(options.Emit.Logger, slog.Default())
	options.Emit.RequestIDHeader = cmp.Or(options.Emit.RequestIDHeader, "X-Request-Id")
	p := &Proxy{options: options, upstream: upstream, errorLog: options.Emit.Logger.Handler(), transport: &http.Transport{
		DialContext:           (&net.Dialer{Timeout: 10 * time.Second}).DialContext,
		TLSHandshakeTimeout:   10 * time.Second,
		ResponseHeaderTimeout: options.UpstreamTimeout,
		ExpectContinueTimeout: time.Second,
		ForceAttemptHTTP2:     true,
		DisableCompression:    true,
		MaxIdleConnsPerHost:   512,
		// Under the five seconds after which Node, uvicorn and Apache close, or a request could meet that close.
		IdleConnTimeout: 4 * time.Second,
	}}
	if options.TLSCert != "" {
		certificate, err := tls.LoadX509KeyPair(options.TLSCert, options.TLSKey)
		if err != nil {
			return nil, err
		}
		p.tls = &tls.Config{Certificates: []tls.Certificate{certificate}}
	}
	if p.emitter, err = emit.New(options.Emit); err != nil {
		return nil, err
	}
	return p, nil
}

// Serve answers on listener until ctx ends, lets open responses finish, and sends the last events.
func (p *Proxy) Serve(ctx context.Context, listener net.Listener) error {
	server := &http.Server{
		Handler:           p.emitter.Handler(http.HandlerFunc(p.forward)),
		TLSConfig:         p.tls,
		ReadHeaderTimeout: 30 * time.Second,
		IdleTimeout:       15 * time.Minute, // over any load balancer's
		ErrorLog:          slog.NewLogLogger(p.errorLog, slog.LevelWarn),
	}
	cutOff, cut := context.WithCancelCause(context.WithoutCancel(ctx))
	defer cut(nil)
	server.BaseContext = func(net.Listener) context.Context { return cutOff }

	failed := make(chan error, 1)
	go func() {
		if p.tls != nil {
			failed <- server.ServeTLS(listener, "", "")
		} else {
			failed <- server.Serve(listener)
		}
	}()
	scheme := "http://"
	if p.tls != nil {
		scheme = "https://"
	}
	p.options.Emit.Logger.Info("listening", "url", scheme+listener.Addr().String(), "upstream", p.upstream.Host)
	var err error
	select {
	case err = <-failed:
	case <-ctx.Done():
	}
	// Responses that outlast the grace are cut off, then given a moment to be recorded as such.
	defer time.AfterFunc(shutdownGrace, func() { cut(http.ErrServerClosed) }).Stop()
	grace, cancel := context.WithTimeout(context.Background(), shutdownGrace+time.Second)
	defer cancel()
	if server.Shutdown(grace) != nil {
		_ = server.Close()
	}
	p.transport.CloseIdleConnections()
	err = errors.Join(err, p.emitter.Close())
	stats := p.emitter.Stats()
	p.options.Emit.Logger.Info("stopped", "sent", stats.Sent, "dropped", stats.Dropped, "rejected", stats.Rejected)
	return err
}

func (p *Proxy) forward(w http.ResponseWriter, r *http.Request) {
	duplex := false
	(&httputil.ReverseProxy{
		Transport:    p.transport,
		Rewrite:      p.rewrite,
		ErrorHandler: p.unreachable,
		ErrorLog:     slog.NewLogLogger(p.errorLog, slog.LevelDebug),
		ModifyResponse: func(response *http.Response) error {
			p.observe(w, response)
			// Else net/http would discard the rest of an upload as soon as the answer to it begins.
			if duplex = r.ProtoMajor == 1 && r.ContentLength != 0 && response.StatusCode < http.StatusBadRequest; duplex {
				_ = http.NewResponseController(w).EnableFullDuplex()
				if r.ContentLength < 0 { // it may never end, and what is left of it must not pass for the next request
					w.Header().Set("Connection", "close")
				}
			}
			return nil
		},
	}).ServeHTTP(w, r)
	if duplex && r.ContentLength > 0 {
		_ = r.Body.Close() // in full duplex, net/http leaves this to the handler
	}
}

func (p *Proxy) rewrite(r *httputil.ProxyRequest) {
	r.Out.URL.RawQuery = r.In.URL.RawQuery // ReverseProxy drops the parameters that Go would not parse
	r.SetURL(p.upstream)
	if !p.options.RewriteHost {
		r.Out.Host = r.In.Host
	}
	// The upstream trusted these, or did not, before the proxy came between. They reach it as they did then.
	r.Out.Header["X-Forwarded-For"] = r.In.Header["X-Forwarded-For"]
	r.SetXForwarded()
	for _, name := range []string{"Forwarded", "X-Forwarded-Host", "X-Forwarded-Proto"} {
		if values := r.In.Header[name]; values != nil {
			r.Out.Header[name] = values
		}
	}
	if request := emit.From(r.In.Context()); request != nil {
		r.Out.Header.Set(p.options.Emit.RequestIDHeader, request.ID())
		if offered := r.In.Header["Accept-Encoding"]; offered != nil {
			r.Out.Header.Set("Accept-Encoding", readableEncodings(strings.Join(offered, ",")))
		}
	}
}

// readableEncodings keeps the encodings whose error bodies the emitter can read.
func readableEncodings(offered string) string {
	var kept []string
	for offer := range strings.SplitSeq(offered, ",") {
		name, _, _ := strings.Cut(offer, ";")
		switch strings.ToLower(strings.TrimSpace(name)) {
		case "gzip", "deflate", "identity":
			kept = append(kept, strings.TrimSpace(offer))
		}
	}
	return cmp.Or(strings.Join(kept, ", "), "identity")
}

// unreachable answers for an upstream that did not. The cause goes to errledger, not to the customer.
func (p *Proxy) unreachable(w http.ResponseWriter, r *http.Request, cause error) {
	status, code, message := http.StatusBadGateway, "upstream_error", "The server could not be reached."
	var timeout net.Error
	if errors.As(cause, &timeout) && timeout.Timeout() {
		status, code, message = http.StatusGatewayTimeout, "upstream_timeout", "The server did not answer in time."
	}
	request := emit.From(r.Context())
	request.Fail(code, message+" "+cause.Error())
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(map[string]any{
		"error": map[string]string{"code": code, "message": message, "request_id": request.ID()},
	})
}
