package access

import (
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/callagent/callagent/internal/config"
)

func TestRolesAreOrdered(t *testing.T) {
	allowed := map[Role][]Role{ReadOnly: {ReadOnly}, CallTaker: {ReadOnly, CallTaker}, Supervisor: {ReadOnly, CallTaker, Supervisor}}
	all := []Role{"", "admin", ReadOnly, CallTaker, Supervisor}
	for _, role := range all {
		for _, needed := range all {
			if got := role.Allows(needed); got != slices.Contains(allowed[role], needed) {
				t.Errorf("%q allows %q: %v", role, needed, got)
			}
		}
	}
}

func TestTheBearerToken(t *testing.T) {
	for _, c := range []struct {
		token, header string
		in            bool
	}{
		{"secret", "Bearer secret", true}, {"secret", "bearer  secret ", true}, {"secret", "Bearer secre", false},
		{"secret", "Basic secret", false}, {"secret", "", false}, {"", "Bearer ", false}, {"", "", false},
	} {
		r := newRig(t, Options{Token: c.token})
		b := r.browser("192.0.2.4")
		_, renewed := r.Renew(b.request("GET", "/", "", "Authorization", c.header), false)
		got := b.send("POST", "/api/v1/x", "", "Authorization", c.header, "Sec-Fetch-Site", "cross-site")
		h := got.Header()
		switch {
		case renewed != c.in || h.Get("Cache-Control") != "no-store" || h.Get("X-Content-Type-Options") != "nosniff":
			t.Errorf("%+v: renewed %v, headers %v", c, renewed, h)
		case c.in && (got.Code != http.StatusOK || b.person("Authorization", c.header) != program):
			t.Errorf("%+v: %d %s", c, got.Code, got.Body)
		case !c.in && (got.Code != http.StatusUnauthorized || h.Get("WWW-Authenticate") != "Bearer" ||
			h.Get("Content-Type") != "application/problem+json" || !strings.Contains(got.Body.String(), "CALLAGENT_API_TOKEN")):
			t.Errorf("%+v: %d %v %s", c, got.Code, h, got.Body)
		}
	}
}

func TestSignInAndOut(t *testing.T) {
	inBubble(t, func(t *testing.T, r *rig) {
		b := r.browser("192.0.2.4")
		cookies := cookiesOf(b.signIn(" DESK4", password))
		for _, c := range cookies {
			if !strings.HasPrefix(c.Name, "__Host-") || !c.Secure || !c.HttpOnly || c.SameSite != http.SameSiteStrictMode || c.Path != "/" {
				t.Errorf("cookie %v", c)
			}
		}
		if p := b.person(); p.Name != "Day Shift (desk4)" || p.ID != "local:desk4" || p.Role != CallTaker || p.Program || time.Until(p.Expires) != time.Hour {
			t.Errorf("signed in as %+v", p)
		}
		cookie := b.cookies[SessionCookie]
		if stored := must(r.store.Sessions(t.Context(), time.Now())); len(stored) != 1 || stored[0].CookieHash != digest(cookie) {
			t.Errorf("stored %+v", stored)
		}
		if got := b.send("POST", "/auth/sign-out", ""); got.Code != http.StatusNoContent || b.cookies[SessionCookie] != "" {
			t.Errorf("sign-out: %d, cookies %v", got.Code, b.cookies)
		}
		if b.cookies[SessionCookie] = cookie; b.isIn() {
			t.Error("the cookie still works")
		}
		if r.restart(); b.isIn() {
			t.Error("the cookie works again after a restart")
		}
		want := []string{"Day Shift (desk4)|sign_in||as call_taker by password from 192.0.2.4", "Day Shift (desk4)|sign_out||from 192.0.2.4"}
		if !slices.Equal(r.trail(), want) || !slices.Equal(r.results, []string{"done"}) {
			t.Errorf("trail %q, results %q", r.trail(), r.results)
		}
	})
}

func TestAnUnknownNameLooksLikeAWrongPasswordAndIsNotRecorded(t *testing.T) {
	inBubble(t, func(t *testing.T, r *rig) {
		b := r.browser("192.0.2.4")
		wrong, unknown := b.signIn("desk4", "not the password"), b.signIn(password, "")
		if wrong.Code != http.StatusUnauthorized || wrong.Body.String() != unknown.Body.String() || len(b.cookies) > 0 {
			t.Errorf("%d %s, then %s; cookies %v", wrong.Code, wrong.Body, unknown.Body, b.cookies)
		}
		want := []string{"Day Shift (desk4)|sign_in_refused||password from 192.0.2.4", "(unknown)|sign_in_refused||password from 192.0.2.4"}
		if !slices.Equal(r.trail(), want) || !slices.Equal(r.results, []string{"refused", "refused"}) {
			t.Errorf("trail %q, results %q", r.trail(), r.results)
		}
	})
}

