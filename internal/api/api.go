// Package api serves HTTP: the cases under /api/v1, the console, the metrics and the health checks.
package api

import (
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"sync/atomic"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humago"

	"github.com/callagent/callagent/internal/access"
	"github.com/callagent/callagent/internal/agent"
	"github.com/callagent/callagent/internal/cluster"
	"github.com/callagent/callagent/internal/console"
	"github.com/callagent/callagent/internal/store"
)

const (
	prefix      = "/api/v1"
	maxBodySize = 16 << 10
)

type api struct {
	agent   *agent.Agent
	node    *cluster.Node
	store   *store.Store
	gate    *access.Gate
	log     *slog.Logger
	demo    []DemoCall
	sockets atomic.Int64
}

// Handler serves one agent: its API to those whom the gate lets in, and its console, metrics and health to anyone.
// forwarded is the API for other nodes, whose own gates have let the person in.
func Handler(a *agent.Agent, node *cluster.Node, gate *access.Gate, demo []DemoCall) (_ *http.ServeMux, forwarded http.Handler) {
	s := &api{agent: a, node: node, store: a.Store, gate: gate, log: a.Log, demo: demo}
	config := huma.DefaultConfig("callagent", "1")
	config.OpenAPIPath, config.DocsPath, config.SchemasPath, config.CreateHooks = prefix+"/openapi", "", "", nil
	config.Components.SecuritySchemes = map[string]*huma.SecurityScheme{
		"token": {Type: "http", Scheme: "bearer"}, "session": {Type: "apiKey", In: "cookie", Name: access.SessionCookie},
	}
	config.Security = []map[string][]string{{"token": {}}, {"session": {}}}
	private := http.NewServeMux()
	routes := humago.New(private, config)
	routes.UseMiddleware(checkRoles(routes))
	s.addCases(routes)
	s.addReports(routes)
	s.addLines(routes)
	s.addRecordings(routes)
	s.addSettings(routes)
	s.addLive(routes)
	s.addSupervision(routes)

	var tileOrigin string
	if tiles := a.Config.Console.Tiles; tiles != nil {
		tileOrigin = tiles.Origin()
	}
	page := console.Handler(tileOrigin)
	mux := http.NewServeMux()
	mux.Handle("GET /{$}", page)
	mux.Handle("GET "+console.Path+"{file}", page)
	mux.Handle("/auth/", gate.Routes())
	mux.Handle(prefix+"/", gate.Require(private))
	mux.Handle(prefix+"/cases/{id}", gate.Require(s.toOwner(private)))
	mux.Handle("POST "+prefix+"/cases/{id}/", gate.Require(s.toOwner(private)))
	mux.Handle("GET /metrics", a.Metrics.Handler())
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "ok") })
	mux.HandleFunc("GET /readyz", s.ready)
	return mux, private
}

// toOwner has a request served by the node that has the case. If that does not answer, the case can still be read from the store.
func (s *api) toOwner(here http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch forwarded, err := s.node.Forward(w, r, r.PathValue("id")); {
		case forwarded:
		case err == nil || r.Method == http.MethodGet:
			here.ServeHTTP(w, r)
		default:
			w.Header().Set("Content-Type", "application/problem+json")
			w.WriteHeader(http.StatusServiceUnavailable)
			_ = json.NewEncoder(w).Encode(huma.Error503ServiceUnavailable(err.Error())) // the client has gone
		}
	})
}

// ready stays 200 while the store fails: calls are still answered, so the router must keep sending them (safety rule 5).
func (s *api) ready(w http.ResponseWriter, _ *http.Request) {
	switch {
	case !s.agent.Ready():
		http.Error(w, "not taking calls: full or stopping", http.StatusServiceUnavailable)
	case s.store.Failing():
		fmt.Fprintln(w, "ready, but the store is failing")
	default:
		fmt.Fprintln(w, "ready")
	}
}

// problem turns an error into a response.
func (s *api) problem(err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, store.ErrNotFound):
		return huma.Error404NotFound(err.Error())
	case errors.Is(err, agent.ErrNoSuchTask), errors.Is(err, agent.ErrUnreachable), errors.Is(err, agent.ErrTransfer), errors.Is(err, agent.ErrNoMonitor),
		errors.Is(err, agent.ErrNoRebid), errors.Is(err, agent.ErrNoCallback), errors.Is(err, agent.ErrOvertaken):
		return huma.Error409Conflict(err.Error())
	case errors.Is(err, agent.ErrNoSuchAgency):
		return huma.Error422UnprocessableEntity(err.Error())
	}
	s.log.Error("an API request failed", "cause", err)
	return huma.Error503ServiceUnavailable(err.Error())
}
