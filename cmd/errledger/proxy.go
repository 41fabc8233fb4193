package main

import (
	"log/slog"
	"net"

	"github.com/spf13/cobra"

	"github.com/errledger/errledger/ingest/proxy"
)

func newProxyCommand() *cobra.Command {
	var options proxy.Options
	var listen string
	cmd := &cobra.Command{
		Use:     "proxy --upstream URL",
		Short:   "Record any HTTP server's requests by standing in front of it",
		Example: "  errledger proxy --upstream http://127.0.0.1:3000 --api thumbs --customer-header X-Customer-Id",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			options.Emit.Logger = slog.New(slog.NewTextHandler(cmd.ErrOrStderr(), nil))
			p, err := proxy.New(options)
			if err != nil {
				return usageError{err}
			}
			listener, err := net.Listen("tcp", listen)
			if err != nil {
				return err
			}
			return p.Serve(cmd.Context(), listener)
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&options.Upstream, "upstream", "", "`URL` of the server to stand in front of")
	flags.StringVar(&listen, "listen", "127.0.0.1:8471", "`address` that clients call")
	flags.StringVar(&options.Emit.Server, "server", "http://127.0.0.1:8470", "`URL` of errledger")
	flags.StringVar(&options.Emit.Token, "token", "", "token with the ingest role")
	flags.StringVar(&options.Emit.API, "api", "", "`name` of the API, which chooses its policy")
	flags.StringVar(&options.Emit.CustomerHeader, "customer-header", "", "response or request `header` that holds the customer's id")
	flags.StringVar(&options.CreditsHeader, "credits-header", "", "response `header` that holds the credits debited")
	flags.StringVar(&options.Emit.RequestIDHeader, "request-id-header", "X-Request-Id", "`header` that carries the request id")
	flags.BoolVar(&options.Emit.TrustRequestID, "trust-request-id", false, "keep a request id that arrives with the request")
	flags.StringVar(&options.Emit.FingerprintSalt, "fingerprint-salt", "", "`secret` mixed into fingerprints")
	flags.StringSliceVar(&options.Emit.Ignore, "ignore", nil, "`paths` that are passed on but not recorded")
	flags.IntVar(&options.Emit.QueueBytes, "queue-bytes", 16<<20, "most `bytes` of events held while errledger is away")
	flags.DurationVar(&options.UpstreamTimeout, "upstream-timeout", 0, "longest wait for a response to begin (default: no limit)")
	flags.BoolVar(&options.RewriteHost, "rewrite-host", false, "send the upstream's name as Host, not the client's")
	flags.StringVar(&options.TLSCert, "tls-cert", "", "PEM certificate `file`, to serve HTTPS")
	flags.StringVar(&options.TLSKey, "tls-key", "", "PEM key `file` of --tls-cert")
	_ = cmd.MarkFlagRequired("upstream")
	return cmd
}
