package access

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
	"golang.org/x/oauth2"

	"github.com/callagent/callagent/internal/config"
)

const (
	providerDeadline  = 10 * time.Second
	maxProviderAnswer = 1 << 20
	maxExchanges      = 32 // at once
	retryDiscovery    = 2 * time.Second
)

// provider talks to the OpenID Connect provider.
type provider struct {
	settings         config.OIDC
	secret, callback string
	client           *http.Client
	exchanges        chan struct{}

	mu       sync.Mutex
	found    *discovery
	failure  error
	failedAt time.Time
}

// discovery is what the provider says of itself.
type discovery struct {
	*oidc.Provider
	oauth oauth2.Config
}

// CheckOIDC returns what would keep New from using the settings of a provider.
func CheckOIDC(c config.Access) error {
	_, err := newProvider(c, "")
	return err
}

func newProvider(c config.Access, secret string) (*provider, error) {
	if c.PublicURL == "" {
		return nil, errors.New("oidc needs public_url, the address to which the provider sends people back")
	}
	authorities, err := c.OIDC.LoadCA()
	if err != nil {
		return nil, err
	}
	transport := providerTransport{
		plain: strings.HasPrefix(strings.ToLower(c.OIDC.Issuer), "http:"),
		// Sign-ins are rare, so no connection is kept, and a Gate has nothing to close.
		next: &http.Transport{
			TLSClientConfig: &tls.Config{RootCAs: authorities}, TLSHandshakeTimeout: providerDeadline,
			DisableKeepAlives: true, MaxResponseHeaderBytes: 64 << 10,
		},
	}
	return &provider{
		settings: c.OIDC, secret: secret, callback: c.PublicURL + oidcCallbackPath, exchanges: make(chan struct{}, maxExchanges),
		client: &http.Client{
			Transport: transport, Timeout: providerDeadline,
			// A redirect would take the code and our secret elsewhere.
			CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
		},
	}, nil
}

// providerTransport keeps to TLS, whatever URLs the provider names, and limits the size of its answers.
type providerTransport struct {
	plain bool // the issuer is on loopback, without TLS
	next  http.RoundTripper
}

func (t providerTransport) RoundTrip(r *http.Request) (*http.Response, error) {
	if r.URL.Scheme != "https" && (!t.plain || !config.IsLoopbackHost(r.URL.Hostname())) {
		return nil, errors.New("the provider named a URL without TLS")
	}
	response, err := t.next.RoundTrip(r)
	if err == nil {
		response.Body = http.MaxBytesReader(nil, response.Body, maxProviderAnswer)
	}
	return response, err
}

// discover asks once. A failure is kept for a moment, so that those who waited for it do not each ask again.
func (p *provider) discover() (*discovery, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.found != nil || time.Since(p.failedAt) < retryDiscovery {
		return p.found, p.failure
	}
	remote, err := oidc.NewProvider(oidc.ClientContext(context.Background(), p.client), p.settings.Issuer)
	if err != nil {
		p.failure, p.failedAt = fmt.Errorf("%w: %w", errUnavailable, err), time.Now()
		return nil, p.failure
	}
	oauth := oauth2.Config{ClientID: p.settings.ClientID, ClientSecret: p.secret, Endpoint: remote.Endpoint(), RedirectURL: p.callback, Scopes: p.scopes(remote)}
	if p.secret == "" { // a public client names itself in the body (RFC 6749 section 4.1.3)
		oauth.Endpoint.AuthStyle = oauth2.AuthStyleInParams
	}
	p.found, p.failure = &discovery{remote, oauth}, nil
	return p.found, nil
}

// scopes by default has groups only where it is offered: it is no standard scope, and may be refused.
func (p *provider) scopes(remote *oidc.Provider) []string {
	wanted := p.settings.Scopes
	if wanted == nil {
		wanted = []string{"profile", "email"}
		var offered struct {
			Scopes []string `json:"scopes_supported"`
		}
		if remote.Claims(&offered) == nil && slices.Contains(offered.Scopes, "groups") {
			wanted = append(wanted, "groups")
		}
	}
	return append([]string{oidc.ScopeOpenID}, slices.DeleteFunc(slices.Clone(wanted), func(scope string) bool { return scope == oidc.ScopeOpenID })...)
}

