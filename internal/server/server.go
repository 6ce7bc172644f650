// Package server puts an agent together from its settings, and takes it apart again.
package server

import (
	"context"
	"log/slog"
	"net/netip"
	"path/filepath"
	"slices"

	"github.com/callagent/callagent/internal/access"
	"github.com/callagent/callagent/internal/agent"
	"github.com/callagent/callagent/internal/api"
	"github.com/callagent/callagent/internal/area"
	"github.com/callagent/callagent/internal/cad"
	"github.com/callagent/callagent/internal/casefile"
	"github.com/callagent/callagent/internal/cluster"
	"github.com/callagent/callagent/internal/config"
	"github.com/callagent/callagent/internal/metrics"
	"github.com/callagent/callagent/internal/packfile"
	"github.com/callagent/callagent/internal/recording"
	"github.com/callagent/callagent/internal/store"
	"github.com/callagent/callagent/internal/testcall"
	"github.com/callagent/callagent/policy"
	"github.com/callagent/callagent/sip"
	"github.com/callagent/callagent/smart911"
)

// Options are what a server needs besides its settings.
type Options struct {
	Token         string // for the API
	ProfilesToken string
	SMSToken      string
	OIDCSecret    string
	Log           *slog.Logger
	Demo          []api.DemoCall
	Watch         func(casefile.Summary, casefile.Entry) // see agent.Parts
}

// Server is a running agent.
type Server struct {
	SIP, HTTP netip.AddrPort
	TLS       netip.AddrPort // of SIP over TLS; not valid if there is none
	HTTPS     netip.AddrPort // likewise
	Gate      *access.Gate
	Pack      *policy.Pack // the one it started with

	agent        *agent.Agent
	node         *cluster.Node
	cadTook      func(cad.Delivery) // set before anything is sent
	takeTestCall func(*sip.Call)
	started      chan struct{} // closed once agent is set, or never will be
	failed       chan error
	closers      []func()
}

// Start returns once calls are being taken.
func Start(ctx context.Context, c config.Config, options Options) (*Server, error) {
	s := &Server{started: make(chan struct{}), failed: make(chan error, 2)}
	err := s.start(ctx, c, options)
	close(s.started)
	if err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

func (s *Server) start(ctx context.Context, c config.Config, options Options) (err error) {
	parts := agent.Parts{Config: c, Metrics: metrics.New(), Log: options.Log, Watch: options.Watch}
	if s.Pack, err = packfile.LoadChecked(c.Policy); err != nil {
		return err
	}
	listeners, err := s.listenForHTTP(&c)
	if err != nil {
		return err
	}
	if parts.Store, err = store.Open(ctx, c.Data, options.Log); err != nil {
		return err
	}
	s.onClose(parts.Store.Close)
	if s.Gate, err = access.New(access.Options{
		Token: options.Token, OIDCSecret: options.OIDCSecret, Config: c.Access, Store: parts.Store, Log: options.Log,
		OnSignIn: func(result string) { parts.Metrics.SignIns.WithLabelValues(result).Inc() },
	}); err != nil {
		return err
	}
	if parts.Recordings, err = recording.Open(filepath.Join(c.Folder(), recording.FolderName), options.Log, parts.Metrics.RecordingLost.Inc); err != nil {
		return err
	}
	s.onClose(parts.Recordings.Close)
	if err := s.openOutside(&parts); err != nil {
		return err
	}
	if parts.Logs, err = s.openLogging(&parts); err != nil {
		return err
	}
	parts.OnEIDO = logEIDOs(parts.Logs)
	outlets, err := s.openCAD(&parts, options)
	if err != nil {
		return err
	}
	if parts.Areas, err = area.Load(c.ServiceArea, c.Neighbours); err != nil {
		return err
	}
	if parts.Profiles, err = OpenProfiles(c.Profiles, options); err != nil {
		return err
	}
	if file, followed := parts.Profiles.(*smart911.File); followed {
		s.onClose(file.Close)
	}
	if err := s.listenForCalls(&parts); err != nil {
		return err
	}
	s.takeTestCall = s.openTestCalls(&parts)
	gateway, err := s.connectTexts(&parts, options)
	if err != nil {
		return err
	}

	a := agent.New(parts)
	s.cadTook = a.CADTook
	s.onClose(a.Stop)
	if s.node, err = cluster.New(a); err != nil {
		return err
	}
	s.onClose(s.node.Close)
	if err := a.UsePack(s.Pack); err != nil {
		return err
	}
	if err := a.Resume(ctx); err != nil {
		return err
	}
	if s.agent = a; c.Shadow {
		options.Log.Warn("shadow mode is on: no callback, text or incident is sent for a new case")
	}
	parts.Metrics.Watch(a.Status)
	a.ExportGauges()
	exportExpiries(&parts)
	s.startEvents(a)
	s.keepHouse(&parts)
	routes, forwarded := api.Handler(a, s.node, s.Gate, options.Demo)
	s.node.Start(forwarded)
	outlets.routes(routes, a)
	if gateway != nil {
		routes.Handle("/sms/", gateway.Handler())
	}
	for _, listener := range listeners {
		s.serveHTTP(listener, routes)
	}
	return nil
}

// takeCall holds a call that comes during start-up until the agent is there.
func (s *Server) takeCall(call *sip.Call) {
	switch <-s.started; {
	case s.agent == nil:
	case testcall.Is(call.Invite()):
		s.takeTestCall(call)
	default:
		s.agent.TakeCall(call)
	}
}

func (s *Server) ready() bool {
	select {
	case <-s.started:
		return s.agent != nil && s.agent.Ready()
	default:
		return false
	}
}

// Reload reads the pack again, for new cases. If it fails its check, the old one stays.
func (s *Server) Reload() error {
	pack, err := packfile.LoadChecked(s.agent.Config.Policy)
	if err == nil {
		err = s.agent.UsePack(pack)
	}
	if err != nil {
		s.agent.Metrics.Reloads.WithLabelValues("refused").Inc()
		s.agent.Log.Error("the pack was not reloaded; the old one stays", "cause", err)
		return err
	}
	s.agent.Metrics.Reloads.WithLabelValues("done").Inc()
	s.agent.Log.Info("the pack was reloaded", "pack", pack.Name, "id", pack.ID())
	return nil
}

// Wait returns when ctx ends, or with an error if the server can no longer be reached.
func (s *Server) Wait(ctx context.Context) error {
	select {
	case <-ctx.Done():
		return nil
	case err := <-s.failed:
		return err
	case err := <-s.agent.SIP.Failed():
		return err
	}
}

func (s *Server) onClose(closer func()) { s.closers = append(s.closers, closer) }

// Close ends the calls that are up. Their cases go on, with a callback, at the next start.
func (s *Server) Close() {
	for _, closer := range slices.Backward(s.closers) {
		closer()
	}
	s.closers = nil
}
