package config

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"net/netip"
	"net/url"
	"strings"

	"github.com/callagent/callagent/internal/yamltree"
)

// Access says how people reach the console and sign in. docs/access.md describes it.
type Access struct {
	HTTPS     TLS    // a second listener with the same routes; Access.LoadCertificate reads its files
	PublicURL string // the console's origin, spelt as a browser spells it
	OIDC      OIDC
}

// OIDC is an OpenID Connect provider. Without an Issuer there is none.
type OIDC struct {
	Issuer, ClientID string
	CA               string   // a PEM file; empty is the system's authorities
	Scopes           []string // beside openid; nil is those that give a name and groups
	RolesClaim       string
	Roles            OIDCRoles
}

// OIDCRoles are the values of the roles claim that give each role.
type OIDCRoles struct{ Supervisor, CallTaker, ReadOnly []string }

func defaultAccess() Access { return Access{OIDC: OIDC{RolesClaim: "groups"}} }

// LoadCertificate returns the HTTPS listener's certificate with its key, or nil if there is none.
func (a Access) LoadCertificate() (*tls.Certificate, error) { return a.HTTPS.loadCertificate("https") }

// LoadCA returns the authorities that vouch for the provider, or nil if none is set.
func (o OIDC) LoadCA() (*x509.CertPool, error) { return loadCA("oidc.ca", o.CA) }

var (
	parseScope = matching(`^[!#-\[\]-~]{1,200}$`, "one scope, without spaces") // RFC 6749 section 3.3
	parseLabel = printable(500, "up to 500 printable characters")
)

func (c *Config) accessKeys(besideFile func(string) (string, error)) yamltree.Keys {
	a := &c.Access
	return yamltree.Keys{
		"https":      a.httpsReader(besideFile),
		"public_url": yamltree.Value(&a.PublicURL, parseOrigin),
		"oidc":       a.OIDC.reader(besideFile),
	}
}

func (a *Access) httpsReader(besideFile func(string) (string, error)) yamltree.Reader {
	t := &a.HTTPS
	read := yamltree.Mapping(yamltree.Keys{
		"listen":      yamltree.Value(&t.Listen, ParseAddress),
		"certificate": yamltree.Value(&t.Certificate, besideFile), "key": yamltree.Value(&t.Key, besideFile),
	})
	return func(n *yamltree.Node) error {
		if err := read(n); err != nil || t.Listen != "" && t.Certificate != "" && t.Key != "" {
			return err
		}
		return n.Errorf("needs listen, certificate and key")
	}
}

func (o *OIDC) reader(besideFile func(string) (string, error)) yamltree.Reader {
	read := yamltree.Mapping(yamltree.Keys{
		"issuer": yamltree.Value(&o.Issuer, parseIssuer), "client_id": yamltree.Value(&o.ClientID, parseLabel),
		"ca": yamltree.Value(&o.CA, besideFile), "scopes": listOf(&o.Scopes, parseScope),
		"roles_claim": yamltree.Value(&o.RolesClaim, parseLabel),
		"roles": yamltree.Mapping(yamltree.Keys{
			"supervisor": listOf(&o.Roles.Supervisor, parseLabel),
			"call_taker": listOf(&o.Roles.CallTaker, parseLabel),
			"read_only":  listOf(&o.Roles.ReadOnly, parseLabel),
		}),
	})
	return func(n *yamltree.Node) error {
		switch err := read(n); {
		case err != nil:
			return err
		case o.Issuer == "" || o.ClientID == "":
			return n.Errorf("needs issuer and client_id")
		case len(o.Roles.Supervisor)+len(o.Roles.CallTaker)+len(o.Roles.ReadOnly) == 0:
			return n.Errorf("needs roles, or nobody could sign in")
		}
		return nil
	}
}

// IsLoopbackHost reports whether a host, without port or brackets, can only be this machine (RFC 6761 section 6.3).
func IsLoopbackHost(host string) bool {
	if addr, err := netip.ParseAddr(host); err == nil {
		return addr.IsLoopback()
	}
	return strings.HasSuffix("."+strings.ToLower(host), ".localhost")
}

// parseSecureURL checks a URL that passwords or tokens will go to.
func parseSecureURL(text string) (*url.URL, error) {
	if _, err := parseBaseURL(text); err != nil {
		return nil, err
	}
	parsed, err := url.Parse(text)
	if err != nil || parsed.Hostname() == "" || parsed.Scheme != "https" && !IsLoopbackHost(parsed.Hostname()) {
		return nil, errors.New("expected a URL that starts with https://, or http:// for loopback alone")
	}
	return parsed, nil
}

// parseIssuer changes nothing, since tokens must name the issuer exactly (OpenID Connect Core section 3.1.3.7).
func parseIssuer(text string) (string, error) {
	_, err := parseSecureURL(text)
	return text, err
}

// parseOrigin returns a URL in the form of an Origin header (RFC 6454 section 6.2).
func parseOrigin(text string) (string, error) {
	parsed, err := parseSecureURL(text)
	if err != nil {
		return "", err
	}
	if strings.Trim(parsed.Path, "/") != "" {
		return "", errors.New("expected a URL without a path: the console is served at the root of its host")
	}
	host := strings.ToLower(parsed.Host)
	if port := parsed.Port(); port == "" || port == map[string]string{"http": "80", "https": "443"}[parsed.Scheme] {
		host = strings.TrimSuffix(host, ":"+port)
	}
	return parsed.Scheme + "://" + host, nil
}
