// Package access decides who may use the console and the API, and keeps the audit trail.
package access

import (
	"crypto/sha256"
	"crypto/subtle"
	"encoding/json"
	"fmt"
	"log/slog"
	"net/http"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"github.com/callagent/callagent/internal/config"
	"github.com/callagent/callagent/internal/store"
)

// The environment variables that hold secrets.
const (
	TokenVariable      = "CALLAGENT_API_TOKEN"
	OIDCSecretVariable = "CALLAGENT_OIDC_SECRET"
)

// Options are what a Gate needs. Only Store is required.
type Options struct {
	Token      string // the API's bearer token; empty lets no program in
	OIDCSecret string // empty for a public client
	Config     config.Access
	Store      *store.Store
	Log        *slog.Logger
	OnSignIn   func(result string) // for a metric: "done", "refused" or "limited"
}

// Gate signs people in and lets their requests through. It is safe for concurrent use.
type Gate struct {
	token    string
	store    *store.Store
	log      *slog.Logger
	onSignIn func(result string)
	origins  *origins
	roster   *roster
	attempts attempts
	links    links
	audited  audited
	provider *provider // nil without OIDC

	// Passwords are hashed in two queues, so that a flood from strangers does not delay a known desk.
	knownDesks, strangers *hashQueue
}

// New reads the accounts and sessions in the store. It does not contact the OIDC provider.
func New(o Options) (*Gate, error) {
	g := &Gate{
		token: o.Token, store: o.Store, log: o.Log, onSignIn: o.OnSignIn,
		knownDesks: newHashQueue(), strangers: newHashQueue(),
	}
	if g.log == nil {
		g.log = slog.New(slog.DiscardHandler)
	}
	if g.onSignIn == nil {
		g.onSignIn = func(string) {}
	}
	var err error
	if g.origins, err = newOrigins(o.Config.PublicURL); err != nil {
		return nil, fmt.Errorf("public_url: %w", err)
	}
	if o.Config.OIDC.Issuer != "" {
		if g.provider, err = newProvider(o.Config, o.OIDCSecret); err != nil {
			return nil, err
		}
	}
	g.roster = newRoster(o.Store, g.log)
	return g, nil
}

// Require lets through a request with the bearer token or a session's cookie, with its Person in the context.
func (g *Gate) Require(next http.Handler) http.Handler {
	refusal := "sign in, or send Authorization: Bearer with the value of " + TokenVariable
	if g.token == "" {
		refusal = "sign in; the agent was started without " + TokenVariable
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		keepPrivate(w)
		// Before the session is touched, so that another site cannot keep it alive.
		if cookieValue(r, SessionCookie) != "" && !g.hasToken(r) && !g.origins.allow(r) {
			problem(w, http.StatusForbidden, foreignOrigin)
			return
		}
		person, ok := g.Renew(r, false)
		if !ok {
			w.Header().Set("WWW-Authenticate", "Bearer")
			problem(w, http.StatusUnauthorized, refusal)
			return
		}
		next.ServeHTTP(w, r.WithContext(With(r.Context(), person)))
	})
}

// Renew counts as a use of the session of a request that Require let in, and reports whether it still
// holds. While its person is busy with a call, its end is kept 15 minutes away.
func (g *Gate) Renew(r *http.Request, busy bool) (Person, bool) {
	if g.hasToken(r) {
		return program, true
	}
	return g.roster.use(cookieValue(r, SessionCookie), busy)
}

func (g *Gate) hasToken(r *http.Request) bool {
	scheme, given, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	return g.token != "" && strings.EqualFold(scheme, "Bearer") && sameSecret(strings.TrimSpace(given), g.token)
}

// sameSecret compares hashes, so that its time does not tell even the length.
func sameSecret(a, b string) bool {
	first, second := sha256.Sum256([]byte(a)), sha256.Sum256([]byte(b))
	return subtle.ConstantTimeCompare(first[:], second[:]) == 1
}

func keepPrivate(w http.ResponseWriter) {
	w.Header().Set("Cache-Control", "no-store")
	w.Header().Set("X-Content-Type-Options", "nosniff")
}

// problem answers with an RFC 9457 document, in the form of the API's others.
func problem(w http.ResponseWriter, status int, detail string) {
	w.Header().Set("Content-Type", "application/problem+json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(huma.ErrorModel{Title: http.StatusText(status), Status: status, Detail: detail}) // the client has gone
}