func (p *provider) signInURL(f flow) (string, error) {
	remote, err := p.discover()
	if err != nil {
		return "", err
	}
	return remote.oauth.AuthCodeURL(f.state(), oidc.Nonce(f.nonce()), oauth2.S256ChallengeOption(f.verifier())), nil
}

// identify trades a code for the person. With errNoRole it still says who they are.
func (p *provider) identify(ctx context.Context, f flow, code string) (identity, error) {
	select {
	case p.exchanges <- struct{}{}:
		defer func() { <-p.exchanges }()
	default:
		return identity{}, fmt.Errorf("%w: %d sign-ins are waiting for it", errUnavailable, maxExchanges)
	}
	remote, err := p.discover()
	if err != nil {
		return identity{}, err
	}
	ctx, cancel := context.WithTimeout(oidc.ClientContext(ctx, p.client), providerDeadline)
	defer cancel()
	token, err := remote.oauth.Exchange(ctx, code, oauth2.VerifierOption(f.verifier()))
	if answer, ok := errors.AsType[*oauth2.RetrieveError](err); ok && answer.Response.StatusCode/100 == 4 {
		// Not its description, in which a provider may quote our secret.
		return identity{}, fmt.Errorf("the provider refused the code or the client: %s %s", answer.Response.Status, answer.ErrorCode)
	} else if err != nil {
		return identity{}, fmt.Errorf("%w: %w", errUnavailable, err)
	}
	subject, said, err := p.verify(ctx, remote, token, f)
	if err != nil {
		return identity{}, err
	}
	// With the code flow a provider may give the claims here alone (OpenID Connect Core section 5.4).
	if said.at(p.settings.RolesClaim) == nil && remote.UserInfoEndpoint() != "" {
		if said, err = userInfo(ctx, remote, token, subject, said); err != nil {
			return identity{}, err
		}
	}
	return said.identify(subject, p.settings)
}

// verify checks the ID token as OpenID Connect Core section 3.1.3.7 asks.
func (p *provider) verify(ctx context.Context, remote *discovery, token *oauth2.Token, f flow) (subject string, said claims, _ error) {
	raw, _ := token.Extra("id_token").(string)
	id, err := remote.Verifier(&oidc.Config{ClientID: p.settings.ClientID}).Verify(ctx, raw)
	if err == nil {
		err = id.Claims(&said)
	}
	switch _, unreachable := errors.AsType[*url.Error](err); {
	case unreachable:
		return "", nil, fmt.Errorf("%w: %w", errUnavailable, err)
	case err != nil:
		return "", nil, fmt.Errorf("the ID token: %w", err)
	case !sameSecret(id.Nonce, f.nonce()):
		return "", nil, errors.New("the ID token has the nonce of another sign-in")
	case said.text("azp") != "" && said.text("azp") != p.settings.ClientID:
		return "", nil, errors.New("the ID token was issued to another client")
	case id.Subject == "":
		return "", nil, errors.New("the ID token has no subject")
	}
	return id.Subject, said, nil
}

// userInfo returns the claims of the UserInfo endpoint, with those of the ID token over them.
func userInfo(ctx context.Context, remote *discovery, token *oauth2.Token, subject string, signed claims) (claims, error) {
	all := claims{}
	info, err := remote.UserInfo(ctx, oauth2.StaticTokenSource(token))
	if err == nil {
		err = info.Claims(&all)
	}
	if err != nil {
		return nil, fmt.Errorf("%w: UserInfo: %w", errUnavailable, err)
	}
	if info.Subject != subject { // OpenID Connect Core section 5.3.2
		return nil, errors.New("UserInfo is about another subject")
	}
	for name, value := range signed {
		if value != nil {
			all[name] = value
		}
	}
	return all, nil
}
