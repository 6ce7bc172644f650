package access

import (
	"crypto/tls"
	"encoding/json"
	"net"
	"net/http"
	"net/http/httptest"
	"net/url"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"
	"unicode/utf8"

	"github.com/oauth2-proxy/mockoidc"

	"github.com/callagent/callagent/internal/config"
	"github.com/callagent/callagent/internal/testca"
)

var groupRoles = config.OIDCRoles{Supervisor: []string{"leads"}, CallTaker: []string{"floor"}, ReadOnly: []string{"records"}}

// sso is a gate with a mock provider on loopback.
type sso struct {
	*rig
	mock      *mockoidc.MockOIDC
	client    *http.Client
	intercept atomic.Pointer[func(http.ResponseWriter, *http.Request) (answered bool)]
}

// newSSO serves the provider over TLS, with a CA of its own.
func newSSO(t *testing.T, adjust func(*Options)) *sso {
	s, ca := &sso{mock: must(mockoidc.NewServer(nil))}, testca.New()
	check(t, s.mock.AddMiddleware(func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if intercept := s.intercept.Load(); intercept == nil || !(*intercept)(w, r) {
				next.ServeHTTP(w, r)
			}
		})
	}))
	secure := &tls.Config{Certificates: []tls.Certificate{*ca.Issue("127.0.0.1")}}
	check(t, s.mock.Start(tls.NewListener(must(net.Listen("tcp", "127.0.0.1:0")), secure), secure))
	t.Cleanup(func() { s.mock.Server.Close() })
	_, _, authority := ca.WriteFiles(t.TempDir(), "127.0.0.1")
	o := Options{OIDCSecret: s.mock.ClientSecret, Config: config.Access{PublicURL: console, OIDC: config.OIDC{
		Issuer: s.mock.Issuer(), ClientID: s.mock.ClientID, CA: authority, RolesClaim: "groups", Roles: groupRoles,
	}}}
	s.client = must(newProvider(o.Config, "")).client
	if adjust != nil {
		adjust(&o)
	}
	s.rig = newRig(t, o)
	return s
}

// on handles one of the provider's endpoints first.
func (s *sso) on(path string, handle func(http.ResponseWriter, *http.Request) (answered bool)) {
	s.intercept.Store(new(func(w http.ResponseWriter, r *http.Request) bool { return r.URL.Path == path && handle(w, r) }))
}

// visit begins a sign-in, and returns the path to which the provider sends the browser back.
func (s *sso) visit(b *browser, alter func(url.Values), groups ...string) string {
	s.t.Helper()
	s.mock.QueueUser(&mockoidc.MockUser{Subject: "s4", PreferredUsername: "desk4", Groups: groups})
	to := must(url.Parse(b.send("GET", oidcPath, "").Header().Get("Location")))
	query := to.Query()
	if query.Get("code_challenge_method") != "S256" || query.Get("nonce") == "" || query.Get("redirect_uri") != console+oidcCallbackPath {
		s.t.Fatalf("sent to %v", to)
	}
	if alter != nil {
		alter(query)
	}
	to.RawQuery = query.Encode()
	answer, err := s.client.Get(to.String())
	check(s.t, err)
	defer answer.Body.Close()
	return must(answer.Location()).RequestURI()
}

func (b *browser) follow(path string) string {
	return b.send("GET", path, "", "Sec-Fetch-Site", "cross-site").Header().Get("Location")
}

