// Package access decides who may use the console and the API, and keeps the audit trail.
package access

import (
	"context"
	"log/slog"
	"net/http"

	"github.com/callagent/callagent/internal/config"
	"github.com/callagent/callagent/internal/store"
)

// The environment variables that hold secrets.
const (
	TokenVariable      = "CALLAGENT_API_TOKEN"
	OIDCSecretVariable = "CALLAGENT_OIDC_SECRET"
)

// Options are what a Gate needs.
type Options struct {
	Token      string
	OIDCSecret string
	Config     config.Access
	Store      *store.Store
	Log        *slog.Logger
	OnSignIn   func(result string)
}

// Gate lets nobody in.
type Gate struct{}

func New(Options) (*Gate, error)                                             { return &Gate{}, nil }
func (g *Gate) Require(http.Handler) http.Handler                            { return http.NotFoundHandler() }
func (g *Gate) Renew(*http.Request, bool) (Person, bool)                     { return Person{}, false }
func (g *Gate) Routes() http.Handler                                         { return http.NotFoundHandler() }
func (g *Gate) Link(name string, role Role, onUse func()) string             { return "" }
func (g *Gate) Audit(ctx context.Context, what, caseID, detail string)       {}
func (g *Gate) AuditEach(ctx context.Context, what string, caseIDs []string) {}
