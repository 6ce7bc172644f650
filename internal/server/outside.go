package server

import (
	"crypto/tls"

	"github.com/callagent/callagent/internal/agent"
	"github.com/callagent/callagent/internal/cad"
	"github.com/callagent/callagent/internal/config"
	"github.com/callagent/callagent/internal/logevent"
	"github.com/callagent/callagent/internal/outside"
)

// OutsideTLS is for the ESInet's services. It shows them the certificate that SIP does.
func OutsideTLS(c *config.Config) (*tls.Config, error) {
	settings, err := SIPSettings(c)
	secure := &tls.Config{MinVersion: tls.VersionTLS12, RootCAs: settings.CA}
	if settings.Certificate != nil {
		secure.Certificates = []tls.Certificate{*settings.Certificate}
	}
	return secure, err
}

// openOutside makes the HTTP client for those services.
func (s *Server) openOutside(parts *agent.Parts) error {
	c := &parts.Config
	secure, err := OutsideTLS(c)
	if err != nil {
		return err
	}
	parts.Outside = outside.New(outside.Config{
		Trusted: c.TrustedNetworks.Contains, Domains: c.TrustedDomains, TLS: secure, OnBusy: parts.Metrics.Limits.WithLabelValues("look_ups").Inc,
	})
	s.onClose(parts.Outside.Close)
	return nil
}

// logEIDOs finds an EIDO's call in the EIDO itself, since its case may have left memory by the time it is delivered.
func logEIDOs(logs *logevent.Logger) func(caseID string, body []byte, peer string) {
	return func(_ string, body []byte, peer string) {
		if logs != nil {
			incidentID, callID, sipCallID := cad.Identifiers(body)
			logs.EIDO(logevent.Call{IncidentID: incidentID, CallID: callID, SIPCallID: sipCallID}, body, peer)
		}
	}
}
