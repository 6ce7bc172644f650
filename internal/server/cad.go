package server

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/callagent/callagent/internal/agent"
	"github.com/callagent/callagent/internal/cad"
	"github.com/callagent/callagent/internal/config"
	"github.com/callagent/callagent/internal/conveyance"
	"github.com/callagent/callagent/internal/store"
)

// cadOutlets are the ways in which others come for EIDOs.
type cadOutlets struct {
	server     *Server
	token      string
	hub        *conveyance.Hub
	references *conveyance.References
	secure     net.Listener // nil without conveyance.listen
}

// openCAD gives parts its ways to CAD. The store must be open.
func (s *Server) openCAD(parts *agent.Parts, options Options) (*cadOutlets, error) {
	c, events := &parts.Config, parts.Metrics.ConveyanceEvents()
	o := &cadOutlets{server: s, token: options.Token}
	o.hub = conveyance.NewHub(conveyance.Config{
		Log: parts.Log, OnHanded: parts.OnEIDO,
		OnEvent:     func(result conveyance.Result) { events.WithLabelValues(string(result)).Inc() },
		OnDelivered: func(d cad.Delivery) { s.cadTook(d) },
	})
	s.onClose(o.hub.Close)
	parts.Metrics.WatchConveyance(o.hub.Subscribers)
	parts.Publish = o.hub.Publish

	switch {
	case c.CADWebhook != "":
		if err := s.openWebhook(parts); err != nil {
			return nil, err
		}
	case c.Conveyance.Required:
		parts.CAD = o.hub
		if o.token == "" && c.Conveyance.Listen == "" {
			parts.Log.Error("conveyance is required, but CAD cannot subscribe without an API token or conveyance.listen")
		}
	}

	key, err := referenceKey(parts)
	if err != nil {
		parts.Log.Error("the URLs of EIDOs may not outlast this run", "cause", err)
	}
	secureHost, err := o.listen(c)
	if err != nil {
		return nil, fmt.Errorf("conveyance.listen: %w", err)
	}
	o.references = &conveyance.References{
		Key: key, Base: referenceBase(c.Conveyance.PublicURL, secureHost, s.HTTP), Lasts: c.Conveyance.ReferenceFor,
		Log: parts.Log, OnHanded: parts.OnEIDO,
	}
	parts.EIDOURL = o.references.URL
	return o, nil
}

// referenceKey is the same on every node, so that any can serve a URL that another has signed.
func referenceKey(parts *agent.Parts) ([]byte, error) {
	if !parts.Store.Shared() {
		return conveyance.LoadKey(filepath.Join(parts.Config.Data, "eido.key"))
	}
	ours := rand.Text()
	shared, err := parts.Store.Secret(context.Background(), "eido", ours)
	return []byte(cmp.Or(shared, ours)), err
}

func (s *Server) openWebhook(parts *agent.Parts) error {
	c := &parts.Config
	secrets, err := cad.ParseSecrets(c.Conveyance.WebhookSecrets)
	if err != nil {
		return fmt.Errorf("CALLAGENT_CAD_SECRET: %w", err)
	}
	target, err := url.Parse(c.CADWebhook)
	if err != nil {
		return errors.New("cad_webhook is not a URL") // the cause would quote it, and it may hold a secret
	}
	webhook := cad.NewWebhook(c.CADWebhook, parts.Log, func(d cad.Delivery, taken bool) {
		result := "failed"
		if taken {
			result = "taken"
			s.cadTook(d)
			parts.OnEIDO(d.CaseID, d.Body, target.Host)
		}
		parts.Metrics.Deliveries.WithLabelValues(result).Inc()
	}, secrets...)
	parts.CAD = webhook
	s.onClose(webhook.Close)
	return nil
}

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
