package server

import (
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"net/netip"
	"time"

	"github.com/callagent/callagent/internal/config"
)

// listenForHTTP opens the plain listener and, if there is to be one, the one with TLS. Both serve the same routes.
func (s *Server) listenForHTTP(c *config.Config) ([]net.Listener, error) {
	listen := func(key, address string, bound *netip.AddrPort) (net.Listener, error) {
		listener, err := net.Listen("tcp", address)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", key, err)
		}
		s.onClose(func() { listener.Close() })
		*bound = listener.Addr().(*net.TCPAddr).AddrPort()
		return listener, nil
	}
	plain, err := listen("http", c.HTTP, &s.HTTP)
	if err != nil || c.Access.HTTPS.Listen == "" {
		return []net.Listener{plain}, err
	}
	certificate, err := c.Access.LoadCertificate()
	if err != nil {
		return nil, err
	}
	secure, err := listen("https.listen", c.Access.HTTPS.Listen, &s.HTTPS)
	if err != nil {
		return nil, err
	}
	return []net.Listener{plain, tls.NewListener(secure, &tls.Config{MinVersion: tls.VersionTLS12, Certificates: []tls.Certificate{*certificate}})}, nil
}

func (s *Server) serveHTTP(listener net.Listener, handler http.Handler) {
	server := &http.Server{
		Handler: handler, ReadHeaderTimeout: 10 * time.Second, ReadTimeout: 30 * time.Second, IdleTimeout: 2 * time.Minute,
		MaxHeaderBytes: 64 << 10, ErrorLog: slog.NewLogLogger(s.agent.Log.Handler(), slog.LevelWarn),
		ConnState: newConnections(maxHTTPConnections, s.agent.Metrics.Limits.WithLabelValues("http_connections").Inc).track,
	}
	s.onClose(func() { server.Close() })
	go func() {
		if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
			s.failed <- fmt.Errorf("http: %w", err)
		}
	}()
}
