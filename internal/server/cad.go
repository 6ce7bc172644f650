package server

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net"
	"net/url"
	"path/filepath"

	"github.com/callagent/callagent/internal/agent"
	"github.com/callagent/callagent/internal/cad"
	"github.com/callagent/callagent/internal/conveyance"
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
