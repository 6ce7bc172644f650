package access

import (
	"crypto/rand"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/callagent/callagent/internal/store"
)

const (
	oidcPath         = "/auth/oidc"
	oidcCallbackPath = "/auth/oidc/callback"
	flowLife         = 10 * time.Minute
	maxCode          = 8 << 10 // bytes
)

var (
	errNoRole      = errors.New("no role")
	errUnavailable = errors.New("the provider is unavailable")
)

// flow is the secret of one sign-in through the provider. Only the browser keeps it, in a cookie, so
// any node can finish the sign-in and strangers who begin many take no memory.
type flow string

func (f flow) state() string    { return digest("state " + string(f)) }
func (f flow) nonce() string    { return digest("nonce " + string(f)) }
func (f flow) verifier() string { return digest("verifier " + string(f)) } // 43 characters (RFC 7636 section 4.1)

func (g *Gate) sendToProvider(w http.ResponseWriter, r *http.Request) {
	// The cookie must be set on the host that the provider sends the browser back to.
	// The mark ends the loop behind a proxy that rewrites Host.
	_, publicHost, _ := strings.Cut(g.origins.public, "://")
	if !strings.EqualFold(r.Host, publicHost) && !r.URL.Query().Has("moved") {
		http.Redirect(w, r, g.origins.public+oidcPath+"?moved", http.StatusSeeOther)
		return
	}
	secret := flow(rand.Text())
	address, err := g.provider.signInURL(secret)
	if err != nil {
		g.turnAway(w, r, nobody, err)
		return
	}
	setCookie(w, oidcCookie, string(secret), flowLife)
	http.Redirect(w, r, address, http.StatusSeeOther)
}

func (g *Gate) signInByProvider(w http.ResponseWriter, r *http.Request) {
	secret, query := flow(cookieValue(r, oidcCookie)), r.URL.Query()
	if secret == "" || !sameSecret(query.Get("state"), secret.state()) { // RFC 6749 section 10.12
		g.turnAway(w, r, nobody, errors.New("this browser did not begin the sign-in, or took over 10 minutes"))
		return
	}
	setCookie(w, oidcCookie, "", expired)
	var who identity
	var err error
	switch code, failure := query.Get("code"), query.Get("error"); { // RFC 6749 section 4.1.2.1
	case failure == "server_error" || failure == "temporarily_unavailable":
		err = fmt.Errorf("%w: it said %s", errUnavailable, failure)
	case failure != "":
		err = fmt.Errorf("the provider said %s: %s", failure, query.Get("error_description"))
	case code == "" || len(code) > maxCode:
		err = fmt.Errorf("the provider sent no code, or one of over %d bytes", maxCode)
	default:
		who, err = g.provider.identify(r.Context(), secret, code)
	}
	if err != nil {
		g.turnAway(w, r, who.name, err)
		return
	}
	g.admit(w, r, store.Session{PersonID: "oidc:" + digest(who.subject), Name: who.name, Role: string(who.role)}, "OIDC subject "+who.subject)
	http.Redirect(w, r, "/", http.StatusSeeOther)
}

// turnAway sends the browser back to the sign-in page. The cause is for the log alone.
func (g *Gate) turnAway(w http.ResponseWriter, r *http.Request, who string, cause error) {
	code := "refused"
	if errors.Is(cause, errNoRole) {
		code = "no_role"
	} else if errors.Is(cause, errUnavailable) {
		code = "unavailable"
	}
	g.onSignIn(refused)
	g.log.Warn("a sign-in through OIDC failed", "cause", printable(cause.Error(), maxAuditText))
	g.auditOnce(store.AuditRecord{Who: who, What: "sign_in_refused", Detail: "OIDC from " + source(r) + ": " + code})
	http.Redirect(w, r, "/#/sign-in?error="+code, http.StatusSeeOther)
}
