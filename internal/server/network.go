package server

import (
	"maps"
	"slices"
	"time"

	"github.com/callagent/callagent/internal/agent"
	"github.com/callagent/callagent/internal/config"
	"github.com/callagent/callagent/internal/sms"
	"github.com/callagent/callagent/media"
	"github.com/callagent/callagent/sip"
)

// listenForCalls opens SIP and media, and gives the trunks in parts their accounts.
func (s *Server) listenForCalls(parts *agent.Parts) (err error) {
	if err := s.listenForSIP(parts); err != nil {
		return err
	}
	c := &parts.Config
	c.Trunks = slices.Clone(c.Trunks) // the caller's stay as they are
	for i, trunk := range c.Trunks {
		c.Trunks[i] = c.Network.Authorize(trunk)
	}
	watchTrunks(parts)

	settings := mediaSettings(c)
	settings.IP = s.SIP.Addr()
	if parts.Media, err = media.NewEndpoint(settings); err != nil {
		return err
	}
	s.onClose(parts.Media.Close)
	return nil
}

// SIPSettings say where the agent speaks SIP, with whom, and with which certificates.
func SIPSettings(c *config.Config) (settings sip.Config, err error) {
	n := c.Network
	settings = sip.Config{
		Listen: c.SIP, ListenTLS: n.TLS.Listen, Trusted: c.TrustedNetworks.Contains,
		Advertise: n.Advertise, Local: n.Local.Contains, DSCP: uint8(n.DSCP.SIP),
	}
	if settings.Certificate, err = n.TLS.LoadCertificate(); err == nil {
		settings.CA, err = n.TLS.LoadCA()
	}
	return settings, err
}

func (s *Server) listenForSIP(parts *agent.Parts) error {
	n, discarded := parts.Config.Network, parts.Metrics.SIPDiscarded
	discarded.WithLabelValues(sip.DiscardHandshake) // starts the series at zero
	settings, err := SIPSettings(&parts.Config)
	if err != nil {
		return err
	}
	settings.Log, settings.OnDiscard = parts.Log, func(reason string) { discarded.WithLabelValues(reason).Inc() }
	settings.OnCall, settings.AwaitAcknowledge, settings.OnText, settings.Ready = s.takeCall, true, sms.OnText(inbox{s}), s.ready
	if ours := settings.Certificate; ours != nil && time.Now().After(ours.Leaf.NotAfter) {
		// Refusing to start would lose the calls on UDP and TCP as well.
		parts.Log.Error("our TLS certificate has expired, and peers will refuse it", "file", n.TLS.Certificate, "on", ours.Leaf.NotAfter)
	}
	if parts.Logs != nil {
		settings.OnWire = parts.Logs.Wire
	}
	s.listenForEvents(parts, &settings)
	if parts.SIP, err = sip.Listen(settings); err != nil {
		return err
	}
	s.onClose(parts.SIP.Close)
	s.SIP, s.TLS = parts.SIP.Addr(), parts.SIP.TLSAddr()
	return nil
}

func watchTrunks(parts *agent.Parts) {
	every := parts.Config.Network.ProbeEvery(parts.Config.Trunks)
	if every == 0 {
		return
	}
	ua, distinct := parts.SIP, map[string]sip.Trunk{}
	for _, trunk := range parts.Config.Trunks {
		distinct[trunk.String()] = trunk
	}
	ua.Watch(slices.Collect(maps.Values(distinct)), every)
	for name, trunk := range distinct {
		parts.Metrics.WatchTrunk(name, func() bool { return ua.Up(trunk) })
	}
}

func mediaSettings(c *config.Config) media.Config {
	n := c.Network
	return media.Config{
		MinPort: c.RTPPorts.Min, MaxPort: c.RTPPorts.Max, Trusted: c.TrustedNetworks.Contains,
		Advertise: n.Advertise, Local: n.Local.Contains, Language: n.Language,
		AudioDSCP: uint8(n.DSCP.Audio), TextDSCP: uint8(n.DSCP.Text),
		RequireSRTP: n.SRTP.Required(), Keying: n.SRTP.Keying(),
	}
}