func TestOIDCGivesTheHighestRole(t *testing.T) {
	s := newSSO(t, nil)
	for want, groups := range map[Role][]string{Supervisor: {"records", "leads", "floor"}, CallTaker: {"floor", "records"}, ReadOnly: {"records"}} {
		b := s.browser("192.0.2.4")
		landed := b.follow(s.visit(b, nil, groups...))
		if p := b.person(); landed != "/" || p.Role != want || p.Name != "sso:desk4" || b.cookies[oidcCookie] != "" {
			t.Errorf("%q: landed at %s as %+v", groups, landed, p)
		}
	}
	b := s.browser("192.0.2.4")
	if landed := b.follow(s.visit(b, nil, "Leads", "kitchen")); landed != "/#/sign-in?error=no_role" || b.isIn() {
		t.Errorf("with no role, landed at %s", landed)
	}
	trail := s.trail()
	if !slices.Contains(trail, "sso:desk4|sign_in||as supervisor by OIDC subject s4 from 192.0.2.4") || trail[3] != "sso:desk4|sign_in_refused||OIDC from 192.0.2.4: no_role" {
		t.Errorf("trail %q", trail)
	}
}

func TestOIDCRefusesWhatDoesNotBelongToTheSignIn(t *testing.T) {
	s := newSSO(t, nil)
	setting := func(name string) func(*browser) string {
		return func(b *browser) string {
			return s.visit(b, func(q url.Values) { q.Set(name, digest("another")) }, "floor")
		}
	}
	for name, callback := range map[string]func(*browser) string{
		"state": setting("state"), "nonce": setting("nonce"), "PKCE": setting("code_challenge"),
		"another browser's": func(*browser) string { return s.visit(s.browser("192.0.2.5"), nil, "floor") },
		"denied":            func(b *browser) string { return s.visit(b, nil, "floor") + "&error=access_denied" },
		"a used code": func(b *browser) string {
			path, first := s.visit(b, nil, "floor"), s.browser("192.0.2.5")
			first.cookies[oidcCookie] = b.cookies[oidcCookie]
			first.follow(path)
			return path
		},
	} {
		b := s.browser("192.0.2.4")
		if landed := b.follow(callback(b)); landed != "/#/sign-in?error=refused" || b.isIn() {
			t.Errorf("%s: landed at %s", name, landed)
		}
	}
	s = newSSO(t, nil)
	s.mock.FastForward(-time.Hour)
	b := s.browser("192.0.2.4")
	if landed := b.follow(s.visit(b, nil, "floor")); landed != "/#/sign-in?error=refused" {
		t.Errorf("with an expired token, landed at %s", landed)
	}
}

func TestOIDCWaitsOutAProviderThatIsDown(t *testing.T) {
	const unavailable = "/#/sign-in?error=unavailable"
	s := newSSO(t, nil)
	b := s.browser("192.0.2.4")
	down := func(w http.ResponseWriter, _ *http.Request) bool { w.WriteHeader(http.StatusBadGateway); return true }
	endless := func(w http.ResponseWriter, _ *http.Request) bool {
		_, _ = w.Write([]byte(strings.Repeat(" ", maxProviderAnswer)))
		return false
	}
	for _, fault := range []func(http.ResponseWriter, *http.Request) bool{down, endless} {
		if s.on(mockoidc.DiscoveryEndpoint, fault); b.follow(oidcPath) != unavailable {
			t.Error("discovery did not fail")
		}
		s.provider.failedAt = s.provider.failedAt.Add(-retryDiscovery)
	}
	s.on(mockoidc.TokenEndpoint, down)
	if landed := b.follow(s.visit(b, nil, "floor")); landed != unavailable {
		t.Errorf("with no token endpoint, landed at %s", landed)
	}
	s.intercept.Store(nil)
	if b.follow(s.visit(b, nil, "floor")); !b.isIn() {
		t.Error("no sign-in once the provider is back")
	}
}

func TestOIDCTrustsOnlyItsCA(t *testing.T) {
	s := newSSO(t, func(o *Options) { _, _, o.Config.OIDC.CA = testca.New().WriteFiles(t.TempDir(), "127.0.0.1") })
	if landed := s.browser("192.0.2.4").follow(oidcPath); landed != "/#/sign-in?error=unavailable" {
		t.Errorf("landed at %s", landed)
	}
	plain := httptest.NewServer(http.NotFoundHandler())
	defer plain.Close()
	if answer, err := s.client.Get(plain.URL); err == nil {
		answer.Body.Close()
		t.Error("a provider on TLS could name a URL without it")
	}
}

