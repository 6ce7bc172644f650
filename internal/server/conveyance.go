package server

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"log/slog"
	"net"
	"net/http"
	"net/netip"
	"strconv"
	"strings"
	"time"

	"github.com/callagent/callagent/internal/agent"
	"github.com/callagent/callagent/internal/config"
	"github.com/callagent/callagent/internal/conveyance"
	"github.com/callagent/callagent/internal/store"
)

// This file serves those who come for EIDOs: its routes, its TLS listener and its public address.

// ConveyanceTLS is for conveyance.listen.
func ConveyanceTLS(c *config.Config) (*tls.Config, error) {
	ours, err := SIPSettings(c)
	if err != nil {
		return nil, err
	}
	if ours.Certificate == nil || ours.CA == nil { // without tls.ca, any public certificate would open every incident
		return nil, errors.New("needs tls.certificate, tls.key and tls.ca")
	}
	return &tls.Config{
		MinVersion: tls.VersionTLS12, Certificates: []tls.Certificate{*ours.Certificate}, ClientCAs: ours.CA, ClientAuth: tls.RequireAndVerifyClientCert,
	}, nil
}

// listen opens the TLS listener, if there is to be one, and returns its HOST:PORT for others, if that is known.
func (o *cadOutlets) listen(c *config.Config) (string, error) {
	if c.Conveyance.Listen == "" {
		return "", nil
	}
	secure, err := ConveyanceTLS(c)
	if err != nil {
		return "", err
	}
	listener, err := tls.Listen("tcp", c.Conveyance.Listen, secure)
	if err != nil {
		return "", err
	}
	o.secure = listener
	o.server.onClose(func() { listener.Close() })
	host, _, _ := net.SplitHostPort(c.Conveyance.Listen)
	if host = certifiedHost(secure.Certificates[0].Leaf, host); host == "" {
		return "", nil
	}
	return net.JoinHostPort(host, strconv.Itoa(listener.Addr().(*net.TCPAddr).Port)), nil
}

// certifiedHost prefers a host that the certificate names, since a client would refuse any other.
func certifiedHost(ours *x509.Certificate, listening string) string {
	if net.ParseIP(listening).IsUnspecified() {
		listening = ""
	}
	if listening != "" && ours.VerifyHostname(listening) == nil {
		return listening
	}
	for _, name := range ours.DNSNames {
		if !strings.HasPrefix(name, "*") {
			return name
		}
	}
	if listening == "" && len(ours.IPAddresses) > 0 {
		return ours.IPAddresses[0].String()
	}
	return listening
}

func referenceBase(public, secureHost string, plain netip.AddrPort) string {
	switch addr := plain.Addr().Unmap(); {
	case public != "":
		return public
	case secureHost != "":
		return "https://" + secureHost
	case !addr.IsUnspecified():
		return "http://" + netip.AddrPortFrom(addr.WithZone(""), plain.Port()).String()
	}
	return ""
}

// routes adds conveyance to the main listener's mux, and starts to serve the TLS listener.
func (o *cadOutlets) routes(mux *http.ServeMux, a *agent.Agent) {
	o.references.EIDO = func(ctx context.Context, caseID string) ([]byte, error) {
		body, err := a.EIDO(ctx, caseID)
		if errors.Is(err, store.ErrNotFound) {
			return nil, conveyance.ErrUnknownCase
		}
		return body, err
	}
	add := func(mux *http.ServeMux, subscribe http.Handler) {
		trusted := a.Config.TrustedNetworks.Contains
		mux.Handle("GET "+conveyance.Path, conveyance.FromNetworks(trusted, subscribe))
		mux.Handle("GET "+conveyance.ReferencePath, conveyance.FromNetworks(trusted, o.references))
	}
	add(mux, conveyance.WithToken(o.token, o.hub))
	if o.secure != nil {
		secure := http.NewServeMux()
		add(secure, o.hub)
		o.serveTLS(secure, a.Log)
	}
}

// serveTLS only logs a failure of the listener: calls must go on without it.
func (o *cadOutlets) serveTLS(handler http.Handler, log *slog.Logger) {
	server := &http.Server{
		Handler: handler, ReadTimeout: 10 * time.Second, WriteTimeout: 30 * time.Second, IdleTimeout: 2 * time.Minute,
		MaxHeaderBytes: 64 << 10, ErrorLog: slog.NewLogLogger(log.Handler(), slog.LevelWarn),
	}
	o.server.onClose(func() { server.Close() })
	go func() {
		if err := server.Serve(o.secure); !errors.Is(err, http.ErrServerClosed) {
			log.Error("conveyance.listen no longer takes connections", "cause", err)
		}
	}()
}
