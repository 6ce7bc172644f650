package config

import (
	"reflect"
	"strings"
	"testing"
)

func TestAccessSettings(t *testing.T) {
	c, err := parse("/etc/callagent/c.yaml", []byte(`
https: {listen: "127.0.0.1:8443", certificate: console.pem, key: console.key}
public_url: HTTPS://Console.psap.example:443/
oidc:
  issuer: https://id.psap.example/realms/psap/
  client_id: callagent
  ca: id.pem
  scopes: [profile, roles]
  roles: {supervisor: leads, call_taker: [floor, night floor]}
`))
	want := Access{
		HTTPS:     TLS{Listen: "127.0.0.1:8443", Certificate: "/etc/callagent/console.pem", Key: "/etc/callagent/console.key"},
		PublicURL: "https://console.psap.example",
		OIDC: OIDC{
			Issuer: "https://id.psap.example/realms/psap/", ClientID: "callagent", CA: "/etc/callagent/id.pem", Scopes: []string{"profile", "roles"},
			RolesClaim: "groups", Roles: OIDCRoles{Supervisor: []string{"leads"}, CallTaker: []string{"floor", "night floor"}},
		},
	}
	if err != nil || !reflect.DeepEqual(c.Access, want) {
		t.Errorf("got %+v (%v)", c.Access, err)
	}
}

func TestAccessErrorsNameTheirKey(t *testing.T) {
	for text, want := range map[string]string{
		`https: {listen: "127.0.0.1:8443"}`:                     "https: needs listen, certificate and key",
		`https: {ca: ca.pem}`:                                   "https.ca: unknown key",
		`public_url: http://console.psap.example`:               "public_url: expected a URL that starts with https://",
		`public_url: https://psap.example/console`:              "public_url: expected a URL without a path",
		`oidc: {issuer: "http://id.psap.example"}`:              "oidc.issuer: expected a URL that starts with https://",
		`oidc: {issuer: "http://127.0.0.1:5556"}`:               "oidc: needs issuer and client_id",
		`oidc: {issuer: "http://localhost:5556", client_id: a}`: "oidc: needs roles",
		`oidc: {roles: {admin: leads}}`:                         "oidc.roles.admin: unknown key",
		`oidc: {scopes: profile email}`:                         "expected one scope",
	} {
		if _, err := parse("c.yaml", []byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", text, err)
		}
	}
	missing := t.TempDir() + "/missing.pem"
	if _, err := (Access{HTTPS: TLS{Certificate: missing}}).LoadCertificate(); err == nil || !strings.HasPrefix(err.Error(), "https.certificate: ") {
		t.Errorf("a missing certificate: %v", err)
	}
	if _, err := (OIDC{CA: missing}).LoadCA(); err == nil || !strings.HasPrefix(err.Error(), "oidc.ca: ") {
		t.Errorf("a missing CA: %v", err)
	}
}

func FuzzOrigin(f *testing.F) {
	for _, seed := range []string{"https://Console.psap.example:443/", "http://[::1]:80", "https://psap.example:", "http://localhost:8911"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		origin, err := parseOrigin(text)
		if err == nil && (strings.Count(origin, "/") != 2 || origin != strings.ToLower(origin) || !strings.HasPrefix(origin, "http")) {
			t.Errorf("origin %q", origin)
		}
	})
}
