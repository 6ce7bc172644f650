package access

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"net/http"
	"strconv"
	"time"

	"github.com/callagent/callagent/internal/store"
)

const maxSignInBody = 8 << 10

// The results that OnSignIn is told.
const (
	done    = "done"
	refused = "refused"
	limited = "limited"
)

// Routes serves /auth/, which needs no login.
func (g *Gate) Routes() http.Handler {
	type route struct {
		method string
		serve  http.HandlerFunc
	}
	routes := map[string]route{
		"/auth/ways":     {http.MethodGet, g.ways},
		"/auth/password": {http.MethodPost, g.signInByPassword},
		"/auth/link":     {http.MethodPost, g.signInByLink},
		"/auth/sign-out": {http.MethodPost, g.signOut},
	}
	if g.provider != nil {
		routes[oidcPath] = route{http.MethodGet, g.sendToProvider}
		routes[oidcCallbackPath] = route{http.MethodGet, g.signInByProvider}
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		keepPrivate(w)
		switch to, found := routes[r.URL.Path]; {
		case !found:
			problem(w, http.StatusNotFound, "There is no such way to sign in here.")
		case r.Method != to.method:
			w.Header().Set("Allow", to.method)
			problem(w, http.StatusMethodNotAllowed, "This address takes only "+to.method+".")
		case !g.origins.allow(r): // or another site could sign a browser in as someone else
			problem(w, http.StatusForbidden, foreignOrigin)
		default:
			to.serve(w, r)
		}
	})
}

func (g *Gate) ways(w http.ResponseWriter, r *http.Request) {
	g.roster.readNow()
	w.Header().Set("Content-Type", "application/json")
	ways := map[string]bool{"password": g.roster.hasAccounts(), "oidc": g.provider != nil, "secure": g.origins.secure(r)}
	_ = json.NewEncoder(w).Encode(ways) // the client has gone
}

// readSignIn reads a JSON body into form, or answers the request itself.
func (g *Gate) readSignIn(w http.ResponseWriter, r *http.Request, form any) bool {
	if !g.origins.secure(r) {
		problem(w, http.StatusForbidden, insecure)
		return false
	}
	body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, maxSignInBody))
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		problem(w, http.StatusRequestEntityTooLarge, fmt.Sprintf("A sign-in may be %d bytes at most.", maxSignInBody))
		return false
	}
	if err != nil || json.Unmarshal(body, form) != nil {
		problem(w, http.StatusBadRequest, "The sign-in could not be read: it should be a JSON object of texts.")
		return false
	}
	return true
}

// signInByPassword treats a name that is no account's as it does a wrong password, in words, limits and time.
func (g *Gate) signInByPassword(w http.ResponseWriter, r *http.Request) {
	var form struct{ Name, Password string }
	if !g.readSignIn(w, r, &form) {
		return
	}
	g.roster.readNow()
	try, browser := attempt{name: foldName(form.Name), source: source(r)}, parseDesk(cookieValue(r, deskCookie))
	account, exists := g.roster.account(try.name)
	who, queue := nobody, g.strangers // never the name as typed: people type passwords there
	if exists {
		who = displayName(account.FullName, account.Name)
	}
	if browser.knows(account) && exists {
		try.desk, queue = browser.id, g.knownDesks
	}
	taken, wait := g.attempts.take(try)
	if wait > 0 {
		g.auditOnce(store.AuditRecord{Who: who, What: "sign_in_limited", Detail: "password from " + try.source})
		g.askToWait(w, "Too many wrong attempts.", wait)
		return
	}
	switch right, err := queue.check(r.Context(), g.hashOf(account), form.Password); {
	case err != nil:
		g.attempts.giveBack(taken)
		g.askToWait(w, "Many people are signing in.", 2*time.Second)
	case !right || !exists:
		g.onSignIn(refused)
		g.auditAlways(who, "sign_in_refused", "password from "+try.source)
		problem(w, http.StatusUnauthorized, "The name or the password is wrong.")
	default:
		g.attempts.succeeded(try, taken)
		g.admit(w, r, accountSession(account), "password")
		setCookie(w, deskCookie, browser.with(account).String(), deskLife)
		w.WriteHeader(http.StatusNoContent)
	}
}

// hashOf returns an account's hash, or else one as slow that no password matches.
func (g *Gate) hashOf(account store.Account) passwordHash {
	h, err := parseHash(account.PasswordHash)
	if err == nil {
		return h
	}
	if account.Name != "" {
		g.log.Error("an account's password hash cannot be used; set its password again", "account", account.Name, "cause", err)
	}
	return newHash()
}

func (g *Gate) askToWait(w http.ResponseWriter, why string, wait time.Duration) {
	g.onSignIn(limited)
	seconds := int(math.Ceil(wait.Seconds()))
	w.Header().Set("Retry-After", strconv.Itoa(seconds))
	problem(w, http.StatusTooManyRequests, fmt.Sprintf("%s Try again in %d s.", why, seconds))
}

// admit gives the browser a new session in place of any that it had.
func (g *Gate) admit(w http.ResponseWriter, r *http.Request, s store.Session, how string) {
	g.endSession(r)
	// No Max-Age: the session's end moves, and only we know where to.
	setCookie(w, SessionCookie, g.roster.start(s), untilBrowserCloses)
	g.onSignIn(done)
	g.auditAlways(s.Name, "sign_in", fmt.Sprintf("as %s by %s from %s", s.Role, how, source(r)))
}

func (g *Gate) signOut(w http.ResponseWriter, r *http.Request) {
	g.endSession(r)
	setCookie(w, SessionCookie, "", expired)
	w.WriteHeader(http.StatusNoContent)
}

func (g *Gate) endSession(r *http.Request) {
	if name, ended := g.roster.end(cookieValue(r, SessionCookie)); ended {
		g.auditAlways(name, "sign_out", "from "+source(r))
	}
}