func TestOIDCAsAPublicClient(t *testing.T) {
	s := newSSO(t, func(o *Options) { o.OIDCSecret = "" })
	s.on(mockoidc.TokenEndpoint, func(_ http.ResponseWriter, r *http.Request) bool {
		if r.FormValue("client_secret") == "" && r.Header.Get("Authorization") == "" {
			r.Form.Set("client_secret", s.mock.ClientSecret) // the mock knows no public clients
		}
		return false
	})
	b := s.browser("192.0.2.4")
	if landed := b.follow(s.visit(b, nil, "floor")); !b.isIn() {
		t.Errorf("landed at %s", landed)
	}
}

func TestOIDCFindsRolesInUserInfo(t *testing.T) {
	s := newSSO(t, func(o *Options) { o.Config.OIDC.RolesClaim = "realm_access.roles" })
	for subject, want := range map[string]Role{"s4": Supervisor, "s5": ""} {
		s.on(mockoidc.UserinfoEndpoint, func(w http.ResponseWriter, _ *http.Request) bool {
			_, _ = w.Write([]byte(`{"sub": "` + subject + `", "realm_access": {"roles": ["leads"]}}`))
			return true
		})
		b := s.browser("192.0.2.4")
		if b.follow(s.visit(b, nil)); b.person().Role != want {
			t.Errorf("UserInfo about %s: %+v", subject, b.person())
		}
	}
}

func TestOIDCBeginsAtThePublicAddress(t *testing.T) {
	s := newSSO(t, nil)
	b := s.browser("192.0.2.4")
	b.origin = "http://127.0.0.1:8911"
	path, moved := strings.CutPrefix(b.follow(oidcPath), console)
	cookies := cookiesOf(b.send("GET", path, ""))
	if !moved || len(cookies) != 1 || cookies[0].SameSite != http.SameSiteLaxMode || !cookies[0].Secure || !cookies[0].HttpOnly {
		t.Errorf("moved to %s; cookies %v", path, cookies)
	}
	s.options.Config.PublicURL = ""
	if _, err := New(s.options); err == nil || !strings.Contains(err.Error(), "public_url") {
		t.Errorf("without public_url: %v", err)
	}
}

func TestClaims(t *testing.T) {
	for _, c := range []struct {
		json, path, name string
		role             Role
	}{
		{`{"groups": "floor", "name": "Day\nShift", "email": "desk4@psap.example"}`, "groups", "Day Shift (sso:desk4@psap.example)", CallTaker},
		{`{"https://psap.example/roles": [4, {}, "leads"], "preferred_username": "x (desk4)"}`, "https://psap.example/roles", "sso:s4", Supervisor},
		{`{"a": {"b": {"c": ["records"]}}}`, "a.b.c", "sso:s4", ReadOnly},
		{`{"a": ["leads"]}`, "a.b", "sso:s4", ""},
	} {
		var said claims
		check(t, json.Unmarshal([]byte(c.json), &said))
		if who, err := said.identify("s4", config.OIDC{RolesClaim: c.path, Roles: groupRoles}); who.name != c.name || who.role != c.role || (err != nil) != (c.role == "") {
			t.Errorf("%s: %+v, %v", c.json, who, err)
		}
	}
}

func FuzzClaims(f *testing.F) {
	f.Add(`{"name": "`+strings.Repeat("é", 200)+`", "a": {"b": ["leads"]}}`, "a.b", strings.Repeat("s", 255))
	f.Fuzz(func(t *testing.T, text, path, subject string) {
		var said claims
		if json.Unmarshal([]byte(text), &said) != nil {
			return
		}
		who, err := said.identify(subject, config.OIDC{RolesClaim: path, Roles: groupRoles})
		if utf8.RuneCountInString(who.name) > maxPersonName || who.name != printable(who.name, maxPersonName) || who.role.Allows(ReadOnly) != (err == nil) {
			t.Errorf("%+v, %v", who, err)
		}
	})
}
