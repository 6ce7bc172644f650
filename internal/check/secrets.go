package check

import (
	"context"
	"strings"

	"github.com/callagent/callagent/internal/access"
	"github.com/callagent/callagent/internal/cad"
	"github.com/callagent/callagent/internal/server"
)

const (
	cadSecretVariable = "CALLAGENT_CAD_SECRET"
	shortestToken     = 16
)

// checkSecrets covers the environment, and the settings that are of no use without it.
func (w world) checkSecrets(_ context.Context, r *report) {
	switch token := w.options.Token; {
	case token == "" && w.Conveyance.Required && w.CADWebhook == "" && w.Conveyance.Listen == "":
		r.as("conveyance.required").fail("CAD has no way to subscribe", "set "+access.TokenVariable+" or conveyance.listen")
	case token == "": // a gap
	case len(token) < shortestToken:
		r.as(access.TokenVariable).warn("it is short enough to be guessed", `use the output of "openssl rand -hex 16"`)
	default:
		r.as(access.TokenVariable).ok("set")
	}
	if r.as(cadSecretVariable); w.CADWebhook != "" {
		switch secrets, err := cad.ParseSecrets(w.Conveyance.WebhookSecrets); {
		case err != nil:
			r.fail(err.Error(), "set it to the secret that CAD has")
		case len(secrets) == 0:
			r.warn("not set: incidents are posted unsigned", "set it, and give CAD the same")
		default:
			r.ok("set")
		}
	}
	if r.as(server.SMSTokenVariable); w.SMSGateway.URL != "" {
		if _, err := server.NewGateway(w.SMSGateway, w.options, nil); err != nil {
			r.fail(err.Error(), "set it to the account's token, and check sms_gateway")
		} else {
			r.ok("set")
		}
	}
	if strings.Contains(w.Profiles, "://") && w.options.ProfilesToken == "" {
		r.as(server.ProfilesTokenVariable).warn("not set: profiles are asked for without a token", "set it")
	}
	if w.Access.OIDC.Issuer == "" {
		return
	}
	if err := access.CheckOIDC(w.Access); err != nil {
		r.as("oidc").fail(err.Error(), "set public_url, and check oidc.ca")
	}
	if w.options.OIDCSecret == "" {
		r.as(access.OIDCSecretVariable).warn("not set: the provider must take the console as a public client", "set it to the client's secret")
	}
}