func TestOtherSitesCannotUseTheCookie(t *testing.T) {
	const proxy = "https://911.psap.example"
	r := newRig(t, Options{Config: config.Access{PublicURL: proxy}})
	r.addDesk4(CallTaker)
	b := r.signedIn()
	for _, c := range []struct {
		method  string
		headers []string
		want    int
	}{
		{"POST", []string{"Sec-Fetch-Site", "same-origin"}, 200},
		{"POST", []string{"Origin", console}, 200},
		{"POST", []string{"Origin", proxy}, 200},
		{"POST", []string{"Sec-Fetch-Site", "same-site", "Origin", "https://wiki.psap.example"}, 403},
		{"DELETE", []string{"Sec-Fetch-Site", "cross-site"}, 403},
		{"POST", []string{"Origin", console + ":8443"}, 403},
		{"POST", []string{"Origin", "null", "Authorization", "Bearer wrong"}, 403},
		{"GET", []string{"Upgrade", "websocket", "Origin", console}, 200},
		{"GET", []string{"Upgrade", "websocket", "Origin", proxy}, 200},
		{"GET", []string{"Upgrade", "websocket"}, 403},
		{"GET", []string{"Upgrade", "WebSocket", "Origin", "https://wiki.psap.example"}, 403},
		{"GET", []string{"Upgrade", "websocket", "Origin", "http://console.psap.example"}, 403},
	} {
		if got := b.send(c.method, "/api/v1/x", "", c.headers...); got.Code != c.want {
			t.Errorf("%s %q: %d, want %d", c.method, c.headers, got.Code, c.want)
		}
	}
	for _, path := range []string{"/auth/password", "/auth/link", "/auth/sign-out"} {
		if got := b.send("POST", path, "{}", "Sec-Fetch-Site", "cross-site"); got.Code != http.StatusForbidden || !b.isIn() {
			t.Errorf("%s from another site: %d", path, got.Code)
		}
	}
	b.origin = "http://127.0.0.1:8911"
	for origin, in := range map[string]bool{b.origin: true, "http://127.0.0.1:8080": false} {
		if got := b.person("Upgrade", "websocket", "Origin", origin); (got.Role != "") != in {
			t.Errorf("a WebSocket on loopback from %s: %+v", origin, got)
		}
	}
}

func TestSignInNeedsASecureConnection(t *testing.T) {
	for _, c := range []struct {
		origin, public string
		secure         bool
	}{
		{console, "", true}, {"http://127.0.0.1:8911", "", true}, {"http://[::1]:8911", "", true}, {"http://localhost", "", true},
		{"http://192.0.2.1:8911", console, true}, {"http://192.0.2.1:8911", "", false}, {"http://localhost.psap.example", "http://localhost", false},
	} {
		r := newRig(t, Options{Config: config.Access{PublicURL: c.public}})
		b := r.browser("192.0.2.4")
		b.origin = c.origin
		before := b.send("GET", "/auth/ways", "").Body.String()
		r.addDesk4(CallTaker)
		after, got := b.send("GET", "/auth/ways", "").Body.String(), b.signIn("desk4", password)
		if !strings.Contains(before, `"oidc":false,"password":false`) || !strings.Contains(after, `"password":true`) ||
			strings.Contains(after, `"secure":true`) != c.secure || b.isIn() != c.secure || strings.Contains(got.Body.String(), "https://") == c.secure {
			t.Errorf("%+v: ways %s then %s; sign-in %d %s", c, before, after, got.Code, got.Body)
		}
	}
}

func TestBadRequestsGetProblemDocuments(t *testing.T) {
	b := newRig(t, Options{}).browser("192.0.2.4")
	for _, c := range []struct {
		method, path, body string
		want               int
	}{
		{"POST", "/auth/password", "name=desk4", 400}, {"POST", "/auth/password", `{"name": 4}`, 400}, {"POST", "/auth/link", "null", 401},
		{"POST", "/auth/link", strings.Repeat(" ", maxSignInBody) + "{}", 413}, {"GET", "/auth/sign-out", "", 405}, {"GET", "/auth/oidc", "", 404},
	} {
		got := b.send(c.method, c.path, c.body)
		if got.Code != c.want || got.Header().Get("Content-Type") != "application/problem+json" || !strings.Contains(got.Body.String(), `"detail"`) {
			t.Errorf("%s %s: %d %s", c.method, c.path, got.Code, got.Body)
		}
	}
}

func TestALinkWorksOnceWithinAnHour(t *testing.T) {
	inBubble(t, func(t *testing.T, r *rig) {
		uses := 0
		first, late := r.Link("supervisor1", Supervisor, func() { uses++ }), r.Link("supervisor1", Supervisor, nil)
		follow := func(token string) Person {
			b := r.browser("192.0.2.4")
			b.send("POST", "/auth/link", `{"token": "`+token+`"}`)
			return b.person()
		}
		pass(time.Hour - time.Second)
		if p := follow(first); p.Name != "supervisor1" || p.Role != Supervisor || p.Program {
			t.Errorf("signed in as %+v", p)
		}
		again := follow(first)
		pass(time.Second)
		if expired := follow(late); again.Role != "" || expired.Role != "" || uses != 1 {
			t.Errorf("again %+v, expired %+v, %d uses", again, expired, uses)
		}
	})
}
